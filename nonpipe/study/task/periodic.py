"""Whether a task is periodic, and then its blocks and their period."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nonpipe.brain.trials import CROWDED, MERGE_GAP, MIN_TRIALS, find_period, merge_events
from nonpipe.study.labels import listed
from nonpipe.study.task.events import Events

MIN_PERIOD = 6.0  # seconds; at less, one response has not peaked when the next trial starts
_TOLERANCE = 0.1  # of the period: how far an interval may be from it
_REGULAR = 0.6  # more than this fraction of the intervals must be one period long
_MAX_SHORT = 0.1  # and at most this fraction may be shorter


@dataclass(frozen=True)
class Blocks:
    """The blocks of each run; `period` and `duration` are in seconds."""

    runs: list[Events]
    period: float
    duration: float
    notes: list[str]


def find_blocks(events: list[Events], asked: float | None, forced: bool) -> Blocks | str:
    """Merge the task's events into periodic blocks, or say why there are none.

    `asked` is `design.period`. If `forced`, the blocks need not be periodic.
    """
    blocks, notes = _merged(events, MERGE_GAP), []
    if fault := _periodicity_problem(blocks, events, asked, strict=asked is None):
        for gap in _other_gaps(blocks, asked):
            other = _merged(events, gap)
            # Pairs are more likely a stimulus and its response than a block of two.
            likely = _count(other) >= MIN_TRIALS and (asked or _count(events) > 2 * _count(other))
            if likely and not _periodicity_problem(other, events, asked, strict=True):
                blocks = other
                notes.append(
                    f"Its {_count(events)} events are periodic only when merged into "
                    f"{_count(blocks)} blocks. Check the resulting period."
                )
                break
        else:
            if not forced or _sinusoid_problem(blocks, events, asked):
                return fault
            notes.append(f"{fault}. The sinusoid is used, as design.reference specifies.")
    event_period = _period(blocks)
    if not (period := asked or event_period):
        return f"{events[0].path}: holds one block"
    if event_period and abs(event_period - period) > 0.01 * period:
        notes.append(
            f"Its events are {event_period:g} s apart, but design.period, {period:g} s, is used. "
            "To use the events' period, set design.period to auto."
        )
    notes += [note for run in blocks for note in _timing_notes(run, period)]
    notes += _mixed_block_notes(blocks, events)
    duration = float(np.median(np.concatenate([run.durations for run in blocks])))
    if duration > CROWDED * period and not asked and not forced:
        notes.append(
            f"Its blocks fill {duration / period:.0%} of the period, so the sinusoidal response "
            "is weak. If few voxels respond, set design.reference to predicted."
        )
    return Blocks(blocks, period, round(duration, 6), notes)


def _merged(runs: list[Events], gap: float) -> list[Events]:
    merged = []
    for run in runs:
        onsets, durations, first = merge_events(run.onsets, run.durations, gap)
        merged.append(Events(run.path, onsets, durations, run.types[first]))
    return merged


def _other_gaps(blocks: list[Events], asked: float | None) -> list[float]:
    """Other ways to merge, for events that are not periodic when merged in the usual way."""
    period = _period(blocks)
    # A block's stimuli may be further apart than the usual gap...
    gaps = [1.25 * period] if period and period < (asked or MIN_PERIOD) else []
    # ...and trials may follow each other with no pause, which only the user can tell us.
    return [*gaps, -np.inf] if asked else gaps


def _count(runs: list[Events]) -> int:
    return sum(len(run.onsets) for run in runs)


def _period(blocks: list[Events]) -> float | None:
    if all(len(run.onsets) < 2 for run in blocks):
        return None
    return round(find_period([run.onsets for run in blocks]), 6)


def _periodicity_problem(
    blocks: list[Events], events: list[Events], asked: float | None, strict: bool
) -> str | None:
    """Why these blocks are not periodic. Unless `strict`, it is enough that none overlap."""
    if (unfit := _sinusoid_problem(blocks, events, asked)) or not (
        period := asked or _period(blocks)
    ):
        return unfit
    for run in blocks:
        steps = np.diff(run.onsets)
        short = np.count_nonzero(steps < (1 - _TOLERANCE) * period)
        regular = np.count_nonzero(np.abs(steps - period) <= _TOLERANCE * period)
        uneven = strict and len(steps) > 1 and regular <= _REGULAR * len(steps)
        if uneven or short > _MAX_SHORT * len(steps):
            return (
                f"{run.path}: trials are {steps.min():.3g} to {steps.max():.3g} s apart, so they "
                f"{'overlap at' if short else 'do not have'} a period of {period:.3g} s"
            )
    return None


def _sinusoid_problem(
    blocks: list[Events], events: list[Events], asked: float | None
) -> str | None:
    """Why a sinusoid cannot model these blocks."""
    for run, rows in zip(blocks, events, strict=True):
        if len(run.onsets) == 1 and len(rows.onsets) >= MIN_TRIALS:
            spacing = np.median(np.diff(rows.onsets))
            # One block of many stimuli is valid where each of many runs holds just one.
            if _count(blocks) < MIN_TRIALS or spacing >= MIN_PERIOD:
                return f"{run.path}: its events have no rest between them"
    if not (period := asked or _period(blocks)):
        return None
    if period < MIN_PERIOD and not asked:
        return f"{blocks[0].path}: trials are {period:.3g} s apart, so their responses overlap"
    for run in blocks:
        if len(run.onsets) and np.median(run.durations) > (1 + _TOLERANCE) * period:
            return f"{run.path}: blocks last longer than the period of {period:.3g} s"
    return None


def _mixed_block_notes(blocks: list[Events], events: list[Events]) -> list[str]:
    """A note where blocks hold several types, since a block counts under its first."""
    mixed: set[str] = set()
    for run, rows in zip(blocks, events, strict=True):
        leading = run.types[np.searchsorted(run.onsets, rows.onsets, side="right") - 1]
        mixed |= {*rows.types[leading != rows.types], *leading[leading != rows.types]}
    note = (
        f"Events of type {listed(mixed, 8)} follow each other without rest, and were merged into "
        "blocks. Each block is labelled with its first type. To keep the types apart, set "
        "design.reference to predicted, or select one type."
    )
    return [note] if mixed else []


def _timing_notes(run: Events, period: float) -> list[str]:
    """Notes on timing that is allowed, but suggests that the events were misread."""
    name, notes = Path(run.path).name, []
    if short := np.count_nonzero(np.diff(run.onsets) < (1 - _TOLERANCE) * period):
        notes.append(
            f"{name}: {short} trials start before the previous trial has ended. Remove any stray "
            "rows from the events."
        )
    even, odd = set(run.types[::2]), set(run.types[1::2])
    if len(run.types) >= MIN_TRIALS and not even & odd and min(len(even), len(odd)) == 1:
        notes.append(
            f"{name}: {listed(even)} and {listed(odd)} alternate, and each counts as a trial of "
            f"{period:g} s. If one trial holds both, set select.trial_types to the first."
        )
    return notes
