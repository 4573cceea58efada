from nonpipe.files import read_json
from nonpipe.pipeline.cohort import load_cohort
from nonpipe.pipeline.job import job
from nonpipe.pipeline.sweep import publish_sweep
from nonpipe.pipeline.writer import Writer

with job(snakemake) as params:
    writer = Writer(params.basis)
    writer.clear(writer.outputs.sweep_files())
    if labels := read_json(snakemake.input.group)["mapped"]:
        publish_sweep(load_cohort(writer.outputs, labels), writer)
    writer.sign(snakemake.output[0])
