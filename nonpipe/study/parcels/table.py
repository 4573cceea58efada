"""Tables of parcels: their indices, names, networks and coordinates, as far as they are given."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.tables import MISSING, Table, read_table
from nonpipe.io.text import canonical

# The names of each column, by preference: ours, XCP-D's, and those of the atlases' authors.
_INDEX = ("index", "ROI Label", "id", "node", "roi_id", "label", "roi", "parcel")
_NAME = ("name", "label", "ROI Name", "parcel", "region", "roi", "roi_id")
_NETWORK = ("network", "module", "network_label", "community_yeo", "community")
_GROUP = "atlas_name"  # in XCP-D's 4S atlases, of the parcels outside the cortex
_ALIASES = ("cifti_label", "label_7network")
_AXES = ("xyz", "RAS", ("mni_x", "mni_y", "mni_z"), ("x_mni", "y_mni", "z_mni"))
_SCHAEFER = re.compile(r"(?:(?:7|17)Networks_)?[LR]H_([A-Za-z]+)(?:_[A-Za-z0-9]+)*_\d+")


@dataclass(frozen=True)
class Entry:
    """What one source says of a parcel. What it does not say is empty."""

    name: str = ""
    network: str = ""
    position: tuple[float, ...] = ()
    aliases: tuple[str, ...] = ()


def read_parcel_table(path: str | Path, labels: list[int]) -> dict[int, Entry]:
    """By index. Without an index column, the rows are the atlas's `labels`, or count from 1."""
    table = read_table(path, [*_NAME[:1], *_INDEX, *_NAME, *_NETWORK, *_AXES[0]])
    count = len(table.rows)
    index = next((name for name in _INDEX if table.has(name) and _is_whole(table, name)), None)
    if index:
        indices = [int(number) for number in table.numbers(index)]
    elif table.has(_INDEX[0]):
        raise InputError(f"{path}: its index holds other values than whole numbers. Correct them.")
    elif labels and len(labels) != count:
        raise InputError(
            f"{path}: lists {count} parcels, but the atlas has {len(labels)}. Add a column index "
            "with each parcel's value in the atlas."
        )
    else:
        indices = labels or list(range(1, count + 1))
    if len(set(indices)) < count:
        repeated = next(number for number in indices if indices.count(number) > 1)
        raise InputError(f"{path}: gives the index {repeated} twice. List each parcel once.")

    def first_of(*columns: str) -> list[str]:
        name = next((name for name in columns if name != index and table.has(name)), None)
        cells = table.text(name) if name else [""] * count
        return ["" if cell.lower() in MISSING else canonical(cell) for cell in cells]

    networks = first_of(*_NETWORK)
    if any(networks):
        networks = [own or group for own, group in zip(networks, first_of(_GROUP), strict=True)]
    aliases = zip(*map(first_of, _ALIASES), strict=True)
    entries = map(Entry, first_of(*_NAME), networks, _positions(table), aliases)
    return dict(zip(indices, entries, strict=True))


def schaefer_network(name: str) -> str:
    """The network in a name such as 7Networks_LH_Vis_1, or an empty text."""
    match = _SCHAEFER.fullmatch(name)
    return match[1] if match else ""


def _is_whole(table: Table, column: str) -> bool:
    return all(re.fullmatch(r"[0-9]{1,9}([.,]0+)?", cell) for cell in table.text(column))


def _positions(table: Table) -> list[tuple[float, ...]]:
    if not (axes := next((axes for axes in _AXES if all(map(table.has, axes))), None)):
        return [()] * len(table.rows)
    positions = np.column_stack([table.numbers(axis) for axis in axes])
    return [() if np.isnan(row).any() else tuple(row.tolist()) for row in positions]
