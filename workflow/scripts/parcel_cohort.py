from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.parcels import cohort

params = snakemake.params
members, samples = cohort.run(
    records=store.in_batches(snakemake.input.subjects),
    parcels=params.parcels,
    source=params.modules,
    splits=params.splits,
    spatial=params.spatial,
    seed=params.seed,
)
store.save(snakemake.output.record, members, *samples)
