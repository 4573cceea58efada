from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from pathlib import Path

from nonpipe.export import publish
from nonpipe.export.writer import Writer
from nonpipe.io import store
from nonpipe.io.files import read_json
from nonpipe.run.progress import subject_done
from nonpipe.study.records import Subject

inputs, params = snakemake.input, snakemake.params
writer = Writer.for_rule(params)
subject = store.rebuild(Subject, read_json(inputs.runs))
records = store.Records(inputs.records)
facts = publish.run(subject, records, params.modules, params.network, params.conditions, writer)
writer.save_receipt(snakemake.output.receipt, **facts)
subject_done(params.folder, Path(snakemake.output.receipt))
