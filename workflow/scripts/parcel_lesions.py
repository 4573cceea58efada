from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.lesions import in_parcels
from nonpipe.stages.parcels.networks import CohortNetworks

inputs, params = snakemake.input, snakemake.params
cohort = CohortNetworks(
    group=store.Records(inputs.group),
    subjects=store.in_batches(inputs.subjects),
    densities=(params.k_in, params.k_out),
    seed=params.seed,
    threads=snakemake.threads,
)
outcomes = in_parcels.run(cohort, params.positions, params.lesions)
store.save(snakemake.output.record, *outcomes)
