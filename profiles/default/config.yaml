# Snakemake applies this profile by itself.
rerun-incomplete: true  # after a kill, the same command finishes the job
scheduler: greedy  # the jobs are short and alike, so a solver would only delay them
