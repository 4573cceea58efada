"""Whether a run's events are in seconds, and belong to it."""

from pathlib import Path

import numpy as np

from nonpipe.errors import Refusal
from nonpipe.study.records import Run
from nonpipe.study.task.events import Events

_SHORT = 0.8  # events that end before this fraction of the run may be in another unit


def in_seconds(events: Events, run: Run, unit: str, notes: list[str]) -> Events:
    """`events` from `design.onset_unit`. Refuse those that cannot be this run's."""
    events = events.scaled({"seconds": 1, "milliseconds": 1e-3, "volumes": run.t_r}[unit])
    last, name = events.onsets[-1], Path(events.path).name
    like_volumes = unit == "seconds" and 0.7 < last * run.t_r / run.end <= 1
    as_volumes = "They may be in volumes. If so, set design.onset_unit to volumes."
    late = int(np.count_nonzero(events.onsets > run.end))
    if 2 * late > len(events.onsets):
        if unit != "seconds":
            advice = f"If they are not in {unit}, change design.onset_unit."
        elif 100 * run.end < last < 2000 * run.end:
            advice = "They look like milliseconds: set design.onset_unit to milliseconds."
        else:
            advice = (
                "Write them in seconds from the first volume, and check the TR. If the run was "
                "aborted, remove it."
            )
        raise Refusal(
            f"{events.path}: {late} of {len(events.onsets)} onsets are after the end of the run "
            f"at {run.end:g} s. {as_volumes if like_volumes else advice}"
        )
    _check_durations(events)
    interval = np.median(np.diff(np.unique(events.onsets))) if last > events.onsets[0] else run.end
    end = (events.onsets + events.durations).max()
    early = last + 2 * interval < _SHORT * run.end and end < _SHORT * run.end
    if early or (like_volumes and (late > 1 or end + interval < 0.9 * run.end)):
        advice = as_volumes if like_volumes else "Check the TR and design.onset_unit."
        notes.append(
            f"{name}: the last onset is at {last:g} s, but the run lasts {run.end:g} s. {advice}"
        )
    return events


def _check_durations(events: Events) -> None:
    """Events of one type may overlap a little. Heavy overlap means wrong durations."""
    for kind in sorted(set(events.types)) if len(set(events.types)) < 100 else ():
        of_type = events.of_types({kind})
        intervals, duration = np.diff(np.unique(of_type.onsets)), np.median(of_type.durations)
        if len(intervals) > 2 and duration > 3 * intervals.mean():
            raise Refusal(
                f"{events.path}: events last {duration:g} s, but come every "
                f"{intervals.mean():.3g} s. Write the durations in the unit of the onsets."
            )
