"""A study's parcels, from its table, its atlas's own table and its atlas's image."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from nonpipe.config.settings import ParcelsSettings
from nonpipe.errors import InputError
from nonpipe.io.headers import Header, is_surface
from nonpipe.io.images import map_header
from nonpipe.io.text import encoding_note, folded
from nonpipe.spaces import Space
from nonpipe.study.images.atlas import check_labels, names_table, read_atlas, stored_names
from nonpipe.study.labels import listed
from nonpipe.study.parcels.agreement import (
    Voxels,
    by_index,
    check_hemispheres,
    check_positions,
    numbers_in_names,
    unique_names,
)
from nonpipe.study.parcels.modules import UNASSIGNED
from nonpipe.study.parcels.named_atlases import fetch_atlas, is_name
from nonpipe.study.parcels.names import is_background, plain, schaefer_network
from nonpipe.study.parcels.records import Parcels
from nonpipe.study.parcels.table import Entry, read_parcel_table

MIN_PARCELS, MAX_PARCELS = 10, 2000
_MOST_ABSENT, _MOST_BEYOND = 0.1, 0.25  # of a table's parcels, that its image may lack
# From an atlas's header to its space with coordinates. None for a surface without a mesh.
Locator = Callable[[Header], Space | None]


@dataclass(frozen=True)
class Catalogue:
    """The parcels to analyse, and all the labels by which files may refer to a region.

    Attributes
    ----------
    entries : of every label in ascending order, whether it is analysed or not
    in_image : likewise for the labels of the atlas's image alone; empty without one
    ordered : False if the parcels have two orders, so that a position identifies none
    """

    parcels: Parcels
    entries: dict[int, Entry]
    in_image: dict[int, Entry] = field(default_factory=dict)
    ordered: bool = True

    @cached_property
    def places(self) -> dict[int, int]:
        """Each label's place among the parcels, or −1 if it is not analysed."""
        analysed = {index: place for place, index in enumerate(self.parcels.indices)}
        return dict.fromkeys(self.entries, -1) | analysed

    @cached_property
    def _names(self) -> tuple[dict[str, int], dict[str, int]]:
        shown = zip(map(folded, self.parcels.names), self.parcels.indices, strict=True)
        made_up = {name: index for name, index in shown if self.entries[index].name}
        entries = self.entries.items()
        return unique_names(entries, folded) | made_up, unique_names(entries, plain)

    def index_of(self, name: str) -> int | None:
        """The label of that name. Case does not count, nor does what MATLAB and R change."""
        exact, loose = self._names
        return exact.get(folded(name), None if plain(name).isdigit() else loose.get(plain(name)))


def read_catalogue(
    settings: ParcelsSettings,
    locate: Locator,
    notes: list[str],
    image: Path | None = None,
    own_table: Path | None = None,
) -> Catalogue | None:
    """`image` and `own_table` are those of the input folder. None if nothing lists the parcels."""
    named: dict[int, Entry] = {}
    atlas = str(image or "")
    if settings.atlas and not is_name(settings.atlas):
        atlas = settings.atlas
    elif settings.atlas and not (image or own_table):
        atlas, named = fetch_atlas(settings.atlas)
    if atlas and not own_table and names_table(atlas).exists():
        own_table = names_table(atlas)
    paths = [str(path) for path in (own_table, settings.table) if path]
    if not (atlas or paths):
        return None
    in_image, voxels = _from_image(atlas, locate) if atlas else ({}, None)
    entries = _merged(named, in_image)
    wanted, ordered = set(entries), True
    for path in paths:  # each overrides what precedes it
        table = read_parcel_table(path, in_image, notes)
        rows = by_index(table, {k: entries[k] for k in in_image} or entries)
        ordered = bool(entries) or not numbers_in_names(table)
        if voxels:
            check_positions(path, rows, in_image, voxels)
            check_hemispheres(path, {k: entry.name for k, entry in rows.items()}, in_image)
        entries, wanted = _merged(rows, entries), set(rows)
        notes += encoding_note(path, (entry.name for entry in rows.values()))
    where = paths[-1] if paths else atlas
    if atlas:
        entries.pop(0, None)
        wanted = _in_both(wanted, entries, set(in_image), where, notes)
    parcels = parcels_of(entries, wanted, where, notes)
    source = settings.atlas if named else Path(atlas or where).name
    parcels = replace(parcels, image=atlas or None, source=str(source))
    return Catalogue(parcels, entries, in_image, ordered)


