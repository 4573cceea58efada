from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.export import lesion_maps
from nonpipe.export.writer import Writer
from nonpipe.io import store

inputs, params = snakemake.input, snakemake.params
writer, records = Writer.for_rule(params), map(store.Records, (inputs.network, inputs.parcels))
facts = lesion_maps.run(*records, params.names, params.parcels, writer)
writer.save_receipt(snakemake.output.receipt, **facts)
