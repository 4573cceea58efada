"""Which parcel each item along one axis of a file is: by name, else by index, else by position."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from nonpipe.io.text import folded
from nonpipe.study.labels import listed
from nonpipe.study.parcels.catalogue import Catalogue
from nonpipe.study.parcels.names import is_background, numbered

LEAST_SHARE = 0.8  # of the parcels, on an axis with labels
_FEW = 0.05  # of an axis's items
_BEFORE_INDICES = ("#", "Mean_", "#Mean_", "NZMean_")  # in AFNI and C-PAC


class Mismatch(Exception):
    """Why an axis is not that of the parcels. It is empty where only its length tells."""


@dataclass(frozen=True)
class Identity:
    """Each item's place among the parcels, or −1.

    Attributes
    ----------
    labelled : whether the labels gave the places, and not the positions
    unknown : the labels that the catalogue lacks, whose items are left out
    """

    places: list[int]
    labelled: bool = False
    unknown: list[str] = field(default_factory=list)


def identify(
    labels: Sequence[str],
    count: int,
    catalogue: Catalogue,
    empty: Collection[int] = (),
    items: str = "series",
) -> Identity:
    """The parcels along an axis of `count` items. Raises `Mismatch` if they cannot be told.

    `labels` may be empty. `empty` holds the positions of the items without a signal.
    Messages call them `items`.
    """
    if labels and list(labels) == [entry.name for entry in catalogue.entries.values()]:
        return Identity(list(catalogue.places.values()), labelled=True)  # names may repeat here
    found = _by_name(labels, catalogue)
    named = sum(index is not None for index in found)
    if 2 * named > min(count, len(catalogue.parcels.names)):
        return _looked_up(labels, found, catalogue, empty, items)
    if named > 2 * _FEW * count:  # fewer may coincide, as R's V1 and V2 do with visual areas
        unknown = [label for label, index in zip(labels, found, strict=True) if index is None]
        raise Mismatch(f"labels its {items} with {listed(unknown, 3)}")
    ids = ids_in(labels)
    if ids != sorted(ids) == list(range(count)) and ids.index(0) not in empty:
        # The background has no signal, so these are pandas' positions in another order.
        places = _by_position(count, catalogue, {ids[k] for k in empty}).places
        return Identity([places[number] for number in ids], labelled=True)
    if ids and not _count_positions(labels, ids, catalogue):
        found = [index if index in catalogue.entries or not index else None for index in ids]
        return _looked_up(labels, found, catalogue, empty, items)
    if labels and not ids:
        raise Mismatch(f"labels its {items} with {listed(labels, 3)}")
    return _by_position(count, catalogue, empty)


def ids_in(labels: Sequence[str]) -> list[int]:
    """The numbers of labels that differ in nothing else, such as #3, #5 or V1, V2."""
    parts = list(filter(None, map(numbered, labels)))
    alike = len(parts) == len(labels) and len({stem for stem, _ in parts}) == 1
    return [number for _, number in parts] if alike else []


def merely_count(labels: Sequence[str]) -> bool:
    """Whether labels such as 0, 1, 2 or Var1, Var2 say no more than their positions do."""
    ids = ids_in(labels)
    return _are_consecutive(ids) and not labels[0].startswith(_BEFORE_INDICES)


def _are_consecutive(ids: list[int]) -> bool:
    return bool(ids) and ids[0] <= 1 and ids == list(range(ids[0], ids[0] + len(ids)))


def _count_positions(labels: Sequence[str], ids: list[int], catalogue: Catalogue) -> bool:
    """Even #1 to #n only count, where the n parcels are numbered in quite another way."""
    indices = catalogue.parcels.indices
    if merely_count(labels):
        return True
    if not _are_consecutive(ids) or len(ids) != len(indices) or ids == indices:
        return False
    return _are_consecutive(indices) or len(set(ids) & set(indices)) < LEAST_SHARE * len(ids)


def _by_name(labels: Sequence[str], catalogue: Catalogue) -> list[int | None]:
    """Each label's index, with −1 for one that is no parcel. CONN puts its atlas before a name."""
    found = [catalogue.index_of(label) for label in labels]
    if labels and not any(found) and all("." in label for label in labels):
        parts = [label.partition(".") for label in labels]
        found = [catalogue.index_of(name) for _, _, name in parts]
        atlases = {part[0] for part, index in zip(parts, found, strict=True) if index is not None}
        if len(atlases) == 1:
            return [k if part[0] in atlases else -1 for part, k in zip(parts, found, strict=True)]
    return [-1 if is_background(name) else k for name, k in zip(labels, found, strict=True)]


def _looked_up(
    labels: Sequence[str],
    found: list[int | None],
    catalogue: Catalogue,
    empty: Collection[int],
    items: str,
) -> Identity:
    places = [-1 if index is None else catalogue.places.get(index, -1) for index in found]
    used, count = [place for place in places if place >= 0], len(catalogue.parcels.names)
    unknown = [label for label, index in zip(labels, found, strict=True) if index is None]
    if unknown and not _are_extra(unknown, labels, count - len(used)):
        raise Mismatch(f"labels its {items} with {listed(unknown, 3)}")
    if len(set(used)) < len(used):
        raise Mismatch("holds some parcels twice")
    if len(used) < LEAST_SHARE * count:
        raise Mismatch(f"holds {len(used)} parcels")
    starts_outside = places[0] < 0 and (found[0] == 0 or folded(labels[0]) == "background")
    if starts_outside and 0 not in empty and count - 1 not in used:
        raise Mismatch(
            "seems to have its labels shifted by one, with a signal for the background "
            f"({labels[0]}) and none for the last parcel"
        )
    return Identity(places, labelled=True, unknown=unknown)


def _are_extra(unknown: list[str], labels: Sequence[str], missing: int) -> bool:
    """Whether unknown labels are further regions, and not a sign of another atlas or spelling."""
    few = len(unknown) <= _FEW * len(labels)
    known = set(filter(None, map(numbered, set(labels) - set(unknown))))
    parts = list(filter(None, map(numbered, unknown)))
    if missing:  # a label next to the known ones suggests that all are shifted
        near = any({(stem, number - 1), (stem, number + 1)} & known for stem, number in parts)
        return few and bool(ids_in(labels)) and not near
    # A finer atlas has all the labels of a coarser one, and counts on from where that ends.
    gapless = all(number <= 1 or (stem, number - 1) in known for stem, number in known)
    return few or not (gapless and any((stem, number - 1) in known for stem, number in parts))


def _by_position(count: int, catalogue: Catalogue, empty: Collection[int]) -> Identity:
    """In ascending order of the labels. FSL and HALFpipe also write those that are not in use."""
    labels, largest = [k for k in catalogue.entries if k], max(catalogue.entries)
    regions = set(labels)
    orders: list[Sequence[int]] = [catalogue.parcels.indices, list(catalogue.in_image), labels]
    orders += [[0, *(catalogue.in_image or labels)], range(1, largest + 1), range(largest + 1)]
    for order in orders:
        if len(order) != count:
            continue
        if not catalogue.ordered:
            raise Mismatch(
                "does not name its series, and the table has no index and is not sorted by the "
                "numbers in its names"
            )
        places = [catalogue.places.get(label, -1) for label in order]
        unused = (k for k, label in enumerate(order) if places[k] < 0 and label not in regions)
        if all(position in empty for position in unused):
            return Identity(places)
    raise Mismatch
