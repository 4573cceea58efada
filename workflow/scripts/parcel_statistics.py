from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.parcels import group_map
from nonpipe.stages.parcels.cohort import ParcelCohort, Sample
from nonpipe.stages.parcels.influence import ParcelValues

inputs, params = snakemake.input, snakemake.params
cohort, values = store.load(inputs.cohort, ParcelCohort), store.load(inputs.influence, ParcelValues)
samples = store.load_all([inputs.cohort], Sample)
result, agreements = group_map.run(values, samples, params.permutations, params.seed)
links = group_map.frequent_links(cohort, samples[0].modules, values, params.k_in, params.k_out)
store.save(snakemake.output.record, result, links, *agreements)
