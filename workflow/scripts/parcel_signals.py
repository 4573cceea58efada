from nonpipe.run.server import run_as_job

run_as_job(snakemake)

import json

from nonpipe.io import store
from nonpipe.stages.parcels import signals
from nonpipe.study.parcels.records import ParcelSubject

params = snakemake.params
subjects = {
    own.label: own for own in store.rebuild(list[ParcelSubject], json.loads(params.subjects))
}
store.save_batch(
    snakemake.output.record, subjects, lambda label: signals.run(subjects[label], params.parcels)
)
