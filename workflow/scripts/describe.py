from nonpipe.pipeline import receipts
from nonpipe.pipeline.folder import describe
from nonpipe.pipeline.job import job

with job(snakemake) as params:
    files = describe(params.settings, params.about["simulated"])
    receipts.write(snakemake.output[0], files, basis={})
