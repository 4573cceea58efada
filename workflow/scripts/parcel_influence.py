from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.parcels import influence
from nonpipe.stages.parcels.cohort import ParcelCohort

inputs, params = snakemake.input, snakemake.params
records, group = store.in_batches(inputs.subjects), store.SharedRecords([inputs.cohort])
rule = influence.RankingRule(
    params.k_in, params.k_out, params.radius, params.stop_fraction, params.top_fraction
)
store.save_batch(
    snakemake.output.record,
    records,
    lambda label: influence.run(label, records[label], group.load(ParcelCohort), rule, params.seed),
)
