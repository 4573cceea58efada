from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.summed import significance
from nonpipe.stages.summed.cohort import Cohort

inputs, params = snakemake.input, snakemake.params
cohort, records = store.load(inputs.cohort, Cohort), store.by_subject(inputs.subjects)
tests = significance.run(cohort, records, params.evidence, params.seed, params.gap)
store.save(snakemake.output.record, tests)
