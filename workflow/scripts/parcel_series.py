from nonpipe.run.server import run_as_job

run_as_job(snakemake)

import json

from nonpipe.io import store
from nonpipe.stages.parcels import series
from nonpipe.study.parcels.records import ParcelSubject

params = snakemake.params
subject = store.rebuild(ParcelSubject, json.loads(params.subject))
store.save(snakemake.output.record, *series.run(subject, params.parcels, params.band))
