from nonpipe.brain.links import Links
from nonpipe.pipeline import store
from nonpipe.pipeline.job import job, log, subject_seed
from nonpipe.pipeline.ranked import rank_subject
from nonpipe.pipeline.records import Nodes

with job(snakemake) as params:
    settings = params.settings
    ranked = rank_subject(
        store.load(snakemake.input.links, Links),
        store.load(snakemake.input.modules, Nodes).modules,
        settings["influence"],
        settings["map"]["top_fraction"],
        subject_seed(settings["seed"], snakemake.wildcards.subject),
    )
    log.info("q_infl %.3f, q_rand %.3f", ranked.q_infl, ranked.q_rand)
    store.save(snakemake.output[0], ranked)
