from nonpipe.pipeline import store
from nonpipe.pipeline.controls import fit_control
from nonpipe.pipeline.job import job, subject_seed
from nonpipe.pipeline.records import Nodes

with job(snakemake) as params:
    fits = fit_control(
        store.load(snakemake.input[0], Nodes),
        snakemake.wildcards.version,
        params.resamples,
        params.settings["couplings"],
        subject_seed(params.settings["seed"], snakemake.wildcards.subject),
        snakemake.threads,
    )
    store.save(snakemake.output[0], **dict(fits))
