from nonpipe.pipeline import store
from nonpipe.pipeline.filtering import filter_subject
from nonpipe.pipeline.job import job, log
from nonpipe.pipeline.records import GroupMask, Scan, Trials

with job(snakemake) as params:
    scan, trials = (store.load(snakemake.input.phase, kind) for kind in (Scan, Trials))
    group = store.load(snakemake.input.group, GroupMask) if snakemake.input.group else None
    filtered = filter_subject(scan, trials, params.settings["err"], group)
    log.info("%d of %d voxels pass", len(filtered.voxels), len(scan.voxels))
    store.save(snakemake.output[0], filtered)
