from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.subject import filter
from nonpipe.stages.subject.filter import GroupMask
from nonpipe.stages.subject.phase import Scan, TimeSeries, Trials

inputs, params = snakemake.input, snakemake.params
scan, trials, time_series = (store.load(inputs.phase, kind) for kind in (Scan, Trials, TimeSeries))
shared = store.load(inputs.group_mask, GroupMask) if inputs.group_mask else None
store.save(snakemake.output.record, filter.run(scan, trials, params.err, shared, time_series))
