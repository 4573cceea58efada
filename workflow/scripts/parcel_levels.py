from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.comparisons import parcel_levels
from nonpipe.stages.parcels.influence import RankingRule

inputs, params = snakemake.input, snakemake.params
records, group = store.in_batches(inputs.subjects), store.SharedRecords(inputs.group)
rule = RankingRule(
    params.k_in, params.k_out, params.radius, params.stop_fraction, params.top_fraction
)
store.save_batch(
    snakemake.output.record,
    records,
    lambda label: parcel_levels.run(
        label, records[label], group, params.measures, rule, params.seed
    ),
)
