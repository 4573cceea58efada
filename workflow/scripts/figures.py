from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.export.writer import Writer
from nonpipe.io import store
from nonpipe.report.voxels import figures

inputs, params = snakemake.input, snakemake.params
writer = Writer.for_rule(params)
figures.run(snakemake.wildcards.label, store.Records(inputs.records), params.formats, writer)
writer.save_receipt(snakemake.output.receipt)
