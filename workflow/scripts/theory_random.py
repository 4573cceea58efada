from nonpipe.files import write_json
from nonpipe.pipeline.job import job
from nonpipe.pipeline.theory import random_inputs

with job(snakemake) as params:
    run = int(snakemake.wildcards.run)
    result = random_inputs(params.module_size, params.degrees, params.seed, run)
    write_json(snakemake.output[0], result)
