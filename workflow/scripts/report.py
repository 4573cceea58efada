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
compared, lesioned, in_parcels, matrices = (
    read_json(paths[0]) if paths else None
    for paths in (inputs.comparisons, inputs.lesions, inputs.parcels, inputs.parcel_subjects)
)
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
records, subjects = store.Records(inputs.parcel_records), matrices["each"] if matrices else []
view = parcel_section.ParcelView.of(in_parcels, records, params.parcels, template)
context = voxels and voxels["summary"], view, settings, writer
sections = {
    "comparisons": compared and comparison_section.run(compared, inputs.tests, subjects, *context),
    "lesions": lesioned and lesion_section.run(lesioned, *context),
}
if in_parcels:
    parcels = parcel_section.run(
        group=in_parcels,
        subjects=subjects,
        records=records,
        parcels=params.parcels,
        view=view,
        layers=[layer for section in sections.values() if section for layer in section["layers"]],
        notes=params.notes,
        settings=settings,
        writer=writer,
    )
facts = report.run(parcels, voxels, sections, settings, writer)
writer.save_receipt(snakemake.output.receipt, **facts)
