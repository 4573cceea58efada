from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.links import Links
from nonpipe.io import store
from nonpipe.stages.seeds import subject_seed
from nonpipe.stages.subject import influence
from nonpipe.stages.subject.modules import Nodes

inputs, params = snakemake.input, snakemake.params
influencers = influence.run(
    nodes=store.load(inputs.modules, Nodes),
    links=store.load(inputs.links, Links),
    network=params.network,
    influence=params.influence,
    top_fraction=params.top_fraction,
    seed=subject_seed(params.seed, snakemake.wildcards.label),
    resampled=store.load_all(inputs.resampled, Couplings),
    surrogate=store.load_all(inputs.surrogate, Couplings),
    odd=store.load_all(inputs.odd, Couplings),
    even=store.load_all(inputs.even, Couplings),
    threads=snakemake.threads,
)
store.save(snakemake.output.record, influencers)
