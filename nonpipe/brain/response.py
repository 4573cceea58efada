"""The voxel filter: a voxel must peak in the expected response range (ERR), and must respond."""

from collections.abc import Sequence

import numpy as np

from nonpipe.stats.fdr import discoveries
from nonpipe.stats.hotelling import hotelling_p_values, scatter_about, squares

_HAEMODYNAMIC_DELAY = 6.0  # seconds from a brief stimulus to the peak
_HOTELLING_MINIMUM = 12  # measurements; with 6, it finds almost none of a real run's response
_POOLING_MINIMUM = 100  # voxels


def expected_window(period: float, block_duration: float) -> tuple[float, float]:
    """Compute the expected response range (ERR) of a periodic design.

    It is centred on 6 s plus half a block, and spans two thirds of the period. At the paper's
    timing, that is the paper's range of 2 to 10 s.

    Parameters
    ----------
    period : float
        The period of the design in seconds.
    block_duration : float
        The duration of a block in seconds.

    Returns
    -------
    tuple of float
        The start and the end of the range, in seconds after the onset.
    """
    centre = _HAEMODYNAMIC_DELAY + block_duration / 2
    return centre - period / 3, centre + period / 3


def in_window(z: np.ndarray, period: float, window: Sequence[float]) -> np.ndarray:
    """Whether each phase lies in `window`, a start and an end in seconds, on the circle."""
    start, end = window
    width = end - start if end > start else (end - start) % period
    turned = z * np.complex64(np.exp(-2j * np.pi * (start + width / 2) / period))
    return turned.real >= np.abs(turned) * np.float32(np.cos(np.pi * min(width / period, 1)))


def response_p_values(z: np.ndarray, test: str = "hotelling") -> np.ndarray:
    """Test that the mean of `z` over its first axis is not zero.

    "hotelling" is Hotelling's T². "circular" is the T²circ of Victor and Mast (1991), which is
    liberal unless the two parts of z are independent and of equal variance.

    Few measurements cannot give each voxel a covariance of its own. "hotelling" then takes its
    shape from all voxels together, and only its size from each.
    """
    n, mean = len(z), z.mean(axis=0, dtype=np.complex128)
    scatter, metric = scatter_about(z, mean), np.array([1.0, 1, 0])
    if test == "hotelling" and n >= _HOTELLING_MINIMUM:
        return hotelling_p_values(mean, scatter / (n * (n - 1)), n - 1)
    if test == "hotelling" and mean.size >= _POOLING_MINIMUM:
        metric = _common_metric(scatter.reshape(3, -1))
    signal, noise = (np.tensordot(metric, part, 1) for part in (squares(mean), scatter))
    # With 2 numerator degrees of freedom, the tail of F has a closed form.
    return (1 + n * signal / np.maximum(noise, 1e-200)) ** -(n - 1)


def _common_metric(scatter: np.ndarray) -> np.ndarray:
    """The weights of x², y² and xy under which the voxels' scatter is circular (Tyler, 1987)."""
    metric = np.array([1.0, 1, 0])
    for _ in range(5):
        xx, yy, xy = np.mean(scatter / np.maximum(metric @ scatter, 1e-200), axis=1)
        xx, yy = xx + 1e-9, yy + 1e-9  # values that lie on one line have a singular scatter
        metric = np.array([yy, xx, -2 * xy]) / (xx + yy)
    return metric


def filter_voxels(
    z: np.ndarray,
    period: float,
    window: Sequence[float],
    min_fraction: float,
    fdr: float | None,
    test: str = "hotelling",
) -> np.ndarray:
    """Select the voxels that respond to the task within the expected response range.

    Parameters
    ----------
    z : ndarray of complex, shape (n_measurements, n_voxels)
        The responses, usually one for each trial.
    period : float
        The period of the design in seconds.
    window : sequence of float
        The start and the end of the expected response range, in seconds.
    min_fraction : float
        More than this fraction of a voxel's measurements must peak within the range.
    fdr : float or None
        The false discovery rate of the response test. None skips the test.
    test : {"hotelling", "circular"}
        The response test: Hotelling's T², or the T²circ of Victor and Mast (1991).

    Returns
    -------
    ndarray of bool, shape (n_voxels,)
        True for each voxel that passes.
    """
    passes = sum(in_window(row, period, window) for row in z) > min_fraction * len(z)
    if fdr is not None:
        passes &= discoveries(response_p_values(z, test), fdr)
    return np.asarray(passes)
