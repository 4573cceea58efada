from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.comparisons import contrasts
from nonpipe.stages.summed.cohort import Cohort

inputs, params = snakemake.input, snakemake.params
cohort, records = store.load(inputs.cohort, Cohort), store.by_subject(inputs.subjects)
conditions, tests = contrasts.run(
    cohort, records, params.conditions, params.flips, params.seed, params.families
)
store.save(snakemake.output.record, conditions, *tests)
