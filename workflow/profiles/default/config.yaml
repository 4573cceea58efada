# Snakemake applies this profile by itself.
rerun-incomplete: true  # after a kill, the same command finishes the job
rerun-triggers: [mtime, params, input]  # code counts by its hash, not by the time of an install
scheduler: greedy  # the jobs are short and alike, so a solver would only delay them
