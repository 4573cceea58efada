from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.comparisons import voxels
from nonpipe.stages.network.voxels import GroupResponse

inputs, params = snakemake.input, snakemake.params
notes, differences, in_regions = voxels.run(
    response=store.load(inputs.response, GroupResponse),
    network=store.Records(inputs.network),
    records=store.by_subject(inputs.subjects),
    designs=params.designs,
    within=params.within,
    permutations=params.permutations,
    seed=params.seed,
    atlas=params.atlas,
    adult_mni=params.adult_mni,
)
store.save(snakemake.output.record, notes, *differences, *in_regions)
