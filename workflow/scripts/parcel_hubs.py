from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.parcels import hubs
from nonpipe.stages.parcels.cohort import ParcelCohort, Sample
from nonpipe.stages.parcels.influence import ParcelValues
from nonpipe.stages.parcels.networks import CohortNetworks

inputs, params = snakemake.input, snakemake.params
cohort = CohortNetworks(
    labels=store.load(inputs.cohort, ParcelCohort).labels,
    sample=store.load_all([inputs.cohort], Sample)[0],
    records=store.in_batches(inputs.subjects),
    densities=(params.k_in, params.k_out),
    seed=params.seed,
    threads=snakemake.threads,
)
influence = store.load(inputs.influence, ParcelValues).influence[0]
store.save(snakemake.output.record, *hubs.run(cohort, influence, params.top_fraction))
