from nonpipe.brain.links import Links
from nonpipe.pipeline import store
from nonpipe.pipeline.job import job, log, subject_seed
from nonpipe.pipeline.ranked import load_controls, rank_subject
from nonpipe.pipeline.records import Nodes

with job(snakemake) as params:
    ranked = rank_subject(
        store.load(snakemake.input.links, Links),
        load_controls(snakemake.input.controls),
        store.load(snakemake.input.modules, Nodes).modules,
        params.settings,
        subject_seed(params.settings["seed"], snakemake.wildcards.subject),
    )
    log.info("q_infl %.3f, q_rand %.3f", ranked.q_infl, ranked.q_rand)
    store.save(snakemake.output[0], ranked)
