from nonpipe.files import write_json
from nonpipe.pipeline.job import job
from nonpipe.pipeline.theory import rare_inputs

with job(snakemake) as params:
    graph, run = snakemake.wildcards.graph, int(snakemake.wildcards.run)
    result = rare_inputs(graph, params.module_size, params.reinsertion, params.seed, run)
    write_json(snakemake.output[0], result)
