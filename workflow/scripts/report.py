from nonpipe.files import read_json
from nonpipe.pipeline.job import job
from nonpipe.pipeline.writer import Writer
from nonpipe.report.findings import load_findings
from nonpipe.report.group_figures import draw_group
from nonpipe.report.page import write_page

with job(snakemake) as params:
    given, writer = snakemake.input, Writer(params.basis)
    writer.clear([writer.outputs.figure(None, "*"), writer.outputs.group("picture")])
    found = load_findings(writer.outputs, given.subjects, given.group, given.sweep, params.notes)
    draw_group(found, writer)
    write_page(found, [read_json(path) for path in given.figures], params.settings, writer)
    writer.sign(snakemake.output.receipt)
