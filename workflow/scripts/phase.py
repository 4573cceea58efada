from nonpipe.pipeline import store
from nonpipe.pipeline.job import job, log
from nonpipe.pipeline.scan import extract_phases
from nonpipe.pipeline.subjects import load_subject

with job(snakemake) as params:
    subject = load_subject(params.source)
    for run in subject.runs:
        log.info("%s: TR %g s, %d volumes", run.bold[0], run.t_r, run.shape[3])
    scan, trials = extract_phases(subject, params.settings["phase"])
    log.info("%d trials, period %.1f s, %d voxels", scan.n_trials, scan.period, len(scan.voxels))
    store.save(snakemake.output[0], scan, trials)
