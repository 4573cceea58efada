from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.brain.couplings.model import Couplings
from nonpipe.io import store
from nonpipe.stages.seeds import subject_seed
from nonpipe.stages.subject import sweep
from nonpipe.stages.subject.modules import Nodes

inputs, params = snakemake.input, snakemake.params
variants = sweep.run(
    nodes=store.load(inputs.modules, Nodes),
    fits=store.load_all(inputs.fits, Couplings),
    sweep=params.sweep,
    network=params.network,
    influence=params.influence,
    top_fraction=params.top_fraction,
    seed=subject_seed(params.seed, snakemake.wildcards.label),
)
store.save(snakemake.output.record, variants)
