from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.brain.couplings.model import Couplings
from nonpipe.group import group_network
from nonpipe.group.network_modules import GroupNodes
from nonpipe.group.network_responses import Lags
from nonpipe.io import store

inputs, params = snakemake.input, snakemake.params
network = group_network.run(
    nodes=store.load(inputs.nodes, GroupNodes),
    lags=store.load(inputs.responses, Lags),
    couplings=store.load(inputs.couplings, Couplings),
    network=params.network,
    influence=params.influence,
    top_fraction=params.top_fraction,
    resamples=params.resamples,
    seed=params.seed,
)
store.save(snakemake.output.record, network)
