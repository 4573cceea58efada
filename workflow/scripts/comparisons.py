from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.group import comparisons
from nonpipe.group.group_response import GroupResponse
from nonpipe.io import store

inputs, params = snakemake.input, snakemake.params
notes, differences = comparisons.run(
    response=store.load(inputs.response, GroupResponse),
    network=store.Records(inputs.network),
    records=store.by_subject(inputs.subjects),
    designs=params.designs,
    permutations=params.permutations,
    seed=params.seed,
)
store.save(snakemake.output.record, notes, *differences)
