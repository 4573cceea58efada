from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.parcels import hubs
from nonpipe.stages.parcels.networks import CohortNetworks

inputs, params = snakemake.input, snakemake.params
cohort = CohortNetworks(
    group=store.Records(inputs.group),
    subjects=store.in_batches([*inputs.subjects, *inputs.measures]),
    densities=(params.k_in, params.k_out),
    seed=params.seed,
)
store.save(snakemake.output.record, *hubs.run(cohort, params.top_fraction))
