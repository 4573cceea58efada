from nonpipe.run.server import run_as_job

run_as_job(snakemake)

import json

from nonpipe.io import store
from nonpipe.stages import inputs
from nonpipe.study.parcels.records import ParcelSubject

params, output = snakemake.params, snakemake.output
subjects = {
    own.label: own for own in store.rebuild(list[ParcelSubject], json.loads(params.subjects))
}
# The recordings are large and seldom needed again, so they have a file of their own.
store.save_batch(
    output.recordings,
    subjects,
    lambda label: [inputs.read(subjects[label], params.parcels, params.band)],
)
recordings = store.in_batches([output.recordings])
store.save_batch(
    output.record,
    subjects,
    lambda label: recordings[label].load(inputs.Recording).summary(params.parcels),
)
