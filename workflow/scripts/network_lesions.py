from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.lesions import in_network

records, params = store.Records(snakemake.input.records), snakemake.params
store.save(snakemake.output.record, *in_network.run(records, params.lesions, params.seed))
