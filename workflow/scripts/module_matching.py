from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.summed import matching
from nonpipe.stages.summed.cohort import Cohort

cohort = store.load(snakemake.input.cohort, Cohort)
records = store.by_subject(snakemake.input.subjects)
store.save(snakemake.output.record, matching.run(cohort, records))
