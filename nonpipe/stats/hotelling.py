"""Hotelling's T² test that the mean of a complex variable is zero."""

import numpy as np


def scatter_about(z: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """The sums of x², y² and xy over the first axis, where x + iy is `z` minus `mean`."""
    return sum((squares(row - mean) for row in z), np.zeros((3, *mean.shape)))


def squares(z: np.ndarray) -> np.ndarray:
    """x², y² and xy, along a new first axis."""
    return np.array([z.real**2, z.imag**2, z.real * z.imag])


def hotelling_p_values(
    mean: np.ndarray, covariance: np.ndarray, degrees: np.ndarray | float
) -> np.ndarray:
    """`covariance` is that of the complex `mean`, as `squares` lays it out, on `degrees`."""
    (xx, yy, xy), (x2, y2, product) = covariance, squares(mean)
    floor = 1e-9 * (xx + yy) + 1e-100  # values that lie on one line have a singular covariance
    xx, yy = xx + floor, yy + floor
    t_squared = (yy * x2 + xx * y2 - 2 * xy * product) / (xx * yy - xy**2)
    return np.asarray((1 + t_squared / degrees) ** (-(degrees - 1) / 2))
