from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.brain.couplings.model import Couplings
from nonpipe.io import store
from nonpipe.stages.network import ranking
from nonpipe.stages.network.latencies import Lags
from nonpipe.stages.network.modules import GroupNodes

inputs, params = snakemake.input, snakemake.params
network = ranking.run(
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
