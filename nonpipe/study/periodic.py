"""Whether a task is periodic, and then its blocks and their period."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nonpipe.brain.trials import CROWDED, MERGE_GAP, MIN_TRIALS, find_period, merge_events
from nonpipe.study.events import Events
from nonpipe.study.labels import listed

MIN_PERIOD = 6.0  # seconds; at less, one response has not peaked when the next trial starts
_SLACK = 0.1  # of the period: how far an interval may be from it
_REGULAR = 0.6  # more than this share of the intervals must be one period long
_STRAYS = 0.1  # and at most this share may be shorter


@dataclass(frozen=True)
class Blocks:
    """The blocks of each run; `period` and `duration` are in seconds."""

    runs: list[Events]
    period: float
    duration: float
    notes: list[str]


def find_blocks(events: list[Events], asked: float | None, forced: bool) -> Blocks | str:
    """Merge the task's events into blocks that keep a period, or say why there are none.

    `asked` is `design.period`. If `forced`, blocks need not keep the period.
    """
    blocks, notes = _merged(events, MERGE_GAP), []
    if fault := _fault(blocks, events, asked, strict=asked is None):
        for gap in _other_gaps(blocks, asked):
            other = _merged(events, gap)
            # Pairs are more likely a stimulus and its answer than a block of two.
            likely = _count(other) >= MIN_TRIALS and (asked or _count(events) > 2 * _count(other))
            if likely and not _fault(other, events, asked, strict=True):
                blocks = other
                notes.append(
                    f"Its {_count(events)} events keep a period only when taken as "
                    f"{_count(blocks)} blocks."
                )
                break
        else:
            if not forced or _unfit(blocks, events, asked):
                return fault
            notes.append(f"{fault}. The sinusoid is used, as design.reference asks.")
    found = _period(blocks)
    if not (period := asked or found):
        return f"{events[0].path}: holds one block"
    if found and abs(found - period) > 0.01 * period:
        notes.append(f"Its events are {found:g} s apart, but design.period, {period:g} s, is used.")
    notes += [note for run in blocks for note in _doubts(run, period)]
    notes += _fused(blocks, events)
    duration = float(np.median(np.concatenate([run.durations for run in blocks])))
    if duration > CROWDED * period and not asked and not forced:
        notes.append(
            f"Its blocks fill {duration / period:.0%} of the period, which leaves a weak sinusoid. "
            "If few voxels respond, set design.reference to predicted."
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
    if (unfit := _unfit(blocks, events, asked)) or not (period := asked or _period(blocks)):
        return unfit
    for run in blocks:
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


def _unfit(blocks: list[Events], events: list[Events], asked: float | None) -> str | None:
    """Why no sinusoid can stand for these blocks."""
    for run, rows in zip(blocks, events, strict=True):
        if len(run.onsets) == 1 and len(rows.onsets) >= MIN_TRIALS:
            spacing = np.median(np.diff(rows.onsets))
            # One block of many stimuli is sound where each of many runs holds just one.
            if _count(blocks) < MIN_TRIALS or spacing >= MIN_PERIOD:
                return f"{run.path}: its events leave no pause"
    if not (period := asked or _period(blocks)):
        return None
    if period < MIN_PERIOD and not asked:
        return f"{blocks[0].path}: trials are {period:.3g} s apart, so their responses overlap"
    for run in blocks:
        if len(run.onsets) and np.median(run.durations) > (1 + _SLACK) * period:
            return f"{run.path}: blocks last longer than the period of {period:.3g} s"
    return None


def _fused(blocks: list[Events], events: list[Events]) -> list[str]:
    """A note where blocks hold several types, since a block counts under its first."""
    mixed: set[str] = set()
    for run, rows in zip(blocks, events, strict=True):
        leading = run.types[np.searchsorted(run.onsets, rows.onsets, side="right") - 1]
        mixed |= {*rows.types[leading != rows.types], *leading[leading != rows.types]}
    note = (
        f"Events of type {listed(mixed, 8)} follow each other with no pause, and were merged into "
        "blocks that each count under their first type. To keep the types apart, set "
        "design.reference to predicted."
    )
    return [note] if mixed else []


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
