"""Tables of parcels: which columns hold their indices, names, networks and coordinates."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise, product
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.lookup_tables import read_lookup
from nonpipe.io.tables import MISSING, NUMBER, Table, plain_name
from nonpipe.io.text import canonical

# The plain names of each column, by preference: ours, XCP-D's, and those of the atlases' authors.
_THINGS = ("roi", "parcel", "region", "node", "label", "area", "component", "atlas", "key", "")
_NUMBERS = ("index", "idx", "id", "no", "nr", "num", "number", "label", "value", "code", "")
_INDEX = ["index", "roilabel", "id", "node", "roiid", "label", "roi", "parcel", "intensity"]
_INDEX += filter(None, map("".join, product(_THINGS, _NUMBERS)))
_LIKE_INDEX = re.compile(r".+(id|idx|index|val|value)")
_NAME = ("name", "label", "roiname", "regionname", "parcelname", "parcel", "region", "roi", "roiid")
_NETWORK = ("network", "module", "networklabel", "communityyeo", "community")
_GROUP = "atlasname"  # in XCP-D's 4S atlases, of the parcels outside the cortex
_LIKE_NAME = re.compile(r"name|label")
_LIKE_NETWORK = re.compile(
    r"network|communit|module|system|yeo|rsn|^\d*net|net$|^icn|assign|cluster"
)
_NETWORK_WORD = re.compile(r"default|dmn|vis|som|motor|attn|attention|salien|limbic|fpn", re.I)
_AXIS = re.compile(r"(mni|cog|com|coord|centroid|cent(?:er|re)|pos)?([xyz])(mni|mm|cog|coord)*")
_LIKE_POINT = re.compile(r"cent(roid|er|re)|coord|mni|xyz")
_SIGNED = re.compile(r"[-+]?[0-9]+\.?[0-9]*")


@dataclass(frozen=True)
class Entry:
    """What one source says of a parcel. What it does not say is empty."""

    name: str = ""
    network: str = ""
    position: tuple[float, ...] = ()
    aliases: tuple[str, ...] = ()


@dataclass(frozen=True)
class ParcelTable:
    """The rows in their order. `indices` is empty if no column gives them."""

    path: str
    entries: list[Entry]
    indices: list[int]


@dataclass(frozen=True)
class _Column:
    """A missing cell is empty."""

    place: int
    title: str
    cells: list[str]

    @property
    def key(self) -> str:
        return plain_name(self.title)

    @property
    def label(self) -> str:
        return self.title or f"column {self.place + 1}"

    @property
    def levels(self) -> set[str]:
        return set(self.cells) - {""}

    @property
    def is_numeric(self) -> bool:
        return all(map(NUMBER.fullmatch, self.levels))

    @property
    def is_grouping(self) -> bool:
        return 1 < len(self.levels) <= sum(map(bool, self.cells)) / 2

    @property
    def whole(self) -> list[int]:
        """Empty unless every cell is a whole number."""
        found = [re.fullmatch(r"([0-9]{1,9})([.,]0+)?", cell) for cell in self.cells]
        return [int(match[1]) for match in found if match] if all(found) else []


def read_parcel_table(path: str | Path, labels: Collection[int], notes: list[str]) -> ParcelTable:
    """`labels` are those of the atlas's image, if there is one."""
    table = read_lookup(path, [*_INDEX, *_NAME, *_NETWORK, *"xyz"])
    titles = table.names or [""] * table.width
    columns = [
        _Column(k, title, ["" if c.lower() in MISSING else canonical(c) for c in table.text(k)])
        for k, title in enumerate(titles)
    ]
    if not table.rows:
        raise InputError(f"{path}: holds no parcel. Give the atlas's own file.")
    for key in ("index", "name", "network"):
        if table.has(key):
            table.text(key)  # refuses two columns of one name
    positions, axes = _positions(table, columns)
    columns = [column for column in columns if column not in axes]
    index = _index(path, columns, set(labels))
    columns = [column for column in columns if column is not index]
    network = _network(path, columns, notes)
    columns = [column for column in columns if column is not network]
    if not table.names:
        _require_known(path, columns)

    blank = [""] * len(table.rows)
    networks = network.cells if network else blank
    if network and (group := _first(columns, [_GROUP])):
        networks = [own or other for own, other in zip(networks, group.cells, strict=True)]
    name, *others = _names(columns) or [_Column(0, "", blank)]
    aliases = zip(*(column.cells for column in (name, *others)), strict=True)
    entries = list(map(Entry, name.cells, networks, positions, aliases))
    return ParcelTable(str(path), entries, index.whole if index else [])


def _first(columns: list[_Column], keys: Collection[str]) -> _Column | None:
    return next((column for key in keys for column in columns if column.key == key), None)


