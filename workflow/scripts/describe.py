from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.export.writer import Writer
from nonpipe.run import describe
from nonpipe.run.subject_inputs import SubjectInputs

params = snakemake.params
writer = Writer.for_rule(params)
inputs = {label: SubjectInputs(**own) for label, own in params.inputs.items()}
describe.run(params.settings, params.current, params.unselected, inputs, writer)
writer.save_receipt(snakemake.output.receipt)
