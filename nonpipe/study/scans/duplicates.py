"""Runs that are copies of one another, even if one was rescaled or saved in another type.

They are recognised by the changes over their first volumes, at a sample of their locations.
A matrix is recognised by a sample of its entries.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from itertools import islice

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io import cifti, gifti
from nonpipe.io.images import image_header, read_volumes
from nonpipe.study.images.series import format_of

_SIDE = 32  # a sample has this many volumes and parcels, or as many voxels in all
_VOLUMES = 12  # of an image that may be a copy; of any other, only two are read
_FEWEST = 30  # values that change, without which a sample could match by chance
_SHARED_COMPONENTS = 3
_ALIKE, _SAME_NOISE = 0.9, 0.9  # correlations
_PAIRS, _ROUNDING = 20_000, 0.02  # a matrix's sample, and the difference that a copy may have


class SeenRuns:
    """The runs of the subjects so far. Every test takes them to be independent."""

    def __init__(self) -> None:
        self._runs: list[tuple[str, Callable[[], np.ndarray]]] = []
        self._sketches = np.empty((1, _SIDE**2), dtype=np.float32)

    def add_series(self, label: str, path: object, series: np.ndarray) -> None:
        """Of (volumes, parcels). A copy may have other scales, and lack its start or its end."""
        parcels = np.linspace(0, series.shape[1] - 1, min(_SIDE, series.shape[1])).astype(int)
        for volumes in (series, np.flip(series)):
            changes = _changes(volumes[: 2 * _SIDE + 1 : 2, parcels])
            changes /= np.linalg.norm(changes, axis=0).clip(1e-300)
            self._add(label, path, changes.ravel(), changes.copy, _have_the_same_noise)

    def add_matrix(self, label: str, path: object, matrix: np.ndarray) -> None:
        """Two people's connectomes can correlate at 0.99, so a copy must agree in every entry."""
        matrix = np.nan_to_num(matrix, posinf=0, neginf=0)
        pairs = (matrix + matrix.T)[np.triu_indices(len(matrix), 1)]
        pairs = pairs[:: len(pairs) // _PAIRS + 1]
        pairs = (pairs / (np.abs(pairs).max() or 1)).astype(np.float32)
        sample = pairs[:: len(pairs) // _SIDE**2 + 1]
        ranks = np.searchsorted(np.sort(sample), sample)
        self._add(label, path, ranks - ranks.mean(), lambda: pairs, _are_equal)

    def add_image(self, label: str, path: object, files: list[str]) -> None:
        """`files` are the run's one image, or its volumes."""
        longer = cache(partial(_image_changes, files, _VOLUMES))
        self._add(label, path, _image_changes(files, 2).ravel(), longer, _have_the_same_noise)

    def _add(
        self,
        label: str,
        path: object,
        sketch: np.ndarray,
        changes: Callable[[], np.ndarray],
        is_copy: Callable[[np.ndarray, np.ndarray], bool],
    ) -> None:
        """Raise `InputError` if the run is a copy of an earlier one."""
        if np.count_nonzero(sketch) < _FEWEST:
            return
        count, unit = len(self._runs), np.pad(sketch, (0, _SIDE**2 - len(sketch)))
        unit = (unit / np.linalg.norm(unit)).astype(np.float32)
        for place in np.flatnonzero(self._sketches[:count] @ unit > _ALIKE):
            original, others = self._runs[place]
            if is_copy(others(), changes()):
                raise InputError(
                    f"{path}: holds the same data as {original}, and a run must count once. Give "
                    "the right file, or remove the copy."
                )
        if count == len(self._sketches):
            self._sketches = np.tile(self._sketches, (2, 1))
        self._sketches[count] = unit
        self._runs.append((f"{path} of sub-{label}", changes))


def _are_equal(first: np.ndarray, second: np.ndarray) -> bool:
    """A few entries are compared first, since most pairs of subjects come this far."""
    differences = (np.abs(first[::step] - second[::step]).max() for step in (_SIDE, 1))
    return first.shape == second.shape and all(own < _ROUNDING for own in differences)


def _have_the_same_noise(first: np.ndarray, second: np.ndarray) -> bool:
    """Two people may share a strong response, but not what its leading components leave."""
    if first.shape != second.shape:
        return False
    both = (first != 0) & (second != 0)  # one may lack a volume or a parcel
    first, second = (own[np.ix_(both.any(axis=1), both.any(axis=0))] for own in (first, second))
    if min(first.shape) <= _SHARED_COMPONENTS:
        return False
    rest = np.linalg.svd(first, full_matrices=False)[0][:, _SHARED_COMPONENTS:].T
    first, second = np.ravel(rest @ first), np.ravel(rest @ second)
    return bool(first @ second > _SAME_NOISE * np.linalg.norm(first) * np.linalg.norm(second))


def _image_changes(files: list[str], count: int) -> np.ndarray:
    """Over the first `count` volumes. A damaged file is reported when it is analysed."""
    with suppress(InputError, OSError), np.errstate(all="ignore"):
        if (form := format_of(files[0])) == "nifti":
            volumes = (
                volume[_places(len(volume))].astype(float) * header.slope + header.inter
                for header in map(image_header, files)
                for volume in read_volumes(header)
            )
            return _changes(np.array(list(islice(volumes, count))))
        start = (gifti if form == "gifti" else cifti).read_start(image_header(files[0]), count)
        return _changes(start[:, _places(start.shape[1])])
    return np.empty((0, 0))


@cache
def _places(size: int) -> np.ndarray:
    return np.unique(np.random.default_rng(0).integers(size, size=_SIDE**2))


def _changes(values: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        changes = np.diff(values.astype(float), axis=0)
    return np.where(np.abs(changes) < 1e100, changes, 0)
