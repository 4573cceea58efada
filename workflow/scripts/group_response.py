from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.network import voxels

records = store.by_subject(snakemake.input.subjects)
store.save(snakemake.output.record, voxels.run(records, snakemake.params.fdr))
