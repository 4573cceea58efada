from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.parcels import measures
from nonpipe.stages.parcels.influence import RankingRule

inputs, params = snakemake.input, snakemake.params
records, group = store.in_batches(inputs.subjects), store.SharedRecords([inputs.cohort])
rule = RankingRule(
    params.k_in, params.k_out, params.radius, params.stop_fraction, params.top_fraction
)
store.save_batch(
    snakemake.output.record,
    records,
    lambda label: [measures.run(label, records[label], group, rule, params.seed)],
)
