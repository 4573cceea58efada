from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.report.drawing import mni_template

store.save(snakemake.output.record, mni_template.run())
