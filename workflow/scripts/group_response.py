from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.group import group_response
from nonpipe.io import store

records = store.by_subject(snakemake.input.subjects)
store.save(snakemake.output.record, group_response.run(records, snakemake.params.fdr))
