"""Masks that hold probabilities on any scale, as opposed to labels or intensities."""

from collections.abc import Callable

import numpy as np

from nonpipe.io.images import map_header, read_map
from nonpipe.spaces import Space

_FEW = 10  # labels
_SCALES = (255, 1000, 10_000, 2**15 - 1, 2**16 - 1)  # on which a certainty is stored, beyond 100


def read_mask(
    path: str, inside: Callable[[np.ndarray], np.ndarray], space: Space | None = None
) -> np.ndarray:
    """A file's mask by one of the rules below, resampled to `space` if given."""
    stored, values = map_header(path, space).space, read_map(path)
    mask = values > 0 if path.lower().endswith((".dlabel.nii", ".label.gii")) else inside(values)
    return space.resample(mask, stored) if space else mask


def lesion_mask(values: np.ndarray) -> np.ndarray:
    """Every label of a label image, or the likely part of a map of probabilities."""
    return _upper_half(values) if _is_graded(values) else values > 0


def brain_mask(values: np.ndarray) -> np.ndarray:
    """Likewise, but a skull-stripped image counts wherever it is above 0."""
    if not _is_graded(values):
        return values > 0
    top, rim = values.max(), values[_rim(values)]
    fades = top in _SCALES and (not len(rim) or np.median(rim) < top / 50)
    is_image = top > 100 and len(np.unique(values)) > _FEW and not (fades or _saturates(values))
    return values > 0 if is_image else _upper_half(values)


def cortex_mask(values: np.ndarray) -> np.ndarray:
    """Likewise, but a map of cortical thickness counts wherever it is above 0."""
    return _upper_half(values) if _is_graded(values) and _saturates(values) else values > 0


def _upper_half(values: np.ndarray) -> np.ndarray:
    """Whole numbers have been rounded, so that 128 of 255 is one half."""
    half = float(values.max()) / 2
    return np.asarray(values > (np.ceil(half) if _is_whole(values) else half))


def _saturates(values: np.ndarray) -> bool:
    return bool(np.median(values[_upper_half(values)]) >= 0.9 * values.max())


def _is_whole(values: np.ndarray) -> bool:
    return np.array_equal(values, np.rint(values))


def _is_graded(values: np.ndarray) -> bool:
    """Whether the values are degrees. Whole numbers are so if they rise towards the inside."""
    levels, places = np.unique(values[values > 0], return_inverse=True)
    if len(levels) < 2:
        return False
    if not _is_whole(levels):
        return True
    if levels[-1] <= _FEW:
        return False
    if values.min() > 0:  # labels have a background
        return True
    if values.ndim < 3:  # a map of a surface has no neighbours to go by
        return len(levels) > _FEW

    def shares(marked: np.ndarray) -> np.ndarray:
        return np.bincount(places, marked[values > 0]) / np.bincount(places)

    if np.median(shares(_on_a_slope(values))[:-1]) > 0.5:
        return True
    # A few steps, such as the agreement of four raters in percent, lie one within the other.
    at_rim = shares(_rim(values))
    return bool(len(levels) <= _FEW and levels[-1] >= 50 and at_rim[1:].max() < at_rim[0] / 2)


def _neighbours(values: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Along each axis, the values before and after each location."""
    return [(np.roll(values, 1, axis), np.roll(values, -1, axis)) for axis in range(values.ndim)]


def _on_a_slope(values: np.ndarray) -> np.ndarray:
    """The locations between a lower and a higher neighbour."""
    pairs = _neighbours(values)
    return np.any(
        [(np.minimum(*pair) < values) & (values < np.maximum(*pair)) for pair in pairs], 0
    )


def _rim(values: np.ndarray) -> np.ndarray:
    """The locations above 0 that have a neighbour which is not."""
    inside = values > 0
    return np.asarray(inside & ~np.all([a & b for a, b in _neighbours(inside)], axis=0))
