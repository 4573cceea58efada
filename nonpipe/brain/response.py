"""The voxel filter: a voxel must peak in the expected response range (ERR), and must respond."""

from collections.abc import Sequence

import numpy as np

_HAEMODYNAMIC_DELAY = 6.0  # seconds from a brief stimulus to the peak


def expected_window(period: float, block_duration: float) -> tuple[float, float]:
    """The ERR in seconds: the paper's 2 to 10 s, carried over to any period and block."""
    centre = _HAEMODYNAMIC_DELAY + block_duration / 2
    return centre - period / 3, centre + period / 3


def in_window(z: np.ndarray, period: float, window: Sequence[float]) -> np.ndarray:
    """Whether each phase lies in `window`, a start and an end in seconds, on the circle."""
    start, end = window
    width = end - start if end > start else (end - start) % period
    turned = z * np.complex64(np.exp(-2j * np.pi * (start + width / 2) / period))
    return turned.real >= np.abs(turned) * np.float32(np.cos(np.pi * min(width / period, 1)))


def response_p_values(z: np.ndarray) -> np.ndarray:
    """The T²circ test of Victor and Mast (1991) that the mean of `z` over trials is not zero."""
    n = len(z)
    mean = z.mean(axis=0, dtype=np.complex128)
    scatter = sum((np.abs(row - mean) ** 2 for row in z), np.zeros(z.shape[1:]))
    f = n * (n - 1) * np.abs(mean) ** 2 / np.maximum(scatter, 1e-200)
    # With 2 degrees of freedom above the line, the tail of F has a closed form.
    return (1 + f / (n - 1)) ** -(n - 1)


def discoveries(p_values: np.ndarray, fdr: float) -> np.ndarray:
    """Which tests pass at a false discovery rate, by Benjamini and Hochberg's rule."""
    ordered = np.sort(p_values)  # scipy.stats has this rule, but takes over a second to import
    passing = ordered[ordered <= fdr * np.arange(1, len(ordered) + 1) / len(ordered)]
    return p_values <= passing.max(initial=-1)


def filter_voxels(
    z: np.ndarray, period: float, window: Sequence[float], min_fraction: float, fdr: float | None
) -> np.ndarray:
    """Which voxels take part in the task.

    Parameters
    ----------
    z : (measurements, voxels) complex
    period, window : seconds
    min_fraction : more than this share of the measurements must peak in the window
    fdr : false discovery rate of the response test; None leaves the test out
    """
    passes = sum(in_window(row, period, window) for row in z) > min_fraction * len(z)
    if fdr is not None:
        passes &= discoveries(response_p_values(z), fdr)
    return np.asarray(passes)