def _index(path: str | Path, columns: list[_Column], labels: set[int]) -> _Column | None:
    """Of several columns that may hold the indices, the image chooses."""
    if (ours := _first(columns, ["index"])) and not ours.whole:
        raise InputError(f"{path}: its index holds other values than whole numbers. Correct them.")
    whole = [column for column in columns if column.whole]
    distinct = [column for column in whole if len(set(column.whole)) == len(column.whole)]
    titled = sorted((c for c in whole if c.key in _INDEX), key=lambda c: _INDEX.index(c.key))
    named = [column for column in titled if column in distinct]
    named += [c for c in distinct if c not in named and _LIKE_INDEX.fullmatch(c.key)]
    if titled and (not any(c in named for c in titled) or (ours and ours not in named)):
        numbers = sorted(titled[0].whole)
        repeated = next(a for a, b in pairwise(numbers) if a == b)
        raise InputError(f"{path}: gives the index {repeated} twice. List each parcel once.")
    others = [column for column in distinct if column not in named]
    if not (named := named or _unnamed_index(path, columns, others, labels)):
        return None
    exact = [column for column in (*named, *others) if set(column.whole) - {0} == labels]
    if exact and exact[0] not in named:
        return exact[0]
    most = max(len(labels.intersection(column.whole)) for column in named)
    best, *rivals = (c for c in named if len(labels.intersection(c.whole)) == most)
    if best.title == "index":  # as documented, unless it may only count rows that were sorted
        counts = best.whole == sorted(best.whole)
        rivals = [rival for rival in rivals if counts and max(rival.whole) <= len(rival.whole)]
    for rival in rivals:
        if not np.array_equal(np.argsort(best.whole), np.argsort(rival.whole)):
            raise InputError(
                f"{path}: both {best.label} and {rival.label} look like the parcels' indices, and "
                "they order the parcels differently. Keep the one with the atlas's values."
            )
    return best


def _unnamed_index(
    path: str | Path, columns: list[_Column], distinct: list[_Column], labels: set[int]
) -> list[_Column]:
    """The first of the columns with `distinct` whole numbers, where no title tells."""
    if not any(column.title for column in columns):
        has_colours = sum(column.is_numeric for column in columns) >= 3
        return [column for column in distinct[:1] if column.place == 0 or not has_colours]
    for column in distinct:
        numbers, is_first = column.whole, column.place == 0
        if not column.title and numbers == list(range(len(numbers))):  # pandas numbers the rows
            continue
        fits = max(numbers) <= len(numbers) or set(numbers) - {0} == labels
        ascends = numbers == sorted(numbers)
        if is_first and (fits or ascends):
            return [column]
        if (is_first or fits) and not ascends:
            raise InputError(
                f"{path}: {column.label} looks like the parcels' indices, in another order than "
                "the rows. If it holds them, name it index. Otherwise remove it."
            )
    return []


def _network(path: str | Path, columns: list[_Column], notes: list[str]) -> _Column | None:
    """A column is known by its title, or else by the networks that it names."""
    if ours := _first([column for column in columns if column.levels], _NETWORK):
        return ours
    groupings = [c for c in columns if c.is_grouping and 2 * c.cells.count("") < len(c.cells)]
    found = [c for c in columns if c.is_grouping and _LIKE_NETWORK.search(c.key)] or [
        column
        for column in groupings
        if len({m[0].lower() for m in map(_NETWORK_WORD.search, column.levels) if m}) > 1
    ]
    found.sort(key=lambda column: column.is_numeric)
    if found:
        notes.append(
            f"{Path(path).name}: the networks are those of {found[0].label}. To use another "
            "column, name it network."
        )
    return next(iter(found), None)


def _require_known(path: str | Path, columns: list[_Column]) -> None:
    """Without a header, a table may also hold further names, codes, hemispheres and colours."""
    numeric = [column for column in columns if column.is_numeric and column.levels]
    signed = [c for c in numeric if any(cell.startswith("-") for cell in c.cells)]
    colours = numeric if len(numeric) >= 3 else []
    groupings = [c for c in columns if c.is_grouping and len(c.levels) > 2 and c not in colours]
    if unknown := signed or groupings:
        raise InputError(
            f"{path}: has no header, and {unknown[0].label} may hold networks or coordinates. Add "
            "a first line that names the columns, such as index, name, network, x, y and z."
        )


def _names(columns: list[_Column]) -> list[_Column]:
    """The column of the names, and then those of other names for the same parcels."""
    texts = [c for c in columns if not c.is_numeric and not c.cells[0].startswith("#")]
    naming = [c for c in texts if 2 * len(c.levels) > len(c.cells) and c.key != _GROUP]
    naming.sort(key=lambda c: (not _LIKE_NAME.search(c.key), -len(c.levels)))
    if not any(column.title for column in columns):  # a full name, before its abbreviation
        naming.sort(key=lambda column: -len("".join(column.cells)))
    name = _first(columns, _NAME[:1]) or _first(texts, _NAME)
    return [name, *(column for column in naming if column is not name)] if name else naming


def _positions(
    table: Table, columns: list[_Column]
) -> tuple[list[tuple[float, ...]], list[_Column]]:
    """Each row's coordinates, and the columns that look like coordinates."""
    sets: dict[object, dict[str, _Column]] = {"xyz": {}, "ras": {}}
    for column in columns:
        if column.key in ("r", "a", "s"):
            sets["ras"]["xyz"["ras".index(column.key)]] = column
        elif match := _AXIS.fullmatch(column.key):
            kind = "xyz" if column.key == match[2] else (match[1], match[3])
            sets.setdefault(kind, {})[match[2]] = column
    complete = {kind: [s[axis] for axis in "xyz"] for kind, s in sets.items() if len(s) == 3}
    used = [column for axes in complete.values() for column in axes]
    found = []
    for axes in complete.values():
        points = np.column_stack([table.numbers(column.title) for column in axes])
        in_voxels = "cog" in axes[0].key and not (points < 0).any()  # as in the HCP's list
        if not in_voxels:
            found.append(points)
    for column in columns:
        cells = [_SIGNED.findall(cell.replace("\N{MINUS SIGN}", "-")) for cell in column.cells]
        if _LIKE_POINT.search(column.key) and {len(cell) for cell in cells} - {0} == {3}:
            found.append(np.array([cell or ["nan"] * 3 for cell in cells], dtype=float))
            used.append(column)
    points = found[0] if found else np.full((len(table.rows), 3), np.nan)
    return [tuple(row.tolist()) if np.isfinite(row).all() else () for row in points], used
