"""A subject's task timing: its blocks and their period, from its events or from the settings."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nonpipe.brain.trials import MERGE_GAP, MIN_TRIALS, find_period, merge_events
from nonpipe.config.settings import DesignSettings, Settings
from nonpipe.errors import InputError, Refusal
from nonpipe.study.events import UNTYPED, Events, choose_types
from nonpipe.study.labels import listed

MIN_PERIOD = 6.0  # seconds; at less, one response has not peaked when the next trial starts
_SLACK = 0.1  # of the period: how far an interval may be from it
_REGULAR = 0.6  # more than this share of the intervals must be one period long
_STRAYS = 0.1  # and at most this share may be shorter


@dataclass(frozen=True)
class Timing:
    """The `blocks` of each run that has events; `period` and `duration` are in seconds."""

    blocks: list[Events]
    period: float
    duration: float


def check_span(events: Events, end: float) -> Events:
    """`events`, if they belong to a run that ends at `end` seconds."""
    late = int(np.count_nonzero(events.onsets > end))
    if 2 * late > len(events.onsets):
        thousandfold = 100 * end < events.onsets[-1] < 2000 * end
        advice = (
            "They look like milliseconds: write them in seconds."
            if thousandfold
            else "Write them in seconds from the first volume, check the TR, or remove the run."
        )
        raise Refusal(
            f"{events.path}: {late} of {len(events.onsets)} onsets lie past the run's end at "
            f"{end:g} s. {advice}"
        )
    return events


def periodic_blocks(path: object, design: DesignSettings, end: float) -> Events:
    """Trials by `design.period` and `design.first_onset`, for a run with no events."""
    period, first = design.period, design.first_onset
    if period == "auto" or first is None:
        raise InputError(
            f"{path}: has no events file, and the method needs a periodic task. Add the file, set "
            "events_dir to the raw data set, or set design.period and design.first_onset."
        )
    if first >= end:
        raise Refusal(
            f"{path}: design.first_onset lies past the run's end at {end:g} s. Give it in seconds."
        )
    count = int((end - first) / period + 1e-9)
    onsets = first + period * np.arange(count, dtype=float)
    return Events(str(path), onsets, np.zeros(count), np.full(count, UNTYPED, dtype=object))


def find_timing(runs: list[Events], settings: Settings, notes: list[str]) -> Timing:
    """Merge the task's events into blocks, and make sure that these are periodic."""
    asked = None if settings.design.period == "auto" else float(settings.design.period)
    types = choose_types(runs, settings.select.trial_types, notes)
    chosen = [run.of_types(types) for run in runs]
    blocks = _merged(chosen, MERGE_GAP)
    if fault := _fault(blocks, chosen, asked, strict=asked is None):
        for gap in _other_gaps(blocks, asked):
            other = _merged(chosen, gap)
            # Pairs are more likely a stimulus and its answer than a block of two.
            likely = _count(other) >= MIN_TRIALS and (asked or _count(chosen) > 2 * _count(other))
            if likely and not _fault(other, chosen, asked, strict=True):
                blocks = other
                break
        else:
            raise Refusal(
                f"{fault}, and the method needs a periodic task. The types of event are "
                f"{listed(kind for run in runs for kind in run.types)}. "
                "Set select.trial_types to those that make up a trial, or set design.period."
            )
        notes.append(
            f"Its {_count(chosen)} events keep a beat only when taken as {_count(blocks)} blocks."
        )
    found = _period(blocks)
    if not (period := asked or found):
        raise InputError(
            f"{runs[0].path}: holds one block, and the method needs {MIN_TRIALS}. Add the others."
        )
    if found and abs(found - period) > 0.01 * period:
        notes.append(f"Its events are {found:g} s apart, but design.period, {period:g} s, is used.")
    notes += [note for run in blocks for note in _doubts(run, period)]
    duration = float(np.median(np.concatenate([run.durations for run in blocks])))
    return Timing(blocks, period, round(duration, 6))


def _merged(runs: list[Events], gap: float) -> list[Events]:
    merged = []
    for run in runs:
        onsets, durations, first = merge_events(run.onsets, run.durations, gap)
        merged.append(Events(run.path, onsets, durations, run.types[first]))
    return merged


def _other_gaps(blocks: list[Events], asked: float | None) -> list[float]:
    """Other ways to merge, for events that are not periodic when merged in the usual way."""
    found = _period(blocks)
    # A block's stimuli may be further apart than the usual gap...
    gaps = [1.25 * found] if found and found < (asked or MIN_PERIOD) else []
    # ...and trials may follow each other with no pause, which only the user can tell us.
    return [*gaps, -np.inf] if asked else gaps


def _count(runs: list[Events]) -> int:
    return sum(len(run.onsets) for run in runs)


def _period(blocks: list[Events]) -> float | None:
    if all(len(run.onsets) < 2 for run in blocks):
        return None
    return round(find_period([run.onsets for run in blocks]), 6)


def _fault(
    blocks: list[Events], events: list[Events], asked: float | None, strict: bool
) -> str | None:
    """Why these blocks are no periodic task. Unless `strict`, it is enough that none overlap."""
    for run, rows in zip(blocks, events, strict=True):
        if len(run.onsets) == 1 and len(rows.onsets) >= MIN_TRIALS:
            spacing = np.median(np.diff(rows.onsets))
            # One block of many stimuli is sound where each of many runs holds just one.
            if _count(blocks) < MIN_TRIALS or spacing >= MIN_PERIOD:
                return (
                    f"{run.path}: its events overlap or leave no pause (are the durations in "
                    "seconds?)"
                )
    if not (period := asked or _period(blocks)):
        return None
    if period < MIN_PERIOD and not asked:
        return f"{blocks[0].path}: trials are {period:.3g} s apart, so their responses overlap"
    for run in blocks:
        if len(run.onsets) and np.median(run.durations) > (1 + _SLACK) * period:
            return f"{run.path}: blocks last longer than the period of {period:.3g} s"
        steps = np.diff(run.onsets)
        short = np.count_nonzero(steps < (1 - _SLACK) * period)
        regular = np.count_nonzero(np.abs(steps - period) <= _SLACK * period)
        uneven = strict and len(steps) > 1 and regular <= _REGULAR * len(steps)
        if uneven or short > _STRAYS * len(steps):
            return (
                f"{run.path}: trials are {steps.min():.3g} to {steps.max():.3g} s apart, so they "
                f"{'overlap at' if short else 'do not keep'} a period of {period:.3g} s"
            )
    return None


def _doubts(run: Events, period: float) -> list[str]:
    """What is allowed, and yet may mean that the events were misread."""
    name, doubts = Path(run.path).name, []
    if short := np.count_nonzero(np.diff(run.onsets) < (1 - _SLACK) * period):
        doubts.append(f"{name}: {short} trials start before the one before has ended.")
    even, odd = set(run.types[::2]), set(run.types[1::2])
    if len(run.types) >= MIN_TRIALS and not even & odd and min(len(even), len(odd)) == 1:
        doubts.append(
            f"{name}: {listed(even)} and {listed(odd)} alternate, and each counts as a trial of "
            f"{period:g} s. If one trial holds both, set select.trial_types to the first."
        )
    return doubts
