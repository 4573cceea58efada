from nonpipe.brain.couplings.model import Couplings
from nonpipe.pipeline import store
from nonpipe.pipeline.job import job, subject_seed
from nonpipe.pipeline.ranked import load_controls
from nonpipe.pipeline.records import Nodes
from nonpipe.pipeline.sweep import sweep_subject

with job(snakemake) as params:
    modules = store.load(snakemake.input.modules, Nodes).modules
    resampled = load_controls(snakemake.input.controls).get("data")
    fits = resampled or [store.load(snakemake.input.couplings, Couplings)]
    seed = subject_seed(params.settings["seed"], snakemake.wildcards.subject)
    store.save(snakemake.output[0], sweep_subject(fits, modules, params.settings, seed))
