from nonpipe.pipeline import store
from nonpipe.pipeline.job import job, log
from nonpipe.pipeline.nodes import find_nodes
from nonpipe.pipeline.records import Filtered, Scan

with job(snakemake) as params:
    scan = store.load(snakemake.input.phase, Scan)
    filtered = store.load(snakemake.input.filter, Filtered)
    nodes, modules = find_nodes(scan, filtered, params.settings["modules"])
    log.info("Modules of %s voxels, joining at C = %s", modules.full_sizes, modules.jumps)
    store.save(snakemake.output[0], nodes, modules)
