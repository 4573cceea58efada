"""A subject's task timing: the reference of its phase, and its trials."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from nonpipe.brain.trials import MIN_TRIALS, MIN_VOLUMES
from nonpipe.config.settings import DesignSettings, Settings
from nonpipe.errors import InputError, Refusal
from nonpipe.study.labels import listed
from nonpipe.study.records import Run
from nonpipe.study.task.events import UNTYPED, Events, choose_types
from nonpipe.study.task.periodic import Blocks, find_blocks
from nonpipe.study.task.windows import adjoining_types, find_windows

_MAX_TYPES = 30  # that are each tried alone


@dataclass(frozen=True)
class Timing:
    """The `runs` with their trials; the rest is as in `Subject`."""

    runs: list[Run]
    reference: str
    period: float
    duration: float
    notes: list[str]

    @property
    def n_trials(self) -> int:
        return int(sum(run.covered(self.period).sum() for run in self.runs))


def find_timing(
    runs: list[Run], run_events: list[Events | None], settings: Settings, notes: list[str]
) -> Timing:
    """From each run's events or, where it has none, from the settings."""
    design, given = settings.design, [events for events in run_events if events]
    types = choose_types(given, settings.select.trial_types, notes) if given else set()
    timing = _timing(runs, [events and events.of_types(types) for events in run_events], design)
    if isinstance(timing, str):
        raise Refusal(f"{timing}. {_advice(runs, run_events, design)}")
    if not given and settings.err.window == "auto":
        notes.append("With no events, stimuli are assumed to be brief. For blocks, set err.window.")
    elif len(given) == len(runs) and design.first_onset is not None:
        notes.append("design.first_onset is not used, since there are events.")
    notes += timing.notes
    return timing


def _timing(runs: list[Run], task: list[Events | None], design: DesignSettings) -> Timing | str:
    """The sinusoid where the task is periodic, and else the predicted response."""
    events = [
        run_events or _from_settings(run, design)
        for run, run_events in zip(runs, task, strict=True)
    ]
    runs = [
        replace(run, events=run_events.rows) for run, run_events in zip(runs, events, strict=True)
    ]
    asked, notes = None if design.period == "auto" else float(design.period), []
    periodic: Timing | str = "design.reference is predicted"
    if design.reference != "predicted":
        blocks = find_blocks(events, asked, forced=design.reference == "sinusoid")
        periodic = blocks if isinstance(blocks, str) else _periodic(runs, blocks)
    if design.reference == "sinusoid":
        return periodic
    if isinstance(periodic, Timing) and periodic.n_trials >= MIN_TRIALS:
        return periodic
    if isinstance(windows := find_windows(runs), str):
        return periodic if isinstance(periodic, Timing) else f"{events[0].path}: {windows}"
    if asked and all(task):
        cause = (
            periodic.rpartition(": ")[2] if isinstance(periodic, str) else "it gives too few trials"
        )
        notes.append(f"design.period is not used, since {cause}.")
    notes += [
        f"{Path(run_events.path).name}: the predicted response has no defined phase in this run, "
        "so the run is left out."
        for run, run_events in zip(windows[0], events, strict=True)
        if not run.onsets
    ]
    if adjoining := adjoining_types(events):
        notes.append(
            f"Blocks of type {listed(adjoining, 8)} follow each other without rest, and were "
            "merged into one predicted response. To contrast one type with the others, set "
            "select.trial_types to it."
        )
    duration = float(np.median(np.concatenate([run_events.durations for run_events in events])))
    predicted = Timing(windows[0], "predicted", windows[1], duration, notes)
    return (
        periodic if isinstance(periodic, Timing) and predicted.n_trials < MIN_TRIALS else predicted
    )


def _periodic(runs: list[Run], blocks: Blocks) -> Timing:
    for run in runs:
        if blocks.period < MIN_VOLUMES * run.t_r - 1e-6:
            raise InputError(
                f"{run.bold[0]}: a period of {blocks.period:g} s holds fewer than {MIN_VOLUMES} "
                f"volumes at a TR of {run.t_r:g} s, too few to estimate a phase. Check the period "
                "and the TR."
            )
    timed = [
        replace(run, onsets=run_blocks.onsets.tolist(), conditions=list(run_blocks.types))
        for run, run_blocks in zip(runs, blocks.runs, strict=True)
    ]
    return Timing(timed, "sinusoid", float(blocks.period), blocks.duration, blocks.notes)


def _from_settings(run: Run, design: DesignSettings) -> Events:
    """Brief events by `design.period` and `design.first_onset`, for a run that has none."""
    period, first = design.period, design.first_onset
    if period == "auto" or first is None:
        raise InputError(
            f"{run.bold[0]}: has no events, which the voxel analysis needs. For a resting-state "
            "study or a film, set parcels.atlas, for example to schaefer200. For a task, add an "
            "events file, set events_dir to the raw data set, or set design.period and "
            "design.first_onset."
        )
    if first >= run.end:
        raise Refusal(
            f"{run.bold[0]}: design.first_onset is after the end of the run at {run.end:g} s. "
            "Give it in seconds."
        )
    count = int((run.end - first) / period + 1e-9)
    onsets = first + period * np.arange(count, dtype=float)
    return Events(run.bold[0], onsets, np.zeros(count), np.full(count, UNTYPED, dtype=object))


def _advice(runs: list[Run], run_events: list[Events | None], design: DesignSettings) -> str:
    """What would give these runs a phase. Each option is tested before it is suggested."""

    def works(types: set[str], design: DesignSettings) -> bool:
        try:
            timing = _timing(
                runs, [events and events.of_types(types) for events in run_events], design
            )
        except InputError:
            return False
        return isinstance(timing, Timing) and timing.n_trials >= MIN_TRIALS

    given = [events for events in run_events if events]
    types = sorted({kind for events in given for kind in events.types})
    if design.reference == "sinusoid":
        return "The sinusoid needs a periodic task. Set design.reference to auto."
    if alone := [kind for kind in types[:_MAX_TYPES] if works({kind}, design)]:
        return f"These types would work alone: {listed(alone)}. Set select.trial_types to one."
    return (
        f"None of its types would work alone ({listed(types, 8)}), so this design gives no map. "
        "If another column distinguishes its events, see select.type_column and select.rows. "
        "The parcel analysis takes any design: set parcels.atlas."
    )
