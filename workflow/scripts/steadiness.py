from nonpipe.pipeline import store
from nonpipe.pipeline.job import job
from nonpipe.pipeline.nodes import module_dice
from nonpipe.pipeline.records import Filtered, Scan, Steadiness

with job(snakemake) as params:
    scan = store.load(snakemake.input.phase, Scan)
    filtered = store.load(snakemake.input.filter, Filtered)
    dice = (
        module_dice(scan, filtered, params.settings["modules"]) if params.wanted else float("nan")
    )
    store.save(snakemake.output[0], Steadiness(dice))
