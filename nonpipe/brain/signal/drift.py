"""The regressors for drift and confounds."""

import numpy as np

_DRIFT_PERIODS = 3  # drift is whatever is slower than this many periods of the task


def drift_basis(times: np.ndarray, period: float) -> np.ndarray:
    """The constant and the discrete cosines that count as drift: (volumes, columns)."""
    n = len(times)
    fastest = 2 * n * (times[1] - times[0]) / (_DRIFT_PERIODS * period)
    orders = np.arange(max(1, np.ceil(fastest - 1e-9)))
    return np.cos(np.pi * np.outer(np.arange(n) + 0.5, orders) / n)


def with_confounds(
    drift: np.ndarray, confounds: np.ndarray | None, usable: np.ndarray
) -> np.ndarray:
    if confounds is None:
        return drift
    return np.column_stack([drift, confounds - confounds[usable].mean(axis=0)])
