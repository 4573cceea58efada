"""Phase and amplitude in each condition, and contrasts between conditions."""

from collections.abc import Sequence

import numpy as np

from nonpipe.brain.phase import circular_mean


def condition_means(
    z: np.ndarray, conditions: np.ndarray, names: Sequence[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Each named condition's circular mean, and its trials' mean amplitude.

    The amplitude is not that of the mean, which would fall with the number of trials.

    Parameters
    ----------
    z : (trials, voxels) complex
    conditions : (trials,) names

    Returns
    -------
    Two arrays of (names, voxels): complex and real.
    """
    direction = np.array([circular_mean(z[conditions == name]) for name in names], np.complex64)
    return direction, np.array([np.abs(z[conditions == name]).mean(axis=0) for name in names])


def phase_contrast(direction: np.ndarray, weights: Sequence[float], period: float) -> np.ndarray:
    """The weighted sum of the conditions' phases, in seconds. The weights must sum to 0.

    Each phase counts from the conditions' common mean, so that 11.9 s and 0.1 s lie 0.2 s apart.
    """
    lag = np.angle(direction * np.conj(circular_mean(direction)))
    return np.asarray(weights) @ lag * (period / (2 * np.pi))
