from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.group import sweep_agreement
from nonpipe.group.cohort import Cohort
from nonpipe.io import store

cohort = store.load(snakemake.input.cohort, Cohort)
records = store.by_subject(snakemake.input.subjects)
store.save(snakemake.output.record, *sweep_agreement.run(cohort, records))
