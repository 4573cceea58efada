from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.export import sweep_group
from nonpipe.export.writer import Writer
from nonpipe.io import store

inputs, params = snakemake.input, snakemake.params
writer = Writer.for_rule(params)
facts = sweep_group.run(store.Records(inputs.records), writer)
writer.save_receipt(snakemake.output.receipt, **facts)
