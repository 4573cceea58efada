"""A matrix from a vector: all of its N² values, or a triangle with or without the diagonal."""

from math import isqrt

import numpy as np

from nonpipe.io.series_file import is_symmetric

_CLEAR = 1.5  # the ratio by which one order of a triangle must be the more transitive
_NILEARN = np.sqrt(2)  # divides the diagonal of a triangle


def may_be_matrix(length: int) -> bool:
    return length > 5 and (isqrt(length) ** 2 == length or _is_triangular(length))


def unfolded(vector: np.ndarray) -> np.ndarray | None:
    """None if the values do not show their order.

    A triangle may be the lower one by rows, as in nilearn, or the upper one, as in SciPy. In the
    right order, two parcels that are both linked strongly to a third are linked to each other.
    """
    side = isqrt(len(vector))
    if side**2 == len(vector):
        square = vector.reshape(side, side)
        if is_symmetric(square) or not _is_triangular(len(vector)):
            return square
    side = isqrt(2 * len(vector))
    for matrix in _both_orders(vector, side, 0):
        if _has_diagonal(matrix):
            return _with_true_diagonal(matrix)
    orders = _both_orders(vector, side + 1, 1)
    scores = list(map(_transitivity, orders))
    return orders[np.argmax(scores)] if max(scores) > _CLEAR * max(min(scores), 0) else None


def _is_triangular(length: int) -> bool:
    side = isqrt(2 * length)
    return side * (side + 1) == 2 * length


def _both_orders(vector: np.ndarray, side: int, offset: int) -> list[np.ndarray]:
    matrices = []
    for rows, columns in (np.tril_indices(side, -offset), np.triu_indices(side, offset)):
        matrix = np.full((side, side), np.nan)
        matrix[rows, columns] = matrix[columns, rows] = vector
        matrices.append(matrix)
    return matrices


def _has_diagonal(matrix: np.ndarray) -> bool:
    """Whether the diagonal is unlike the rest: all alike, or as large as variances are."""
    diagonal = matrix.diagonal()
    known = diagonal[np.isfinite(diagonal)]
    if not len(known) or np.ptp(known) <= 1e-3 * np.abs(known).max():
        is_alike = np.isclose(matrix, known[0], 1e-3, 0) if len(known) else ~np.isfinite(matrix)
        return bool(is_alike.mean() < 0.5)
    bound = 1.001 * _NILEARN * np.sqrt(np.outer(diagonal, diagonal).clip(0))
    return bool(known.min() >= 0 and not np.any(np.abs(matrix) > bound))


def _with_true_diagonal(matrix: np.ndarray) -> np.ndarray:
    """That of nilearn is too small for a covariance, or is that of a correlation times 1 / √2."""
    diagonal, known = np.nan_to_num(matrix.diagonal(), posinf=0), np.nan_to_num(matrix, posinf=0)
    largest = diagonal.max()
    is_too_small = np.ptp(diagonal[diagonal > 0]) > 1e-3 * largest if largest > 0 else False
    is_too_small = is_too_small and np.linalg.eigvalsh(known)[0] < -1e-3 * largest
    if is_too_small or np.isclose(largest * _NILEARN, 1, atol=0.01):
        np.fill_diagonal(matrix, matrix.diagonal() * _NILEARN)
    return matrix


def _transitivity(matrix: np.ndarray) -> float:
    """The sum over all triples of the product of their three centred ranks."""
    known = np.isfinite(matrix)
    _, places, counts = np.unique(matrix[known], return_inverse=True, return_counts=True)
    ranks = np.zeros(matrix.shape)
    ranks[known] = (np.cumsum(counts) - counts / 2)[places] / max(known.sum(), 1) - 0.5
    return float(np.vdot(ranks @ ranks, ranks))
