from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.network import robustness

records, params = store.Records(snakemake.input.records), snakemake.params
found = robustness.run(records, params.network, params.radius, params.sweep, params.seed)
store.save(snakemake.output.record, *found)
