"""Least-squares regression."""

import numpy as np


def regress_out(
    regressors: np.ndarray, rows: np.ndarray, usable: np.ndarray | None = None
) -> np.ndarray:
    """The residuals of each row on `regressors`, over the `usable` volumes; 0 at the others.

    For rows of weights, that gives the weights which first clean a series and then apply.
    """
    if usable is not None:
        left = np.zeros_like(rows)
        left[..., usable] = regress_out(regressors[usable], rows[..., usable])
        return left
    norms = np.linalg.norm(regressors, axis=0)
    basis = regressors[:, norms > 0] / norms[norms > 0]
    return rows - rows @ basis @ np.linalg.pinv(basis, rcond=1e-9)
