from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io.files import write_json
from nonpipe.theory.realisations import random_inputs

params, run = snakemake.params, int(snakemake.wildcards.run)
curves = random_inputs(params.module_size, params.degrees, params.seed, run)
write_json(snakemake.output.curves, curves)
