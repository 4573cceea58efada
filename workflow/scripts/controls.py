from nonpipe.pipeline import store
from nonpipe.pipeline.controls import Wanted, fit_controls
from nonpipe.pipeline.job import job, subject_seed
from nonpipe.pipeline.nodes import module_dice
from nonpipe.pipeline.records import Filtered, Nodes, Scan, Steadiness

with job(snakemake) as params:
    nodes, settings = store.load(snakemake.input.modules, Nodes), params.settings
    wanted, dice = Wanted(**params.wanted), float("nan")
    if wanted.reliability:
        scan = store.load(snakemake.input.phase, Scan)
        dice = module_dice(scan, store.load(snakemake.input.filter, Filtered), settings["modules"])
    seed = subject_seed(settings["seed"], snakemake.wildcards.subject)
    fits = fit_controls(nodes, wanted, settings["couplings"], seed, snakemake.threads)
    store.save(snakemake.output[0], Steadiness(dice), **fits)
