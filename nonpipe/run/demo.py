"""The demo study, which is simulated into the output folder."""

from dataclasses import replace
from pathlib import Path

from nonpipe.config.settings import Settings
from nonpipe.export.names import DEMO
from nonpipe.simulate import Design, simulate_study
from nonpipe.study.records import Subject
from nonpipe.study.survey import find_study


def simulate() -> None:
    simulate_study(DEMO, Design())


def runs(label: str, settings: Settings) -> Subject:
    """Its runs cannot be found when the workflow loads, as those of a real study are."""
    select = replace(settings.select, subjects=[label])
    return find_study(
        replace(settings, input_dir=str(Path(DEMO).resolve()), select=select)
    ).subjects[0]
