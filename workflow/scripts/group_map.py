from nonpipe.files import read_json
from nonpipe.pipeline.group import publish_group
from nonpipe.pipeline.job import job
from nonpipe.pipeline.writer import Writer

with job(snakemake) as params:
    writer = Writer(params.basis)
    writer.clear(writer.outputs.group_files())
    rows = [read_json(path)["row"] for path in snakemake.input.receipts]
    labels, notes = publish_group(rows, params.aligned, params.settings, writer)
    writer.sign(snakemake.output[0], mapped=labels, notes=notes)
