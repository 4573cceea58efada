from nonpipe.pipeline.job import job
from nonpipe.pipeline.writer import Writer
from nonpipe.report.picture import draw_group_map

with job(snakemake) as params:
    writer = Writer(params.basis)
    draw_group_map(writer)
    writer.sign(snakemake.output[0])
