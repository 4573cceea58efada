from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.subject import steadiness
from nonpipe.stages.subject.filter import FilteredVoxels
from nonpipe.stages.subject.modules import SharedModules
from nonpipe.stages.subject.phase import Scan

inputs, params = snakemake.input, snakemake.params
scan, filtered = store.load(inputs.phase, Scan), store.load(inputs.filter, FilteredVoxels)
shared = store.load(inputs.group_modules, SharedModules) if inputs.group_modules else None
reliability = steadiness.run(scan, filtered, params.modules, params.reliability, shared)
store.save(snakemake.output.record, reliability)
