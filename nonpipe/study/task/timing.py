"""A subject's task timing: the reference of its phase, and its trials."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from nonpipe.brain.trials import MIN_TRIALS, MIN_VOLUMES
from nonpipe.config.settings import DesignSettings, Settings
from nonpipe.errors import InputError, Refusal
from nonpipe.study.labels import listed
from nonpipe.study.records import Run, Subject
from nonpipe.study.task.events import UNTYPED, Events, choose_types
from nonpipe.study.task.periodic import Blocks, find_blocks
from nonpipe.study.task.windows import adjoining_types, find_windows

_MAX_TYPES = 30  # that are each tried alone


def with_timing(
    subject: Subject, run_events: list[Events | None], settings: Settings, notes: list[str]
) -> Subject:
    """The subject with its trials, from each run's events or, where it has none, the settings."""
    design, given = settings.design, [events for events in run_events if events]
    types = choose_types(given, settings.select.trial_types, notes) if given else set()
    timing = _timing(subject, run_events, types, design)
    if isinstance(timing, str):
        raise Refusal(f"{timing}. {_advice(subject, run_events, design)}")
    if not given and settings.err.window == "auto":
        notes.append("With no events, stimuli are assumed to be brief. For blocks, set err.window.")
    elif len(given) == len(run_events) and design.first_onset is not None:
        notes.append("design.first_onset is not used, since there are events.")
    notes += timing.notes
    return timing


def _timing(
    subject: Subject, run_events: list[Events | None], types: set[str], design: DesignSettings
) -> Subject | str:
    """The sinusoid where the events of some `types` are periodic, or the predicted response."""
    events = [
        own.of_types(types) if own else _from_settings(run, design)
        for run, own in zip(subject.runs, run_events, strict=True)
    ]
    runs = [replace(run, events=own.rows) for run, own in zip(subject.runs, events, strict=True)]
    asked, notes = None if design.period == "auto" else float(design.period), []
    periodic: Subject | str = "design.reference is predicted"
    if design.reference != "predicted":
        blocks = find_blocks(events, asked, forced=design.reference == "sinusoid")
        periodic = blocks if isinstance(blocks, str) else _periodic(subject.label, runs, blocks)
    if design.reference == "sinusoid":
        return periodic
    if isinstance(periodic, Subject) and periodic.n_trials >= MIN_TRIALS:
        return periodic
    if isinstance(windows := find_windows(runs), str):
        return periodic if isinstance(periodic, Subject) else f"{events[0].path}: {windows}"
    if asked and all(run_events):
        cause = (
            periodic.rpartition(": ")[2] if isinstance(periodic, str) else "it gives too few trials"
        )
        notes.append(f"design.period is not used, since {cause}.")
    notes += [
        f"{Path(own.path).name}: the predicted response has no defined phase in this run, "
        "so the run is left out."
        for run, own in zip(windows[0], events, strict=True)
        if not run.onsets
    ]
    if adjoining := adjoining_types(events):
        notes.append(
            f"Blocks of type {listed(adjoining, 8)} follow each other without rest, and were "
            "merged into one predicted response. To contrast one type with the others, set "
            "select.trial_types to it."
        )
    duration = float(np.median(np.concatenate([own.durations for own in events])))
    predicted = Subject(subject.label, *windows, duration, notes=notes, reference="predicted")
    if isinstance(periodic, Subject) and predicted.n_trials < MIN_TRIALS:
        return periodic
    return predicted


def _periodic(label: str, runs: list[Run], blocks: Blocks) -> Subject:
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
    return Subject(label, timed, float(blocks.period), blocks.duration, notes=blocks.notes)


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


def _advice(subject: Subject, run_events: list[Events | None], design: DesignSettings) -> str:
    """What would give these runs a phase. Each option is tested before it is suggested."""

    def works(kind: str) -> bool:
        try:
            timing = _timing(subject, run_events, {kind}, design)
        except InputError:
            return False
        return isinstance(timing, Subject) and timing.n_trials >= MIN_TRIALS

    given = [events for events in run_events if events]
    types = sorted({kind for events in given for kind in events.types})
    if design.reference == "sinusoid":
        return "The sinusoid needs a periodic task. Set design.reference to auto."
    if alone := [kind for kind in types[:_MAX_TYPES] if works(kind)]:
        return f"These types would work alone: {listed(alone)}. Set select.trial_types to one."
    return (
        f"None of its types would work alone ({listed(types, 8)}), so this design gives no map. "
        "If another column distinguishes its events, see select.type_column and select.rows. "
        "The parcel analysis takes any design: set parcels.atlas."
    )
