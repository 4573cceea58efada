"""Phase: the first harmonic of each voxel's response in each trial.

Removing drift and fitting a sinusoid are both linear, so together they are one small matrix of
weights. A run can then stream past it, a few volumes at a time.
"""

from collections.abc import Iterable

import numpy as np
from scipy.linalg.blas import sgemm

from nonpipe.brain.signal.drift import drift_basis, with_confounds
from nonpipe.brain.trials import trial_volumes
from nonpipe.stats.regression import regress_out

HUGE = 1e15  # a larger value is damage, and its square would leave the range of float32


def harmonic_weights(
    times: np.ndarray,
    onsets: np.ndarray,
    period: float,
    detrend: str,
    confounds: np.ndarray | None = None,
    usable: np.ndarray | None = None,
) -> np.ndarray:
    """Compute the weights that turn a time series into each trial's response, z = x + iy.

    Parameters
    ----------
    times : ndarray, shape (n_volumes,)
        The acquisition times in seconds, evenly spaced.
    onsets : ndarray, shape (n_trials,)
        The trial onsets in seconds.
    period : float
        The period of the design in seconds.
    detrend : {"run", "trial"}
        Remove slow drift once for the run, or a linear trend from each trial as the paper does.
    confounds : ndarray, shape (n_volumes, n_confounds), optional
        Nuisance regressors, which are regressed out once for the run.
    usable : ndarray of bool, shape (n_volumes,), optional
        False for each censored volume.

    Returns
    -------
    ndarray of complex, shape (n_trials, n_volumes)
        The weights, such that ``z = weights @ series``.
    """
    usable = np.ones(len(times), dtype=bool) if usable is None else usable
    weights = np.zeros((len(onsets), len(times)), dtype=complex)
    for row, onset in zip(weights, onsets, strict=True):
        volumes = trial_volumes(times, onset, period)
        volumes = volumes[usable[volumes]]
        angle = 2 * np.pi * (times[volumes] - onset) / period
        constant = np.ones_like(angle)
        fit = np.linalg.pinv(np.column_stack([np.cos(angle), np.sin(angle), constant]))
        if detrend == "trial":
            fit = regress_out(np.column_stack([constant, angle]), fit)
        row[volumes] = fit[0] + 1j * fit[1]

    drift = drift_basis(times, period) if detrend == "run" else np.ones((len(times), 1))
    return regress_out(with_confounds(drift, confounds, usable), weights, usable)


def fit_harmonics(
    slabs: Iterable[np.ndarray], weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Fit each trial's response in each voxel of a run.

    Parameters
    ----------
    slabs : iterable of ndarray
        Consecutive chunks of the run, each of shape (n_volumes_in_chunk, n_voxels).
    weights : ndarray of complex, shape (n_trials, n_volumes)
        The result of `harmonic_weights`.

    Returns
    -------
    z : ndarray of complex64, shape (n_trials, n_voxels)
        The responses. The angle is the phase, and the modulus is the amplitude.
    mean : ndarray, shape (n_voxels,)
        The mean signal.
    valid : ndarray of bool, shape (n_voxels,)
        False where the time series is constant or not finite. `z` and `mean` are 0 there.
    """
    n_trials = len(weights)
    used = np.count_nonzero(weights, axis=0) > 0
    rows = np.vstack([weights.real, weights.imag, used / used.sum()]).astype(np.float32)
    sums = baseline = np.empty(0)
    start = 0
    for slab in slabs:
        volumes = start + np.flatnonzero(used[start : start + len(slab)])
        piece = slab[volumes - start].astype(np.float32, copy=False)
        start += len(slab)
        if not len(piece):
            continue
        if not sums.size:
            # Without its offset, a signal keeps all of float32's digits for its changes.
            baseline = piece[0].copy()
            sums = np.zeros((len(rows), len(baseline)), dtype=np.float32)
        with np.errstate(invalid="ignore", over="ignore"):
            piece -= baseline
        sgemm(1.0, piece.T, rows[:, volumes].T, beta=1.0, c=sums.T, overwrite_c=True)

    valid = (np.abs(sums) < HUGE).all(axis=0) & (np.abs(baseline) < HUGE) & sums.any(axis=0)
    sums[:, ~valid] = baseline[~valid] = 0
    z = np.empty((n_trials, len(baseline)), dtype=np.complex64)
    z.real, z.imag = sums[:n_trials], sums[n_trials:-1]
    return z, baseline + sums[-1], valid


def circular_mean(z: np.ndarray) -> np.ndarray:
    """The mean over the first axis of the unit vectors along `z`; its angle is the mean phase."""
    total = np.zeros(z.shape[1:], dtype=np.complex128)
    for row in z:
        total += row / np.maximum(np.abs(row), np.finfo(np.float32).tiny)
    return total / len(z)


def time_to_peak(z: np.ndarray, period: float) -> np.ndarray:
    """Convert the phase of complex responses to the time to peak.

    Parameters
    ----------
    z : ndarray of complex
        Responses, of any shape.
    period : float
        The period of the design in seconds.

    Returns
    -------
    ndarray of float32
        Seconds after the onset, in the interval [0, period).
    """
    seconds = (np.angle(z) * (period / (2 * np.pi)) % period).astype(np.float32)
    return np.where(seconds.astype(float) < period, seconds, np.float32(0))


def in_seconds(z: np.ndarray, period: float, reference: str) -> np.ndarray:
    """The time to peak for a `sinusoid`; the lag, within half a period, behind one `predicted`."""
    if reference == "sinusoid":
        return time_to_peak(z, period)
    return (np.angle(z) * (period / (2 * np.pi))).astype(np.float32)
