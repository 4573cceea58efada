from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.summed import cohort

inputs, params = snakemake.input, snakemake.params
store.save(snakemake.output.record, cohort.run(store.by_subject(inputs.subjects), params.aligned))
