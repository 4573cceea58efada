"""Whether a signal follows the task at its logged onsets, or better at others."""

from collections.abc import Sequence

import numpy as np

from nonpipe.brain.response import response_p_values
from nonpipe.stats.permutation import ALPHA

_STRONGEST, _LEAST_VOXELS = 0.25, 10  # the share of the responsive voxels that is looked at
_AGREEMENT = 0.7  # of their phases, as the length of the mean direction
_LEAST_CORRELATION = 0.5  # noise reaches less at its best shift
_LEAST_GAIN = 1.25  # the variance that the onsets leave unexplained, over what the shift leaves


def better_shift(
    signal: np.ndarray, predicted: np.ndarray, t_r: float, allowed: Sequence[float]
) -> float:
    """The circular shift of the onsets, in seconds, that fits clearly better than no shift.

    `allowed` are the earliest and the latest shift that count as response latency. NaN
    where no other shift wins. Both series must be free of drift.
    """
    n, scale = len(signal), np.linalg.norm(signal) * np.linalg.norm(predicted)
    if not scale > 0:
        return np.nan
    r = np.fft.irfft(np.fft.rfft(signal) * np.fft.rfft(predicted).conj(), n) / scale
    shifts = t_r * np.fft.fftfreq(n, 1 / n)
    near = (shifts >= allowed[0] - t_r / 2) & (shifts <= allowed[1] + t_r / 2)
    r_logged, best = r[near].max(initial=0), r.argmax()
    wins = r[best] >= _LEAST_CORRELATION and 1 - r_logged**2 > _LEAST_GAIN * (1 - r[best] ** 2)
    return float(shifts[best]) if wins and not near[best] else np.nan


def strongest_peak(z: np.ndarray, period: float, expected: float) -> float:
    """When the strongest responses peak, in seconds within half a `period` of the `expected` time.

    NaN where few voxels respond, or their phases disagree. `z` is (trials, voxels).
    """
    mean = z.mean(axis=0)
    large = np.flatnonzero(abs(mean) >= np.quantile(abs(mean), 0.9))
    responses = mean[large[response_p_values(z[:, large]) < ALPHA / len(large)]]
    if len(responses) < _LEAST_VOXELS:
        return np.nan
    strongest = responses[abs(responses) >= np.quantile(abs(responses), 1 - _STRONGEST)]
    direction = np.mean(strongest / abs(strongest)) * np.exp(-2j * np.pi * expected / period)
    if abs(direction) < _AGREEMENT:
        return np.nan
    return float(expected + np.angle(direction) * period / (2 * np.pi))
