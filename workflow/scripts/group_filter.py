from nonpipe.pipeline import store
from nonpipe.pipeline.filtering import filter_group
from nonpipe.pipeline.job import job, log

with job(snakemake) as params:
    group = filter_group(snakemake.input, params.settings["err"])
    log.info("%d voxels pass", group.mask.sum())
    store.save(snakemake.output[0], group)
