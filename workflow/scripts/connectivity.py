from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.network import connectivity
from nonpipe.stages.network.latencies import Lags
from nonpipe.stages.network.modules import GroupNodes

inputs, params = snakemake.input, snakemake.params
nodes, lags = store.load(inputs.nodes, GroupNodes), store.load(inputs.responses, Lags)
store.save(snakemake.output.record, connectivity.run(nodes, lags, params.flips, params.seed))
