"""Limited-memory BFGS for x ≥ 0, told in advance about the problem's stiffest directions.

Hundreds of weak links between two modules all pull on one angle, so their sum is far stiffer than
their differences. SciPy's L-BFGS-B cannot be told so, and takes several times as long.
"""

from collections import deque
from collections.abc import Callable

import numpy as np

_MEMORY = 8
_HALVINGS = 30


def minimise(
    objective: Callable[[np.ndarray], tuple[float, np.ndarray]],
    x: np.ndarray,
    group: np.ndarray,
    stiff: np.ndarray,
    tolerance: float,
    steps: int,
    steepest: float = np.inf,
) -> float:
    """Minimise a convex function over x ≥ 0. Its last call is at the minimum found.

    Parameters
    ----------
    objective : returns the value and the gradient
    group, stiff : the Hessian is taken to be about I + Σ u uᵀ, where each group has one u:
        `stiff` on that group's variables, and 0 elsewhere
    steepest : no step is taken to a point with a steeper slope

    Returns
    -------
    The largest slope left along which x is free to move.
    """
    value, slope = objective(x)
    history: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=_MEMORY)
    for _ in range(steps):
        if np.abs(np.minimum(slope, x)).max() <= tolerance:
            break
        free = (x > 0) | (slope < 0)
        direction = -_inverse_hessian_times(slope * free, history, free, group, stiff * free)
        for halving in range(_HALVINGS):
            trial = _clip(x + direction / 2**halving, group, stiff * free)
            promised = slope @ (trial - x)
            if promised < 0:
                trial_value, trial_slope = objective(trial)
                if trial_value <= value + 1e-4 * promised and trial_slope.min() > -steepest:
                    history.append((trial - x, trial_slope - slope))
                    x, value, slope = trial, trial_value, trial_slope
                    break
        else:
            if not history and not stiff.any():
                objective(x)
                break
            # Fall back on less and less until plain projected descent, which cannot fail.
            stiff = stiff if history else np.zeros_like(stiff)
            history.clear()
            objective(x)
    return float(np.abs(np.minimum(slope, x)).max())


def _inverse_hessian_times(
    vector: np.ndarray,
    history: deque[tuple[np.ndarray, np.ndarray]],
    free: np.ndarray,
    group: np.ndarray,
    stiff: np.ndarray,
) -> np.ndarray:
    """The two-loop recursion, on the free variables."""

    def guess(v: np.ndarray) -> np.ndarray:
        along = np.bincount(group, stiff * v) / (1 + np.bincount(group, stiff * stiff))
        return v - stiff * along[group]

    pairs = [(s * free, y * free) for s, y in history]
    pairs = [(s, y) for s, y in pairs if s @ y > 1e-3 * (s @ s)]
    weights = []
    for s, y in reversed(pairs):
        weights.append(s @ vector / (s @ y))
        vector = vector - weights[-1] * y
    vector = guess(vector)
    if pairs:
        s, y = pairs[-1]
        vector *= (s @ y) / (y @ guess(y))
    for (s, y), weight in zip(pairs, reversed(weights), strict=True):
        vector += (weight - y @ vector / (s @ y)) * s
    return vector


def _clip(x: np.ndarray, group: np.ndarray, stiff: np.ndarray) -> np.ndarray:
    """The nearest point with x ≥ 0, in the metric of the Hessian that is assumed."""
    push = np.zeros(group.max() + 1)
    for _ in range(8):  # Newton's method on a piecewise linear function
        moved = x - stiff * push[group]
        gap = np.bincount(group, stiff * (np.maximum(moved, 0) - x)) - push
        if gap.max() < 1e-9:
            break
        push += gap / (1 + np.bincount(group, stiff * stiff * (moved > 0)))
    return np.maximum(x - stiff * push[group], 0)