def parcels_of(
    entries: dict[int, Entry], wanted: set[int], where: str, notes: list[str]
) -> Parcels:
    """`entries` are all labels in ascending order, and `wanted` those to analyse."""
    kept = {k: e for k, e in entries.items() if k in wanted and not is_background(e.name)}
    if not MIN_PARCELS <= len(kept) <= MAX_PARCELS:
        raise InputError(
            f"{where}: the number of parcels is {len(kept):,}, and the analysis takes "
            f"{MIN_PARCELS} to {MAX_PARCELS:,}. Give an atlas of about 100 to 1,000 parcels."
        )
    counts = Counter(entry.name for entry in kept.values())
    names = [
        entry.name if entry.name and counts[entry.name] == 1 else f"{entry.name or 'Parcel'} {k}"
        for k, entry in kept.items()
    ]
    positions = [list(entry.position) for entry in kept.values()]
    if any(positions) and (unplaced := [n for n, p in zip(names, positions, strict=True) if not p]):
        notes.append(
            f"{Path(where).name}: gives no coordinates for {listed(unplaced, 5)}, so none are "
            "used. Fill them in."
        )
    networks = _networks(list(kept.values()))
    return Parcels(list(kept), names, networks, positions if all(positions) else [])


def _from_image(atlas: str, locate: Locator) -> tuple[dict[int, Entry], Voxels | None]:
    """Each label's centre of mass and any name that the file stores, and a volume's voxels."""
    header = map_header(atlas)
    check_labels(atlas)
    labels, names = read_atlas(atlas, None).ravel(), stored_names(atlas)
    inside = np.flatnonzero(labels)
    if not len(inside):
        raise InputError(f"{atlas}: holds no parcel. Give the atlas's own file.")
    indices, owner, sizes = np.unique(labels[inside], return_inverse=True, return_counts=True)
    centres: list = [()] * len(indices)
    voxels = None
    if space := locate(header):
        points = space.world(inside)
        sums = [np.bincount(owner, axis, len(indices)) for axis in points.T]
        centres = np.round(np.transpose(sums) / sizes[:, None], 2).tolist()
        if not is_surface(atlas):  # a mesh may be one subject's, or inflated
            voxels = Voxels(labels[inside], points)
    entries = {
        index: Entry(names.get(index, ""), position=tuple(centre))
        for index, centre in zip(indices.tolist(), centres, strict=True)
    }
    return entries, voxels


def _merged(first: dict[int, Entry], second: dict[int, Entry]) -> dict[int, Entry]:
    """Each fact from the first source that gives it. The other's names become aliases."""
    merged = {}
    for index in sorted(first.keys() | second.keys()):
        one, other = first.get(index, Entry()), second.get(index, Entry())
        merged[index] = Entry(
            one.name or other.name,
            one.network or other.network,
            one.position or other.position,
            (one.name, other.name, *one.aliases, *other.aliases),
        )
    return merged


def _in_both(
    wanted: set[int], entries: dict[int, Entry], labels: set[int], where: str, notes: list[str]
) -> set[int]:
    """The parcels of a table that the atlas's image has too."""
    wanted = {k for k in wanted if k in entries and not is_background(entries[k].name)}
    absent = wanted - labels
    unlisted = {k for k in labels - wanted if not is_background(entries[k].name)}
    most = _MOST_ABSENT
    if len(unlisted) <= _MOST_ABSENT * len(labels):
        # The labels 1 to n are in any longer table. Others show that the table is the image's.
        most = _MOST_BEYOND if max(labels) * (1 - _MOST_ABSENT) <= len(labels) else 1
    if len(absent) > most * len(wanted):
        raise InputError(
            f"{where}: the atlas's image lacks {len(absent)} of its {len(wanted)} indices, such as "
            f"{listed(absent, 5)}. Give a table and an image of the same atlas."
        )
    notes += [
        f"{Path(where).name}: these indices are {place}, and are left out: {listed(indices, 8)}."
        for indices, place in ((absent, "not in the image"), (unlisted, "only in the image"))
        if indices
    ]
    return wanted & labels


def _networks(entries: list[Entry]) -> list[str]:
    """Those of a column, or else those in Schaefer's names if half of the parcels have one."""
    networks = [entry.network for entry in entries]
    if not any(networks):
        networks = [
            next(filter(None, map(schaefer_network, (entry.name, *entry.aliases))), "")
            for entry in entries
        ]
        if 2 * sum(map(bool, networks)) < len(networks):
            return []
    networks = ["" if name.lower() in ("none", "no network found") else name for name in networks]
    spelling: dict[str, str] = {}
    return [
        spelling.setdefault(folded(name), re.sub(r"^(\d+)(\.0)?$", r"Network \1", name))
        or UNASSIGNED
        for name in networks
    ]
