from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.comparisons import between_subjects
from nonpipe.stages.network.voxels import GroupResponse

inputs, params = snakemake.input, snakemake.params
notes, differences = between_subjects.run(
    response=store.load(inputs.response, GroupResponse),
    network=store.Records(inputs.network),
    records=store.by_subject(inputs.subjects),
    designs=params.designs,
    permutations=params.permutations,
    seed=params.seed,
)
store.save(snakemake.output.record, notes, *differences)
