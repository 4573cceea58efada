"""Whether a signal follows the task at its logged onsets, or better at others."""

from collections.abc import Sequence

import numpy as np

_LEAST_CORRELATION = 0.5  # noise reaches less at its best shift
_LEAST_GAIN = 1.25  # the variance that the onsets leave unexplained, over what the shift leaves


def better_shift(
    signal: np.ndarray, predicted: np.ndarray, t_r: float, allowed: Sequence[float]
) -> float:
    """Seconds by which the onsets, moved round the run, fit clearly better than as they are.

    `allowed` are the earliest and the latest shift that count as the response's own delay. NaN
    where no other shift wins. Both series must be free of drift.
    """
    n, scale = len(signal), np.linalg.norm(signal) * np.linalg.norm(predicted)
    if not scale > 0:
        return np.nan
    r = np.fft.irfft(np.fft.rfft(signal) * np.fft.rfft(predicted).conj(), n) / scale
    shifts = t_r * np.fft.fftfreq(n, 1 / n)
    near = (shifts >= allowed[0] - t_r / 2) & (shifts <= allowed[1] + t_r / 2)
    own, best = r[near].max(initial=0), r.argmax()
    wins = r[best] >= _LEAST_CORRELATION and 1 - own**2 > _LEAST_GAIN * (1 - r[best] ** 2)
    return float(shifts[best]) if wins and not near[best] else np.nan
