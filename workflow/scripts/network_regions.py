from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.group import network_regions
from nonpipe.group.connectivity import Connectivity
from nonpipe.group.group_network import GroupNetwork
from nonpipe.group.group_response import GroupResponse
from nonpipe.group.network_modules import GroupNodes
from nonpipe.io import store

inputs, params = snakemake.input, snakemake.params
regions = network_regions.run(
    response=store.load(inputs.response, GroupResponse),
    nodes=store.load(inputs.nodes, GroupNodes),
    network=store.load(inputs.network, GroupNetwork),
    connectivity=store.load(inputs.connectivity, Connectivity),
    atlas=params.atlas,
    adult_mni=params.adult_mni,
)
store.save(snakemake.output.record, regions)
