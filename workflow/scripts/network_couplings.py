from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.group import network_couplings
from nonpipe.group.network_responses import PooledCorrelation
from nonpipe.io import store

inputs, params = snakemake.input, snakemake.params
correlations = store.load_all([inputs.responses], PooledCorrelation)
couplings = network_couplings.run(correlations, params.couplings, params.seed)
store.save(snakemake.output.record, couplings)
