from nonpipe.run.server import run_as_job

run_as_job(snakemake)

from dataclasses import asdict, replace
from pathlib import Path

from nonpipe.config.settings import Settings
from nonpipe.io.files import write_json
from nonpipe.study.survey import find_study

inputs, params = snakemake.input, snakemake.params
settings = Settings(
    input_dir=str(Path(inputs.study).resolve()),
    events_dir=params.events_dir,
    select=replace(params.select, subjects=[snakemake.wildcards.label]),
    design=params.design,
    phase=params.phase,
)
write_json(snakemake.output.runs, asdict(find_study(settings).subjects[0]))
