"""Keep the voxels that respond to the task within the expected response range (ERR)."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from nonpipe.brain.response import expected_window, filter_voxels, in_window, response_p_values
from nonpipe.brain.signal.shift import better_shift, strongest_peak
from nonpipe.config.settings import ErrSettings
from nonpipe.errors import Excluded
from nonpipe.spaces import Space
from nonpipe.stages.subject.phase import Scan, TimeSeries, Trials
from nonpipe.stats.permutation import ALPHA

LACKING = 0.01  # of the group's voxels; a subject that lacks more is named


@dataclass(frozen=True)
class FilteredVoxels:
    """The `voxels` that pass, and their `z`.

    Attributes
    ----------
    window : the ERR in seconds
    background : the mean z of the other voxels
    shifts : for each run, the onset shift in seconds that fits better; NaN if none does
    peak : the seconds at which the strongest responses peak, whether or not they pass; or NaN
    lacking : the share of a group's mask that lies outside the subject's brain
    """

    voxels: np.ndarray
    z: np.ndarray
    window: np.ndarray
    background: np.ndarray
    shifts: np.ndarray = field(default_factory=lambda: np.empty(0))
    peak: float = np.nan
    lacking: float = 0.0


@dataclass(frozen=True)
class GroupMask:
    """The voxels that pass the filter for the whole group, in an upright space."""

    mask: np.ndarray
    space: Space


def run(
    scan: Scan,
    trials: Trials,
    settings: ErrSettings,
    shared: GroupMask | None = None,
    time_series: TimeSeries | None = None,
) -> FilteredVoxels:
    """Filter by the subject's own trials or, given one, by the group's mask."""
    z, window = trials.unpack(), response_window(scan, settings)
    if shared is None:
        passes = filter_voxels(z, scan.period, window, settings.min_fraction, settings.fdr)
    else:
        mask = scan.space.resample(shared.mask, shared.space)
        passes = mask.ravel()[scan.voxels]
    shifts = onset_shifts(scan, time_series, passes, window) if time_series else []
    return FilteredVoxels(
        scan.voxels[passes],
        z[:, passes],
        np.array(window),
        background_of(z, ~passes),
        np.array(shifts),
        strongest_peak(z, scan.period, float(np.mean(usual_window(scan)))),
        share_lacking(scan, shared.mask, shared.space) if shared else 0.0,
    )


def share_lacking(scan: Scan, image: np.ndarray, space: Space) -> float:
    """The share of a group image's nonzero voxels that lie outside the scan's brain."""
    return float(np.mean(~scan.mask(space)[image > 0])) if image.any() else 0.0


def onset_shifts(
    scan: Scan, time_series: TimeSeries, passes: np.ndarray, window: Sequence[float]
) -> list[float]:
    """Wrong onsets can still pass the filter, where the task is nearly periodic."""
    start, end = np.subtract(window, np.mean(usual_window(scan)))
    allowed = start, end if end > start else end + scan.period
    signal, shifts = time_series.signal(passes), [np.nan] * (time_series.runs.max() + 1)
    for number in np.unique(time_series.runs):
        in_run = time_series.runs == number
        shifts[number] = better_shift(
            signal[in_run], time_series.predicted[in_run], time_series.t_r[in_run][0], allowed
        )
    return shifts


def require_onsets(shifts: Sequence[float] | np.ndarray) -> None:
    """Exclude a subject if most of its runs fit better with other onsets."""
    if 2 * len(moved := [shift for shift in shifts if np.isfinite(shift)]) > len(shifts):
        seconds = ", ".join(f"{shift:+g}" for shift in moved)
        raise Excluded(
            f"its signal fits the predicted response better with the onsets moved by {seconds} s. "
            "Check that the onsets count from the first volume, and that each run has its own "
            "events file. The report's timing figure shows the shift"
        )


def require_response(scan: Scan, z: np.ndarray, window: Sequence[float]) -> None:
    """Exclude a subject if its mean over the group's voxels, `z`, has no response in the ERR."""
    mean = z.sum(axis=1, keepdims=True)
    timely = in_window(mean.mean(axis=0), scan.period, window)
    if not (timely & (response_p_values(mean) < ALPHA)).all():
        raise Excluded(
            "no response to the task, in the mean over the group's modules. Check the TR, the "
            "period and the onsets. Then compare the phase map with err.window"
        )


def background_of(z: np.ndarray, quiet: np.ndarray) -> np.ndarray:
    return np.asarray(z.sum(axis=1, where=quiet, dtype=complex) / max(np.count_nonzero(quiet), 1))


def response_window(scan: Scan, settings: ErrSettings) -> Sequence[float]:
    return usual_window(scan) if settings.window == "auto" else settings.window


def usual_window(scan: Scan) -> Sequence[float]:
    if scan.reference == "predicted":
        return -scan.period / 3, scan.period / 3
    return expected_window(scan.period, scan.block_duration)


def half_width(window: Sequence[float] | np.ndarray, scan: Scan) -> float:
    """Of the ERR, in seconds."""
    start, end = window
    return float(end - start if end > start else (end - start) % scan.period) / 2


def window_centre(window: Sequence[float] | np.ndarray, scan: Scan) -> float:
    return float(window[0]) + half_width(window, scan)
