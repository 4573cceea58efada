from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from nonpipe.io import store
from nonpipe.io.files import read_json
from nonpipe.stages.subject import phase
from nonpipe.study.records import Subject

inputs, params = snakemake.input, snakemake.params
subject = store.rebuild(Subject, read_json(inputs.runs))
store.save(snakemake.output.record, *phase.run(subject, params.phase))
