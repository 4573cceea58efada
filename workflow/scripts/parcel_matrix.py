from nonpipe.run.server import run_as_job

run_as_job(snakemake)

import json

from nonpipe.export import parcel_matrix
from nonpipe.export.writer import Writer
from nonpipe.io import store
from nonpipe.study.parcels.records import ParcelSubject

params = snakemake.params
writer, subject = Writer.for_rule(params), store.rebuild(ParcelSubject, json.loads(params.subject))
facts = parcel_matrix.run(subject, params.names, store.Records([snakemake.input.series]), writer)
writer.save_receipt(snakemake.output.receipt, **facts)
