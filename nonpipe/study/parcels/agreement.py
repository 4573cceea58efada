"""Which of an atlas's labels each row of a table is, and whether the two agree."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.text import folded
from nonpipe.study.labels import listed
from nonpipe.study.parcels.names import is_background, side, unordered_numbers
from nonpipe.study.parcels.table import Entry, ParcelTable

_NOTHING = ("", "none", "null", "empty", "clear label", "unclassified", "unlabeled", "unlabelled")
_NEAR, _FAR = 8.0, 30.0  # mm. Templates and peaks differ by less than the first.
_MOST_MISPLACED = 0.1  # of the parcels
_MIDLINE, _LATERAL = 10.0, 40.0  # mm from x = 0
_SAME_ATLAS = "Give the table that belongs to this image."


@dataclass(frozen=True)
class Voxels:
    """Each labelled voxel of an atlas: its label, and its position in mm."""

    labels: np.ndarray
    points: np.ndarray


def by_index(table: ParcelTable, atlas: dict[int, Entry]) -> dict[int, Entry]:
    """The rows under the labels of an `atlas`, which is empty if nothing else lists them."""
    labels = [label for label in sorted(atlas) if label]
    known = unique_names(atlas.items(), folded)
    found = [
        next((known[key] for key in map(folded, entry.aliases) if key in known), None)
        for entry in table.entries
    ]
    rows = [(k, e) for k, e in zip(found, table.entries, strict=True) if not is_background(e.name)]
    named = {label: entry for label, entry in rows if label is not None}
    if named and len(named) == len(rows):
        return named
    indices = _indices(table, labels)
    pairs = zip(table.entries, indices, found, strict=True)
    if moved := [e.name for e, index, label in pairs if label not in (None, index)]:
        raise InputError(
            f"{table.path}: gives {listed(moved, 3)} other indices than the atlas does, and not "
            "all of its names are the atlas's. Give a table of the same atlas and release."
        )
    entries = dict(zip(indices, table.entries, strict=True))
    if 0 in entries and _is_nothing(entries[0].name) and any(e.name for e in table.entries):
        entries[0] = Entry("Background")
    return entries


def unique_names(
    entries: Iterable[tuple[int, Entry]], form: Callable[[str], str]
) -> dict[str, int]:
    """The label of each name or alias that only one label has. A name precedes an alias."""
    names: dict[str, set[int]] = {}
    aliases: dict[str, set[int]] = {}
    for label, entry in entries:
        if not is_background(entry.name):
            names.setdefault(form(entry.name), set()).add(label)
            for alias in entry.aliases:
                aliases.setdefault(form(alias), set()).add(label)
    return {key: min(own) for key, own in (aliases | names).items() if key and len(own) == 1}


def numbers_in_names(table: ParcelTable) -> list[int]:
    """Those that end the names of a table without indices, if they contradict its order."""
    return [] if table.indices else unordered_numbers([entry.name for entry in table.entries])


def _indices(table: ParcelTable, labels: list[int]) -> list[int]:
    count = len(table.entries)
    if indices := table.indices or numbers_in_names(table):
        return _from_one(table, indices, labels)
    first = table.entries[0].name
    has_zero = bool(first) and _is_nothing(first) and count != len(labels)
    if labels and count - has_zero != len(labels):
        raise InputError(
            f"{table.path}: lists {count} parcels, but the atlas has {len(labels)}. Add a column "
            "index with each parcel's value in the atlas."
        )
    return ([0] if has_zero else []) + (labels or list(range(1, count + 1 - has_zero)))


def _is_nothing(name: str) -> bool:
    return is_background(name) or folded(name) in _NOTHING


def _from_one(table: ParcelTable, indices: list[int], labels: list[int]) -> list[int]:
    """An image has no parcel 0, so a table that has one may count from there."""
    if not labels or 0 not in indices or set(indices) - {0} == set(labels):
        return indices
    name, shifted = table.entries[indices.index(0)].name, [index + 1 for index in indices]
    if name and _is_nothing(name):
        return indices
    if set(labels) <= set(shifted) and max(labels) == max(shifted):
        return shifted
    if not name:
        return indices
    raise InputError(
        f"{table.path}: gives {name} the index 0, which is the image's background. If the table "
        "counts from 0, add 1 to its indices. Otherwise remove that row."
    )


def check_positions(
    path: str, entries: dict[int, Entry], in_image: dict[int, Entry], voxels: Voxels
) -> None:
    """A point is misplaced if it is far from its parcel's centre, and much nearer to another."""
    from scipy.spatial import KDTree

    placed = {k: entry for k, entry in entries.items() if entry.position and k in in_image}
    suspects = [
        label
        for label, entry in placed.items()
        if np.linalg.norm(np.subtract(entry.position, in_image[label].position)) > _NEAR
    ]
    if not suspects:
        return
    points = np.array([placed[label].position for label in suspects])
    own = [
        np.linalg.norm(voxels.points[voxels.labels == label] - point, axis=1).min()
        for label, point in zip(suspects, points, strict=True)
    ]
    nearest = KDTree(voxels.points, balanced_tree=False).query(points)[0]
    excess = np.where(nearest > _FAR, own, own - nearest)
    misplaced = np.compress(excess > _NEAR, suspects).tolist()
    if len(misplaced) > _MOST_MISPLACED * len(placed) or excess.max() > _FAR:
        raise InputError(
            f"{path}: the coordinates of {len(misplaced)} of its {len(placed)} parcels lie outside "
            f"those parcels in the atlas's image, as for the indices {listed(misplaced, 3)}. "
            f"{_SAME_ATLAS} If only its coordinates are wrong or not in mm, remove them."
        )


def check_hemispheres(path: str, names: dict[int, str], in_image: dict[int, Entry]) -> None:
    """In an image that spans both hemispheres, a name must not be that of the other one."""
    x = {label: entry.position[0] for label, entry in in_image.items() if entry.position}
    if min(x.values(), default=0) > -_LATERAL or max(x.values()) < _LATERAL:
        return
    sided = {k: name for k, name in names.items() if side(name) and abs(x.get(k, 0)) > _MIDLINE}
    wrong = [name for label, name in sided.items() if side(name) * x[label] < 0]
    if len(wrong) > max(2, _MOST_MISPLACED * len(sided)):
        raise InputError(
            f"{path}: {len(wrong)} of its parcels lie in the other hemisphere in the atlas's "
            f"image, such as {listed(wrong, 3)}. {_SAME_ATLAS}"
        )
