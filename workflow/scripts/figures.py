from nonpipe.pipeline.job import job
from nonpipe.pipeline.result import Result, load_result
from nonpipe.pipeline.writer import Writer
from nonpipe.report.subject_figures import draw_subject, subject_facts

with job(snakemake) as params:
    label, writer = snakemake.wildcards.subject, Writer(params.basis)
    outputs = writer.outputs
    result = load_result(outputs, label) if snakemake.input else Result()
    writer.clear([outputs.figure(label, "*")])
    draw_subject(label, result, writer)
    writer.sign(snakemake.output[0], **subject_facts(label, result, outputs))
