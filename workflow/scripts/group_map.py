from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.export import group_map
from nonpipe.export.writer import Writer
from nonpipe.io import store
from nonpipe.io.files import read_json

inputs, params = snakemake.input, snakemake.params
writer = Writer.for_rule(params)
rows = [read_json(path)["row"] for path in inputs.published]
records = store.Records([*inputs.records, *inputs.significance])
facts = group_map.run(rows, records, params.reliability, params.conditions.contrasts, writer)
writer.save_receipt(snakemake.output.receipt, **facts)
