from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.lesions import in_parcels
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
outcomes = in_parcels.run(cohort, influence, params.positions, params.lesions)
store.save(snakemake.output.record, *outcomes)
