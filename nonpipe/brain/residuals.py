"""Each node's lag behind its module, less what the modules and the whole brain share."""

import numpy as np

MIN_TRIALS = 8  # which leave two degrees of freedom
_OWN_REGRESSORS = 5
_LEAST_DISTANCE = 20.0  # mm; physiological noise is smooth even where the images are not
_WIDTHS = 3  # smoothing correlates nodes that lie fewer FWHM apart


def lag_residuals(z: np.ndarray, modules: np.ndarray, background: np.ndarray) -> np.ndarray:
    """(trials, nodes) residuals, of unit length in each node.

    The regressors are those of a surrogate. Where the other modules' phases would take more than
    half of the degrees of freedom, their leading principal components stand in for them.

    Parameters
    ----------
    z : (trials, nodes) complex
    background : (trials,) complex, one signal for the whole brain
    """
    centred = z * np.exp(-1j * np.angle(z.mean(axis=0, dtype=complex)))
    members = [modules == module for module in np.unique(modules)]
    means = np.array([centred[:, own].mean(axis=1) for own in members])
    residuals = np.empty(z.shape)
    for number, (own, mean) in enumerate(zip(members, means, strict=True)):
        turn = np.exp(1j * np.angle(mean))
        noise, lags = (background - background.mean()) / turn, (centred[:, own] / turn[:, None]).imag
        kept = np.column_stack([np.ones(len(z)), abs(mean), np.angle(mean), noise.real, noise.imag])
        others = _less(np.delete(np.angle(means), number, axis=0).T, kept)
        leading = np.linalg.svd(others, full_matrices=False)[0][:, : (len(z) - _OWN_REGRESSORS) // 2]
        residuals[:, own] = _less(_less(lags, kept), leading)
    return residuals / np.maximum(np.linalg.norm(residuals, axis=0), 1e-30)


def smoothness(residuals: np.ndarray, neighbours: np.ndarray, positions: np.ndarray) -> float:
    """The FWHM in mm of the Gaussian kernel that would correlate `neighbours` as they are.

    `residuals` are those of all subjects, one below the other, and 0 where a subject has none.
    """
    first, second = (residuals[:, nodes] for nodes in neighbours.T)
    both = np.sum(first**2 * (second != 0), axis=0, dtype=float)
    products = np.sum(first * second, axis=0, dtype=float)
    distances = np.linalg.norm(np.subtract(*positions[neighbours.T]), axis=1).round(2)
    widths = []
    for distance in np.unique(distances):  # one for each edge of a voxel
        along = distances == distance
        r = np.clip(products[along].sum() / (both[along].sum() or 1), 1e-3, 1 - 1e-3)
        widths.append(distance * np.sqrt(-2 * np.log(2) / np.log(r)))
    return float(max(widths, default=0))


def least_distance(fwhm: float) -> float:
    """In mm, between two nodes whose correlation smoothing does not explain."""
    return max(_WIDTHS * fwhm, _LEAST_DISTANCE)


def _less(values: np.ndarray, regressors: np.ndarray) -> np.ndarray:
    return np.asarray(values - regressors @ np.linalg.lstsq(regressors, values)[0])
