from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.export.writer import Writer
from nonpipe.io import store
from nonpipe.io.files import read_json
from nonpipe.report import report
from nonpipe.report.mni_template import MniTemplate

inputs, params = snakemake.input, snakemake.params
writer = Writer.for_rule(params)
facts = report.run(
    published=[read_json(path) for path in inputs.published],
    scans=[read_json(path) for path in inputs.scan_figures],
    networks=[read_json(path) for path in inputs.figures],
    group=[read_json(path) for path in [inputs.group, *inputs.sweep, *inputs.comparisons]],
    network=read_json(inputs.network[0]) if inputs.network else None,
    records=store.Records([inputs.cohort]),
    response=store.Records(inputs.response),
    notes=params.notes,
    settings=params.settings,
    writer=writer,
    template=store.load(inputs.template, MniTemplate) if inputs.template else None,
)
writer.save_receipt(snakemake.output.receipt, **facts)
