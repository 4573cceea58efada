from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.group import network_responses
from nonpipe.group.group_response import GroupResponse
from nonpipe.group.network_modules import GroupNodes
from nonpipe.io import store

lags, correlations = network_responses.run(
    response=store.load(snakemake.input.response, GroupResponse),
    nodes=store.load(snakemake.input.nodes, GroupNodes),
    records=store.by_subject(snakemake.input.subjects),
)
store.save(snakemake.output.record, lags, *correlations)
