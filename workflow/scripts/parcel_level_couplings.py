from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.comparisons import level_couplings
from nonpipe.stages.comparisons.equal_data import EqualData
from nonpipe.stages.parcels.cohort import ParcelCohort
from nonpipe.stages.parcels.couplings import FitRule

params, group = snakemake.params, store.SharedRecords(snakemake.input.group)
records = store.in_batches(snakemake.input.subjects)
rule = FitRule(params.method, params.ridge, params.resamples, params.seed)
store.save_batch(
    snakemake.output.record,
    records,
    lambda label: level_couplings.run(
        label, records[label], group.load(EqualData), group.load(ParcelCohort), rule
    ),
)
