from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.parcels import couplings
from nonpipe.stages.parcels.cohort import ParcelCohort, Sample

inputs, params = snakemake.input, snakemake.params
records = store.in_batches(inputs.subjects)


def fit(label):
    """An excluded cohort, like an excluded subject, passes its reason on."""
    cohort, samples = (
        store.load(inputs.cohort, ParcelCohort),
        store.load_all([inputs.cohort], Sample),
    )
    rule = couplings.FitRule(params.method, params.ridge, params.resamples, params.seed)
    return [couplings.run(label, records[label], cohort, samples, rule, params.halves)]


store.save_batch(snakemake.output.record, records, fit)
