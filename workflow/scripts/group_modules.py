from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.subject import group_modules
from nonpipe.stages.subject.filter import GroupMask

inputs, params = snakemake.input, snakemake.params
shared = store.load(inputs.group_mask, GroupMask) if inputs.group_mask else None
records = store.by_subject(inputs.subjects)
store.save(snakemake.output.record, *group_modules.run(records, params.err, params.modules, shared))
