from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.export.writer import Writer
from nonpipe.io import store
from nonpipe.io.files import read_json
from nonpipe.report import lesion_section, report
from nonpipe.report.comparisons import section as comparison_section
from nonpipe.report.drawing.mni_template import MniTemplate
from nonpipe.report.parcels import section as parcel_section
from nonpipe.report.voxels import sections as voxel_sections

inputs, params = snakemake.input, snakemake.params
writer, settings, voxels, parcels = Writer.for_rule(params), params.settings, None, None
template = store.load(inputs.template, MniTemplate) if inputs.template else None
compared = read_json(inputs.comparisons[0]) if inputs.comparisons else None
if inputs.group:
    voxels = voxel_sections.run(
        published=[read_json(path) for path in inputs.published],
        scans=[read_json(path) for path in inputs.scan_figures],
        networks=[read_json(path) for path in inputs.figures],
        group=[read_json(path) for path in [*inputs.group, *inputs.sweep]],
        network=read_json(inputs.network[0]) if inputs.network else None,
        comparisons=compared["tests"] if compared else [],
        records=store.Records(inputs.cohort),
        response=store.Records(inputs.response),
        notes=params.notes,
        settings=settings,
        writer=writer,
        template=template if writer.outputs.in_adult_mni else None,
    )
in_parcels = read_json(inputs.parcel_subjects[0])["each"] if inputs.parcels else []
if inputs.parcels:
    parcels = parcel_section.run(
        group=read_json(inputs.parcels[0]),
        subjects=in_parcels,
        records=store.Records(inputs.parcels[1:]),
        parcels=params.parcels,
        notes=params.notes,
        settings=settings,
        writer=writer,
        template=template,
    )
context = voxels and voxels["summary"], params.parcels, settings, writer, template
sections = {
    "comparisons": compared and comparison_section.run(compared, *context, in_parcels),
    "lesions": lesion_section.run(read_json(inputs.lesions[0]), *context)
    if inputs.lesions
    else None,
}
facts = report.run(parcels, voxels, sections, settings, writer)
writer.save_receipt(snakemake.output.receipt, **facts)
