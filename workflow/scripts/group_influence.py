from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.summed import influence
from nonpipe.stages.summed.cohort import Cohort

inputs, params = snakemake.input, snakemake.params
cohort, records = store.load(inputs.cohort, Cohort), store.by_subject(inputs.subjects)
total = influence.run(cohort, records, params.reliability, params.seed)
store.save(snakemake.output.record, total)
