from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.comparisons import level_couplings
from nonpipe.stages.comparisons.equal_data import EqualData
from nonpipe.stages.parcels.cohort import ParcelCohort, Sample
from nonpipe.stages.parcels.couplings import FitRule, assumed_modules

params, group = snakemake.params, store.Records(snakemake.input.group)
records, equal = store.in_batches(snakemake.input.subjects), group.load(EqualData)
modules = assumed_modules(group.load(ParcelCohort).source, group.load(Sample).partitions)
rule = FitRule(params.method, params.ridge, params.seed)
store.save_batch(
    snakemake.output.record,
    records,
    lambda label: level_couplings.run(label, records[label], equal, modules, rule),
)
