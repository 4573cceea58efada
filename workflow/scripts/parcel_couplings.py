from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.parcels import couplings
from nonpipe.stages.parcels.cohort import ParcelCohort, Sample
from nonpipe.stages.parcels.series import LevelCorrelation, ParcelCorrelation
from nonpipe.stages.seeds import subject_seed

inputs, params, label = snakemake.input, snakemake.params, snakemake.wildcards.label
fits = couplings.run(
    label=label,
    correlation=store.load(inputs.series, ParcelCorrelation),
    levels=store.load_all([inputs.series], LevelCorrelation),
    cohort=store.load(inputs.cohort, ParcelCohort),
    samples=store.load_all([inputs.cohort], Sample),
    method=params.method,
    ridge=params.ridge,
    seed=subject_seed(params.seed, label),
)
store.save(snakemake.output.record, *fits)
