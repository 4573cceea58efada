"""A simulated study under a real task's events."""

from dataclasses import replace
from pathlib import Path

from nonpipe.config.settings import SelectSettings
from nonpipe.errors import InputError
from nonpipe.io.headers import MAX_VOLUMES
from nonpipe.simulate.design import Design
from nonpipe.study.task.afni_timing import Turn
from nonpipe.study.task.event_files import read_events
from nonpipe.study.task.events import choose_types


def with_events(design: Design, path: Path, trial_types: list[str] | None = None) -> Design:
    """`design` with the events of a file, of which a run would take the same types for the task."""
    events = read_events({path: Turn()}, SelectSettings(), [])
    if not len(events.onsets):
        raise InputError(f"{path}: holds no events. Add the task's onsets.")
    if (end := (events.onsets + events.durations).max()) > design.t_r * MAX_VOLUMES / 2:
        raise InputError(f"{path}: its events end at {end:g} s. Write them in seconds.")
    types = tuple(sorted(choose_types([events], trial_types, [])))
    design = replace(design, events=tuple(events.rows), trial_types=types)
    if len(design.times) < 2 or design.onsets[0] > design.times[-1]:
        raise InputError(f"{path}: its events start after the run has ended. Raise --volumes.")
    return design
