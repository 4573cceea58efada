from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.stages.comparisons import level_influence
from nonpipe.stages.seeds import subject_seed
from nonpipe.stages.subject.modules import Nodes
from nonpipe.stages.subject.phase import Scan

inputs, params = snakemake.input, snakemake.params
levels = level_influence.run(
    scan=store.load(inputs.phase, Scan),
    nodes=store.load(inputs.modules, Nodes),
    within=params.within,
    levels=params.levels,
    fit=params.couplings,
    network=params.network,
    influence=params.influence,
    top_fraction=params.top_fraction,
    seed=subject_seed(params.seed, snakemake.wildcards.label),
)
store.save(snakemake.output.record, *levels)
