from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.brain.modules import Modules
from nonpipe.io import store
from nonpipe.stages.subject import modules
from nonpipe.stages.subject.filter import FilteredVoxels
from nonpipe.stages.subject.modules import SharedModules
from nonpipe.stages.subject.phase import Scan, Trials

inputs, params = snakemake.input, snakemake.params
scan, filtered = store.load(inputs.phase, Scan), store.load(inputs.filter, FilteredVoxels)
trials = shared = pooled = None
if inputs.group_modules:
    trials = store.load(inputs.phase, Trials)
    shared = store.load(inputs.group_modules, SharedModules)
    pooled = store.load(inputs.group_modules, Modules)
nodes, partition = modules.run(scan, filtered, params.modules, trials, shared, pooled)
store.save(snakemake.output.record, nodes, partition)
