from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.comparisons import parcels
from nonpipe.stages.comparisons.joint import JointTest

inputs, params = snakemake.input, snakemake.params
records, subjects = store.Records(inputs.group), store.in_batches(inputs.subjects)
test = JointTest(
    params.permutations, params.seed, params.edge_threshold, params.sites, snakemake.threads
)
notes, differences, in_regions = parcels.run(
    records, subjects, params.names, params.designs, params.measures, params.edges, test
)
store.save(snakemake.output.record, notes, *differences, *in_regions)
