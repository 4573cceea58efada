from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.comparisons import equal_data

params, records = snakemake.params, store.in_batches(snakemake.input.subjects)
equal = equal_data.run(records, params.levels, params.names, params.min_minutes, params.seed)
store.save(snakemake.output.record, equal)
