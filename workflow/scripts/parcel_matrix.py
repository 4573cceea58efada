from nonpipe.run.server import run_as_job

run_as_job(snakemake)

import json

from nonpipe.export import parcel_matrix
from nonpipe.export.writer import Writer
from nonpipe.io import store
from nonpipe.study.parcels.records import ParcelSubject

params = snakemake.params
subjects = store.rebuild(list[ParcelSubject], json.loads(params.subjects))
writer, records = Writer.for_rule(params), store.in_batches(snakemake.input.series)
writer.common["Atlas"] = params.atlas
each = parcel_matrix.run(subjects, params.names, records, writer)
writer.save_receipt(snakemake.output.receipt, each=each)
