"""The phase correlation that modules, distance and noise alone would give.

The model is r_ij = g_i g_j (B[m_i, m_j] + f(d_ij)). B has an entry for each pair of modules. The
decay f is piecewise linear, with one curve inside modules and one between them. Noise lowers all
correlations of a parcel by its factor g. That holds for Pearson's r, so C is converted first.

A parcel's g is estimated from the parcels that should resemble it most, which are the near ones of
its module. Estimated from all, it would explain a connector as a parcel without noise.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial.distance import pdist, squareform
from scipy.special import hyp2f1

_KNOTS = np.append(0, np.geomspace(0.005, 1, 13))  # quantiles; the decay is steepest nearby
_ROUNDS = 15
_LEAST_GAIN = 0.02
# A share of the parcels, and a number. With shares of 0.1, 0.2, 0.35 and 1, the excess found 71%,
# 69%, 52% and 4% of planted connectors, and replicated in a real film at 0.69, 0.61, 0.53 and 0.47.
_NEIGHBOURS, _FEWEST_NEIGHBOURS = 0.1, 10
# For Gaussian signals, the mean cosine of the phase difference at each correlation r.
_R = np.linspace(-1, 1, 801)
_C = np.pi / 4 * _R * hyp2f1(0.5, 0.5, 2, _R**2)


def to_pearson(correlation: np.ndarray) -> np.ndarray:
    """Pearson's r of Gaussian signals that have this phase correlation C."""
    return np.asarray(np.interp(correlation, _C, _R))


def from_pearson(r: np.ndarray) -> np.ndarray:
    """The phase correlation C of Gaussian signals with this Pearson's r."""
    place = (np.clip(r, -1, 1, dtype=float) + 1) * (len(_R) - 1) / 2  # np.interp would search
    below = np.fmin(place, len(_R) - 2).astype(int)
    return np.asarray(_C[below] + (place - below) * np.diff(_C)[below])


def expected_correlation(
    correlation: np.ndarray, modules: np.ndarray, positions: np.ndarray
) -> np.ndarray:
    """The fit of the model to a matrix C, in which NaN marks an unobserved pair."""
    first, second = np.triu_indices(len(modules), 1)
    r = to_pearson(correlation[first, second])
    observed, r = ~np.isnan(r), np.nan_to_num(r)
    design = _design(modules[first], modules[second], pdist(positions))
    n, is_known = len(modules), squareform(observed)
    count = min(max(round(_NEIGHBOURS * n), _FEWEST_NEIGHBOURS), n - 1)
    gain = np.ones(n)
    for _ in range(_ROUNDS):
        weighted = design * (observed * gain[first] * gain[second])[:, None]
        normal = (weighted.T @ weighted).toarray()
        shape = design @ np.linalg.solve(normal + 1e-6 * np.eye(len(normal)), weighted.T @ r)
        likeness = np.where(is_known, squareform(shape), -np.inf)
        is_near = is_known & (likeness >= np.partition(likeness, -count)[:, -count, None])
        products, squares = is_near * squareform(shape * r), is_near * squareform(shape**2)
        for _ in range(3):  # each g is fitted given the others, and moves halfway
            best = products @ gain / np.maximum(squares @ gain**2, 1e-12)
            gain = np.maximum((gain + best) / 2, _LEAST_GAIN)
    fitted = from_pearson(shape * gain[first] * gain[second])
    return np.asarray(squareform(fitted) + np.eye(n))


def _design(first: np.ndarray, second: np.ndarray, distances: np.ndarray) -> csr_array:
    """A row for each pair, from its two modules and its distance."""
    codes = np.minimum(first, second) * (max(first.max(), second.max()) + 1)
    blocks = np.unique(codes + np.maximum(first, second), return_inverse=True)[1]
    place = np.interp(distances, np.quantile(distances, _KNOTS), np.arange(len(_KNOTS)))
    below = np.minimum(place.astype(int), len(_KNOTS) - 2)
    knot = blocks.max() + 1 + len(_KNOTS) * (first == second) + below
    columns = np.column_stack([blocks, knot, knot + 1])
    values = np.column_stack([np.ones(len(place)), 1 - (place - below), place - below])
    return csr_array((values.ravel(), columns.ravel(), np.arange(0, columns.size + 1, 3)))
