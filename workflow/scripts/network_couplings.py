from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.network import couplings
from nonpipe.stages.network.latencies import PooledCorrelation

inputs, params = snakemake.input, snakemake.params
correlations = store.load_all([inputs.responses], PooledCorrelation)
store.save(snakemake.output.record, couplings.run(correlations, params.couplings, params.seed))
