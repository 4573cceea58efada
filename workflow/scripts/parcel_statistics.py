from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.parcels import group_map, sites
from nonpipe.stages.parcels.cohort import ParcelCohort, Sample
from nonpipe.stages.parcels.values import gathered

inputs, params = snakemake.input, snakemake.params
cohort, samples = store.load(inputs.cohort, ParcelCohort), store.load_all([inputs.cohort], Sample)
values = gathered(cohort, len(samples), store.in_batches([*inputs.influence, *inputs.sweep]))
result, agreements = group_map.run(
    cohort=cohort,
    values=values,
    samples=samples,
    top_fraction=params.top_fraction,
    reliability=params.reliability,
    permutations=params.permutations,
    seed=params.seed,
)
links = group_map.frequent_links(cohort, samples[0].modules, values, params.k_in, params.k_out)
by_site = sites.run(cohort.labels, values.influence, params.sites, params.seed)
store.save(snakemake.output.record, values, result, links, *agreements, *by_site)
