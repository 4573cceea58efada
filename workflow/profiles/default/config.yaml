# Snakemake applies this profile by itself.
rerun-incomplete: true  # after a kill, the same command finishes the job
rerun-triggers: [mtime]  # code and settings are watched through the rules' fingerprints
scheduler: greedy  # the jobs are short and alike, so a solver would only delay them
scheduler-subsample: 32  # each choice of a job looks at all files of all jobs that are ready
