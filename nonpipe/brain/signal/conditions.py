"""Phase and amplitude in each condition, and contrasts between conditions."""

from collections.abc import Sequence

import numpy as np

from nonpipe.brain.phase import circular_mean

# Trials' worth of the voxel's overall response, for a condition with few of its own.
_PRIOR_TRIALS = 4


def condition_means(
    z: np.ndarray, conditions: np.ndarray, names: Sequence[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Each named condition's circular mean, and the amplitude of its mean response.

    The modulus of a noisy z is too large. So each trial is projected on the direction that the
    *other* trials give, and noise averages to 0 however strong it is and however few the trials.

    Parameters
    ----------
    z : (trials, voxels) complex
    conditions : (trials,) names

    Returns
    -------
    Two arrays of (names, voxels): complex and real.
    """
    total, share = z.sum(axis=0), _PRIOR_TRIALS / max(len(z) - 1, 1)
    direction = np.empty((len(names), z.shape[1]), np.complex64)
    amplitude = np.zeros(direction.shape, np.float32)
    for k, name in enumerate(names):
        trials = z[conditions == name]
        direction[k], pooled = circular_mean(trials), trials.sum(axis=0) + share * total
        for trial in trials:
            others = pooled - (1 + share) * trial
            amplitude[k] += (
                (trial * others.conj()).real / np.maximum(abs(others), 1e-30) / len(trials)
            )
    return direction, amplitude


def signed_amplitude(z: np.ndarray) -> np.ndarray:
    """Of a fit of the predicted response and its derivative. With the sign, noise averages to 0."""
    return np.asarray(np.sign(z.real) * np.abs(z))


def phase_contrast(direction: np.ndarray, weights: Sequence[float], period: float) -> np.ndarray:
    """The weighted sum of the conditions' phases, in seconds. The weights must sum to 0.

    Each phase counts from the conditions' common mean, so that 11.9 s and 0.1 s lie 0.2 s apart.
    """
    lag = np.angle(direction * np.conj(circular_mean(direction)))
    return np.asarray(weights) @ lag * (period / (2 * np.pi))
