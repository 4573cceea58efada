from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.network import modules
from nonpipe.stages.network.voxels import GroupResponse

inputs, params = snakemake.input, snakemake.params
response = store.load(inputs.response, GroupResponse)
store.save(snakemake.output.record, modules.run(response, params.modules, params.max_nodes))
