from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.network import regions
from nonpipe.stages.network.connectivity import Connectivity
from nonpipe.stages.network.modules import GroupNodes
from nonpipe.stages.network.ranking import GroupNetwork
from nonpipe.stages.network.voxels import GroupResponse

inputs, params = snakemake.input, snakemake.params
top_regions = regions.run(
    response=store.load(inputs.response, GroupResponse),
    nodes=store.load(inputs.nodes, GroupNodes),
    network=store.load(inputs.network, GroupNetwork),
    connectivity=store.load(inputs.connectivity, Connectivity),
    atlas=params.atlas,
    adult_mni=params.adult_mni,
)
store.save(snakemake.output.record, top_regions)
