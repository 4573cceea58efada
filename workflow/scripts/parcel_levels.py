from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.comparisons import parcel_levels
from nonpipe.stages.parcels.influence import RankingRule

inputs, params = snakemake.input, snakemake.params
values = parcel_levels.run(
    group=store.Records(inputs.group),
    fits=store.in_batches(inputs.subjects),
    rule=RankingRule(
        params.k_in, params.k_out, params.radius, params.stop_fraction, params.top_fraction
    ),
    seed=params.seed,
)
store.save(snakemake.output.record, values)
