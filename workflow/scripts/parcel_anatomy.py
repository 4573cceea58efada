from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.parcels import anatomy

params = snakemake.params
store.save(snakemake.output.record, *anatomy.run(params.parcels, params.space, params.atlas))
