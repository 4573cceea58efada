from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.network import latencies
from nonpipe.stages.network.modules import GroupNodes
from nonpipe.stages.network.voxels import GroupResponse

lags, correlations = latencies.run(
    response=store.load(snakemake.input.response, GroupResponse),
    nodes=store.load(snakemake.input.nodes, GroupNodes),
    records=store.by_subject(snakemake.input.subjects),
)
store.save(snakemake.output.record, lags, *correlations)
