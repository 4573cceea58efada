from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.comparisons import parcels

inputs, params = snakemake.input, snakemake.params
records, subjects = store.Records(inputs.group), store.in_batches(inputs.subjects)
notes, differences, in_regions = parcels.run(
    records, subjects, params.names, params.designs, params.permutations, params.seed
)
store.save(snakemake.output.record, notes, *differences, *in_regions)
