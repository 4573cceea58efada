"""The windows that stand for trials, where the phase is measured against the predicted response."""

from dataclasses import replace

import numpy as np

from nonpipe.brain.signal.predicted import (
    analytic,
    cut_windows,
    effective_period,
    modulation,
    predict,
)
from nonpipe.brain.trials import FEW_TRIALS
from nonpipe.study.records import Run
from nonpipe.study.task.events import Events
from nonpipe.study.task.periodic import MIN_PERIOD

_MIN_MODULATION = 0.06  # events that come every 4 s or faster, at a steady pace, give less
_RESPONSE = 10.0  # seconds: about as long as the response to a brief event
_PAUSE = 4.0  # seconds


def find_windows(runs: list[Run]) -> tuple[list[Run], float] | str:
    """The runs with their windows, and the effective period. Or why they have no phase."""
    predicted = [(run.times, predict(run.times, *run.timing())) for run in runs]
    period = round(effective_period(predicted), 4)
    depths = [
        modulation(*series, period, run.events[0][0], np.add(*run.timing()).max())
        if run.events
        else 0
        for run, series in zip(runs, predicted, strict=True)
    ]
    if max(depths) < _MIN_MODULATION:
        return (
            "the predicted response is too flat to estimate a phase: it varies by "
            f"{max(depths):.1%} of its peak, and the minimum is {_MIN_MODULATION:.0%}"
        )
    if period < MIN_PERIOD:
        return (
            "the predicted response is too fast to estimate a phase: its effective period is "
            f"{period:.1f} s, and the minimum is {MIN_PERIOD:g} s"
        )
    cycles = [
        run.t_r * run.shape[3] / period if depth >= _MIN_MODULATION else 0.0
        for run, depth in zip(runs, depths, strict=True)
    ]
    # Half a cycle of a slow task holds a rise or a fall, and so a phase of its own.
    halved = sum(cycles) < FEW_TRIALS and period >= 2 * _RESPONSE
    cut = []
    for run, (times, response), count in zip(runs, predicted, cycles, strict=True):
        responses = np.maximum(1, np.rint(run.timing()[1] / _RESPONSE)).sum()
        count = min(round(count * (2 if halved else 1)), responses)
        edges = cut_windows(times, analytic(times, response, period), int(count))
        onsets, lengths = times[edges[:-1]].tolist(), (run.t_r * np.diff(edges)).tolist()
        cut.append(replace(run, onsets=onsets, lengths=lengths, conditions=[""] * len(onsets)))
    return cut, period


def adjoining_types(runs: list[Events]) -> set[str]:
    """The types whose blocks meet another type's, too closely for the response to fall between."""
    types: set[str] = set()
    for run in filter(lambda run: len(run.onsets), runs):
        first = np.flatnonzero(np.append(True, run.types[1:] != run.types[:-1]))
        starts, ends = run.onsets[first], np.maximum.reduceat(run.onsets + run.durations, first)
        blocks = ends - starts >= _RESPONSE
        meeting = np.flatnonzero(blocks[:-1] & blocks[1:] & (starts[1:] - ends[:-1] < _PAUSE))
        if 4 * len(meeting) > len(first):
            types |= {*run.types[first[meeting]], *run.types[first[meeting + 1]]}
    return types
