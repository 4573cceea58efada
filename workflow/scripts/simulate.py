from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.simulate import Design, simulate_study

simulate_study(snakemake.output.study, Design())
