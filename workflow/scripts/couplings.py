from nonpipe.brain.correlation import phase_correlation
from nonpipe.brain.couplings.infer import infer_couplings
from nonpipe.pipeline import store
from nonpipe.pipeline.job import job, subject_seed
from nonpipe.pipeline.records import Nodes

with job(snakemake) as params:
    nodes = store.load(snakemake.input[0], Nodes)
    couplings = infer_couplings(
        phase_correlation(nodes.phases),
        nodes.modules,
        **params.settings["couplings"],
        seed=subject_seed(params.settings["seed"], snakemake.wildcards.subject),
        threads=snakemake.threads,
    )
    store.save(snakemake.output[0], couplings)
