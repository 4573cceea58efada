from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.group import connectivity
from nonpipe.group.network_modules import GroupNodes
from nonpipe.group.network_responses import Lags
from nonpipe.io import store

inputs, params = snakemake.input, snakemake.params
nodes, lags = store.load(inputs.nodes, GroupNodes), store.load(inputs.responses, Lags)
store.save(snakemake.output.record, connectivity.run(nodes, lags, params.flips, params.seed))
