from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.links import choose_links
from nonpipe.pipeline import store
from nonpipe.pipeline.job import job, log
from nonpipe.pipeline.records import Nodes

with job(snakemake) as params:
    nodes = store.load(snakemake.input.modules, Nodes)
    couplings = store.load(snakemake.input.couplings, Couplings)
    links = choose_links(couplings, nodes.modules, **params.settings["network"])
    log.info("Between and in the modules: %s links, from z = %s", links.kept, links.thresholds)
    store.save(snakemake.output[0], links)
