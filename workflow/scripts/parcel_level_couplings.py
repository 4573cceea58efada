from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.comparisons import level_couplings
from nonpipe.stages.parcels.couplings import FitRule

inputs, params = snakemake.input, snakemake.params
records, group = store.in_batches(inputs.subjects), store.Records(inputs.group)
rule = FitRule(params.method, params.ridge, params.seed)
store.save_batch(
    snakemake.output.record,
    records,
    lambda label: level_couplings.run(label, records[label], group, params.band, rule),
)
