from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.seeds import subject_seed
from nonpipe.stages.subject import controls
from nonpipe.stages.subject.modules import Nodes

inputs, params = snakemake.input, snakemake.params
nodes = store.load(inputs.modules, Nodes)
seed = subject_seed(params.seed, snakemake.wildcards.label)
version = snakemake.wildcards.version
fits = controls.run(nodes, version, params.resamples, params.couplings, seed, snakemake.threads)
store.save(snakemake.output.record, *fits)
