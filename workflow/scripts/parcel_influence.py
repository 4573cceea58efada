from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.parcels import influence
from nonpipe.stages.parcels.cohort import ParcelCohort, Sample

inputs, params = snakemake.input, snakemake.params
values = influence.run(
    cohort=store.load(inputs.cohort, ParcelCohort),
    samples=store.load_all([inputs.cohort], Sample),
    records=store.in_batches(inputs.subjects),
    rule=influence.RankingRule(
        params.k_in, params.k_out, params.radius, params.stop_fraction, params.top_fraction
    ),
    seed=params.seed,
    threads=snakemake.threads,
)
store.save(snakemake.output.record, values)
