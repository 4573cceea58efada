"""A study's parcels, from its table, its atlas's own table and its atlas's image."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from nonpipe.config.settings import ParcelsSettings
from nonpipe.errors import InputError
from nonpipe.io.headers import Header
from nonpipe.io.images import map_header
from nonpipe.io.text import encoding_note, folded
from nonpipe.spaces import Space
from nonpipe.study.atlas import NO_REGION, check_labels, names_table, read_atlas, stored_names
from nonpipe.study.labels import listed
from nonpipe.study.parcels.modules import UNASSIGNED
from nonpipe.study.parcels.named_atlases import fetch_atlas, is_name
from nonpipe.study.parcels.records import Parcels
from nonpipe.study.parcels.table import Entry, read_parcel_table, schaefer_network

_FEWEST, _MOST = 10, 5000  # parcels
_MOST_ABSENT = 0.1  # of a table's parcels, that its image may lack
# From an atlas's header to its space with coordinates. None for a surface without a mesh.
Locator = Callable[[Header], Space | None]


@dataclass(frozen=True)
class Catalogue:
    """The parcels, and how files may refer to them. A place of −1 is a label that is not analysed.

    Attributes
    ----------
    by_index : the place of every label, in ascending order of the labels
    by_name : likewise for the names and their aliases, in the form that `folded` gives
    names : of every label in that order, as they are written
    """

    parcels: Parcels
    by_index: dict[int, int]
    by_name: dict[str, int]
    names: list[str]


def is_background(name: str) -> bool:
    return bool(NO_REGION.fullmatch(name)) or folded(name) == "background"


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
    in_image = _from_image(atlas, locate) if atlas else {}
    if atlas and not own_table and names_table(atlas).exists():
        own_table = names_table(atlas)
    paths = [path for path in (settings.table, own_table) if path]
    tables = [read_parcel_table(path, list(in_image)) for path in paths]
    if not (sources := [source for source in (*tables, named, in_image) if source]):
        if paths or atlas:
            raise InputError(f"{atlas or paths[0]}: holds no parcel. Give the atlas's own file.")
        return None
    where, wanted = str(paths[0] if paths else atlas), set(sources[0])
    entries = {
        index: _merged([source[index] for source in sources if index in source])
        for index in sorted({index for source in sources for index in source})
    }
    if atlas:
        entries.pop(0, None)
        wanted = _in_both(wanted, entries, set(in_image), where, notes)
    if paths:
        notes += encoding_note(paths[0], (entry.name for entry in tables[0].values()))
    catalogue = catalogue_of(entries, wanted, where, notes)
    source = settings.atlas if named else Path(atlas or where).name
    return replace(
        catalogue, parcels=replace(catalogue.parcels, image=atlas or None, source=str(source))
    )


def catalogue_of(
    entries: dict[int, Entry], wanted: set[int], where: str, notes: list[str]
) -> Catalogue:
    """`entries` are all labels in ascending order, and `wanted` those to analyse."""
    kept = {k: e for k, e in entries.items() if k in wanted and not is_background(e.name)}
    if not _FEWEST <= len(kept) <= _MOST:
        raise InputError(
            f"{where}: the number of parcels is {len(kept):,}, and the analysis takes {_FEWEST} to "
            f"{_MOST:,}. Give an atlas of about 100 to 1,000 parcels."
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
    parcels = Parcels(
        list(kept), names, _networks(list(kept.values())), positions if all(positions) else []
    )
    places = dict.fromkeys(entries, -1) | {index: place for place, index in enumerate(kept)}
    by_name = {folded(a): places[k] for k, entry in entries.items() for a in entry.aliases if a}
    by_name |= {folded(entry.name): places[k] for k, entry in entries.items() if entry.name}
    by_name |= {folded(name): place for place, name in enumerate(names)}
    return Catalogue(parcels, places, by_name, [entry.name for entry in entries.values()])


def _from_image(atlas: str, locate: Locator) -> dict[int, Entry]:
    """Each label's centre of mass, and the name that a surface atlas stores."""
    header = map_header(atlas)
    check_labels(atlas)
    labels, names = read_atlas(atlas, None).ravel(), stored_names(atlas)
    inside = np.flatnonzero(labels)
    indices, owner, sizes = np.unique(labels[inside], return_inverse=True, return_counts=True)
    centres: list = [()] * len(indices)
    if space := locate(header):
        sums = [np.bincount(owner, axis, len(indices)) for axis in space.world(inside).T]
        centres = np.round(np.transpose(sums) / sizes[:, None], 2).tolist()
    return {
        index: Entry(names.get(index, ""), position=tuple(centre))
        for index, centre in zip(indices.tolist(), centres, strict=True)
    }


def _merged(entries: list[Entry]) -> Entry:
    """Each fact from the first source that gives it. The other sources' names become aliases."""
    names = [entry.name for entry in entries if entry.name]
    return Entry(
        name=next(iter(names), ""),
        network=next((entry.network for entry in entries if entry.network), ""),
        position=next((entry.position for entry in entries if entry.position), ()),
        aliases=(*names, *(alias for entry in entries for alias in entry.aliases)),
    )


def _in_both(
    wanted: set[int], entries: dict[int, Entry], labels: set[int], where: str, notes: list[str]
) -> set[int]:
    """The parcels of a table that the atlas's image has too."""
    wanted = {k for k in wanted if k in entries and not is_background(entries[k].name)}
    if len(absent := wanted - labels) > _MOST_ABSENT * len(wanted):
        raise InputError(
            f"{where}: the atlas's image lacks {len(absent)} of its {len(wanted)} indices, such as "
            f"{listed(absent, 5)}. Give a table and an image of the same atlas."
        )
    unlisted = {k for k in labels - wanted if not is_background(entries[k].name)}
    notes += [
        f"{Path(where).name}: these indices are {place}, and are left out: {listed(indices, 8)}."
        for indices, place in ((absent, "not in the image"), (unlisted, "only in the image"))
        if indices
    ]
    return wanted & labels


def _networks(entries: list[Entry]) -> list[str]:
    """Empty unless at least half of the parcels have one."""
    networks = [entry.network for entry in entries]
    if not any(networks):
        networks = [
            next(filter(None, map(schaefer_network, (entry.name, *entry.aliases))), "")
            for entry in entries
        ]
    networks = ["" if name.lower() == "none" else name for name in networks]
    if 2 * sum(map(bool, networks)) < len(networks):
        return []
    spelling: dict[str, str] = {}
    return [
        spelling.setdefault(folded(name), re.sub(r"^(\d+)(\.0)?$", r"Network \1", name))
        or UNASSIGNED
        for name in networks
    ]
