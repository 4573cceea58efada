"""The problem of `gaussian.py` for a few hundred nodes, by a proximal Newton method.

There Θ can be inverted whole, and each Newton step is found by coordinate descent, after Hsieh et
al. (2014). For parcels that is several times as fast. It does not suit thousands of voxels.

The diagonal d is treated as the coupling to one more node, whose phase is fixed at 0.
"""

import numpy as np

from nonpipe._jit import kernel
from nonpipe.brain.couplings.gaussian import spread_of
from nonpipe.brain.couplings.inverse import SparseInverse
from nonpipe.brain.couplings.model import Couplings, rms
from nonpipe.non._lowlevel import inlined

_STEPS, _HALVINGS, _SWEEPS = 200, 40, 3
_PARTNERS = 4  # the pairs that each node starts with, and gains on average in a step
_VECTOR = 32  # rows are padded to a multiple of this, so that their loops have no remainder
_RESERVE = 10  # pairs for each node


def fit_newton(
    correlation: np.ndarray, modules: np.ndarray, ridge: float, tolerance: float = 1e-3
) -> Couplings:
    """The nodes may be in any order.

    The `tolerance` is that of a slope, in units of the square root of its curvature.
    """
    n = len(modules)
    first, second = np.triu_indices(n + 1, 1)
    spread = 2 * spread_of(correlation)
    costs = np.pad(spread.astype(float), (0, 1), constant_values=1)
    cost, is_pair = costs[first, second], second < n
    between = is_pair & (modules[first] != np.append(modules, 0)[second])
    penalty = ridge * between

    pairs, work = np.column_stack([first, second]).astype(np.int32), np.empty((n, n))

    def objective(live: np.ndarray, values: np.ndarray) -> tuple[float, SparseInverse]:
        """All couplings but the `live` ones are 0."""
        coupled, d = is_pair[live] & (values > 0), values * ~is_pair[live]
        inverse = SparseInverse(pairs[live[coupled]], n, work)
        log_det = inverse.on_pairs(values[coupled], np.bincount(first[live], d, n))[0]
        return cost[live] @ values + penalty[live] @ values**2 - log_det, inverse

    # Start from each node's best partners, with a weak d on every node to hold all together.
    count = min(_PARTNERS, n - 1)
    bar = np.append(np.partition(spread, count, axis=1)[:, count], 0)
    near = cost <= np.maximum(bar[first], bar[second])
    j = np.where(is_pair, near * np.where(between, 0.1, 0.3 / cost), 1 / n)
    value, inverse = objective(np.flatnonzero(j), j[j > 0])
    covariance = np.zeros((n + 1, n + _VECTOR - n % _VECTOR))  # the fixed node's are 0
    for _ in range(_STEPS):
        inverse.everywhere(covariance)
        variance, slope, violation = _slopes(covariance, j, cost, penalty)
        if violation.max() <= tolerance:
            break
        is_live = j > 0
        new = np.flatnonzero(~is_live & (violation > tolerance))
        is_live[new[_lowest(-violation[new], _PARTNERS * n)]] = True
        live = np.flatnonzero(is_live)
        of_live = (values[live] for values in (first, second, j, slope, variance, penalty))
        step = _newton_step(covariance.astype(np.float32), *of_live)
        for length in 0.5 ** np.arange(_HALVINGS):
            trial = np.maximum(j[live] + length * step, 0)
            trial_value, inverse = objective(live, trial)
            if trial_value <= value + 1e-4 * length * (slope[live] @ step):
                j[live], value = trial, trial_value
                break
        else:
            break

    coupled = is_pair & (j > 0)
    spare = np.flatnonzero(is_pair & ~between & ~coupled)
    return Couplings(
        pairs=pairs[coupled],
        values=j[coupled],
        observed=1 - cost[coupled] / 2,
        fitted=1 - variance[coupled] / 2,
        residual=rms(slope[coupled] / 2),
        sampling_error=0.0,
        converged=bool(violation.max() <= tolerance),
        reserve=pairs[spare[_lowest(slope[spare] / cost[spare], _RESERVE * n)]],
    )


def _lowest(values: np.ndarray, count: int) -> np.ndarray:
    """The start of a stable argsort, without sorting the rest."""
    bar = np.partition(values, count)[count] if len(values) > count else np.inf
    low = np.flatnonzero(values <= bar)
    return np.asarray(low[np.argsort(values[low], kind="stable")[:count]])


@kernel
def _slopes(
    covariance: np.ndarray, j: np.ndarray, cost: np.ndarray, penalty: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each pair, the variance of φ_a − φ_b, the slope, and how far it is from the optimum."""
    variance, slope, violation = np.empty(len(j)), np.empty(len(j)), np.empty(len(j))
    diagonal, start = np.diag(covariance), 0
    for a in range(len(diagonal)):
        own, later, row = variance[start:], diagonal[a + 1 :], covariance[a, a + 1 :]
        for k in range(len(later)):
            own[k] = diagonal[a] + later[k] - 2 * row[k]
        start += len(later)
    for e in range(len(j)):
        slope[e] = cost[e] + 2 * penalty[e] * j[e] - variance[e]
        unit = np.sqrt(variance[e] * variance[e] + 2 * penalty[e])
        violation[e] = abs(min(slope[e] / unit, j[e] * unit))
    return variance, slope, violation


@kernel
def _newton_step(
    covariance: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    j: np.ndarray,
    slope: np.ndarray,
    variance: np.ndarray,
    penalty: np.ndarray,
) -> np.ndarray:
    """Minimise the quadratic model of the objective, one pair at a time, keeping J ≥ 0.

    A pair's slope has changed by M_aa + M_bb − 2 M_ab, where M = Σ ΔΘ Σ for the covariance Σ.
    The pairs come in the order of a, so that one column of ΔΘ Σ serves for several.
    """
    step, moved = np.zeros(len(j)), np.zeros_like(covariance)  # the latter is ΔΘ Σ
    diagonal, column = np.zeros_like(moved[0]), np.zeros_like(moved[0])
    for _ in range(_SWEEPS):
        for e in range(len(j)):
            a, b = np.uint32(first[e]), np.uint32(second[e])
            if e == 0 or a != first[e - 1]:
                for k in range(len(moved)):
                    column[k] = moved[k, a]
            change = diagonal[a] + diagonal[b] - 2 * np.dot(covariance[b], column)
            pull = slope[e] + change + 2 * penalty[e] * step[e]
            move = max(-pull / (variance[e] ** 2 + 2 * penalty[e]), -j[e] - step[e])
            if move != 0:
                step[e] += move
                _move(covariance[a], covariance[b], np.float32(move), moved[a], moved[b], diagonal)
                column[a], column[b] = moved[a, a], moved[b, a]
    return step


@inlined
def _move(
    of_a: np.ndarray,
    of_b: np.ndarray,
    move: np.float32,
    moved_a: np.ndarray,
    moved_b: np.ndarray,
    diagonal: np.ndarray,
) -> None:
    for k in range(len(diagonal)):
        difference = of_a[k] - of_b[k]
        moved_a[k] += move * difference
        moved_b[k] -= move * difference
        diagonal[k] += move * difference * difference
