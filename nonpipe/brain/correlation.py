"""Phase correlation: C_ij is the mean over trials of cos(φ_i − φ_j)."""

import numpy as np
from threadpoolctl import threadpool_limits


def phase_vectors(phases: np.ndarray) -> np.ndarray:
    """One unit vector for each voxel, such that C is their dot product.

    Parameters
    ----------
    phases : (trials, voxels) radians

    Returns
    -------
    (voxels, 2 × trials) float64
    """
    angles = np.asarray(phases, dtype=float).T
    return np.ascontiguousarray(np.hstack([np.cos(angles), np.sin(angles)]) / np.sqrt(len(phases)))


def phase_correlation(phases: np.ndarray) -> np.ndarray:
    """The full matrix C for (trials, nodes) phases. Meant for nodes, not for all voxels."""
    vectors = phase_vectors(phases)
    with threadpool_limits(1, user_api="blas"):  # so that the cores cannot change its rounding
        return vectors @ vectors.T
