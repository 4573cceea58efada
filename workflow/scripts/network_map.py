from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.export import network_map
from nonpipe.export.writer import Writer
from nonpipe.io import store

inputs, params = snakemake.input, snakemake.params
writer = Writer.for_rule(params)
facts = network_map.run(store.Records(inputs.records), store.Records(inputs.summed), writer)
writer.save_receipt(snakemake.output.receipt, **facts)
