from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.export.names import Outputs
from nonpipe.export.writer import Writer
from nonpipe.run import describe

writer = Writer(snakemake.params.folder, Outputs(**snakemake.params.outputs))
describe.run(
    snakemake.params.settings, snakemake.params.current, snakemake.params.unselected, writer
)
writer.save_receipt(snakemake.output.receipt)
