from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.subject import group_filter

inputs, params = snakemake.input, snakemake.params
mask = group_filter.run(store.by_subject(inputs.subjects), params.err)
store.save(snakemake.output.record, mask)
