from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.group import network_modules
from nonpipe.group.group_response import GroupResponse
from nonpipe.io import store

inputs, params = snakemake.input, snakemake.params
response = store.load(inputs.response, GroupResponse)
store.save(snakemake.output.record, network_modules.run(response, params.modules, params.max_nodes))
