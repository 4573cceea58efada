from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.comparisons import parcels

params, records = snakemake.params, store.Records(snakemake.input)
notes, differences, in_regions = parcels.run(
    records, params.names, params.designs, params.permutations, params.seed
)
store.save(snakemake.output.record, notes, *differences, *in_regions)
