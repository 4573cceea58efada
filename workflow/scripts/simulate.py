from nonpipe.pipeline.job import job
from nonpipe.simulate import Design, simulate_study

with job(snakemake):
    simulate_study(snakemake.output[0], Design())
