from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io.files import write_text

write_text(snakemake.output.runs, snakemake.params.subject)
