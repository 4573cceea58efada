from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.export.writer import Writer
from nonpipe.io import store
from nonpipe.io.files import read_json
from nonpipe.report.voxels import scan_figures
from nonpipe.study.records import Subject

inputs, params = snakemake.input, snakemake.params
writer = Writer.for_rule(params)
subject = store.rebuild(Subject, read_json(inputs.runs))
scan_figures.run(subject, store.Records(inputs.records), params.formats, writer)
writer.save_receipt(snakemake.output.receipt)
