from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.group import contrasts
from nonpipe.group.cohort import Cohort
from nonpipe.io import store

inputs, params = snakemake.input, snakemake.params
cohort, records = store.load(inputs.cohort, Cohort), store.by_subject(inputs.subjects)
conditions, tests = contrasts.run(cohort, records, params.conditions, params.flips, params.seed)
store.save(snakemake.output.record, conditions, *tests)
