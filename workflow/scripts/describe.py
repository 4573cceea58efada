from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.export.writer import Writer
from nonpipe.run import describe

params = snakemake.params
writer = Writer.for_rule(params)
describe.run(params.settings, params.current, params.unselected, writer)
writer.save_receipt(snakemake.output.receipt)
