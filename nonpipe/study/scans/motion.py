"""Motion parameters, in the orders and units of SPM, FSL, AFNI and the HCP."""

import math
import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from nonpipe.io.headers import is_surface, stem
from nonpipe.io.tables import MAX_BYTES, Table, parse_table
from nonpipe.io.text import read_text
from nonpipe.study.labels import listed

MOTION = ["trans_x", "trans_y", "trans_z", "rot_x", "rot_y", "rot_z"]  # mm and radians
DISPLACEMENT = "framewise_displacement"
AFNI_NAMES = ["dL", "dP", "dS", "pitch", "yaw", "roll"]  # in the order of MOTION; mm and degrees
_MOTION_FILE = re.compile(r"rp_.*\.txt|.*\.par|(dfile|motion).*\.1D", re.IGNORECASE)
# For each of MOTION its column, and the unit of the rotations in radians.
_SPM, _FSL = ([0, 1, 2, 3, 4, 5], 1.0), ([3, 4, 5, 0, 1, 2], 1.0)
_AFNI = [4, 5, 3, 1, 2, 0], np.pi / 180
_HCP = "Movement_Regressors.txt"  # mm and degrees, and then their derivatives
_RADIANS = 0.1  # upper bound on rotations in radians, absolute and relative to translations in mm
_HASH = re.compile(r"_hash-[0-9a-zA-Z+]+")


def read_unhashed(path: Path, expect: Collection[str], bare: bool = False) -> Table:
    """`read_table`, without the hash that XCP-D's multiverse layout appends to each column."""
    return parse_table(_HASH.sub("", read_text(path, MAX_BYTES)), path, expect, bare)


def displacement_column(table: Table) -> str:
    """XCP-D censors by the displacement of the filtered parameters, where it has those."""
    filtered = f"{DISPLACEMENT}_filtered"
    return filtered if table.has(filtered) else DISPLACEMENT


def mean_displacement(steps: list[float]) -> float | None:
    known = [step for step in steps if not math.isnan(step)]
    return round(float(np.mean(known)), 6) if known else None


def realignment_file(image: Path, beside: list[str], notes: list[str]) -> Path | None:
    """SPM's `rp_NAME.txt` among the names `beside` an image. Later steps put prefixes on NAME."""
    matching = [
        name
        for name in beside
        if (match := re.fullmatch(r"rp_(.+)\.txt", name))
        and re.fullmatch(rf"([A-Za-z][\w.]*(?<!\d(?=\d)))?{re.escape(match[1])}", stem(image))
    ]
    if _HCP in beside and is_surface(image):
        matching.append(_HCP)
    if not matching and (others := list(filter(_MOTION_FILE.fullmatch, beside))):
        notes.append(
            f"{image.name}: has no motion parameters, since {listed(others, 3)} in its folder "
            "does not match its name. List its motion file in the confounds column of a sample "
            "sheet."
        )
    return image.parent / max(matching, key=len) if matching else None


def as_motion(table: Table) -> Table:
    """A table with no header, or with AFNI's, in fMRIPrep's names and units.

    Where the order is unknown, the columns still serve as regressors, but the displacement
    is n/a. A table that holds no motion parameters gets the names of `unnamed_columns`.
    """
    path, order = Path(table.path), None
    if table.names:
        values, order = np.transpose([table.numbers(n) for n in AFNI_NAMES]), (_SPM[0], _AFNI[1])
    elif table.width == 9 and (table.numbers(0) == np.arange(len(table.rows))).all():
        values, order = np.transpose([table.numbers(k) for k in range(1, 7)]), _AFNI  # its -dfile
    elif table.width == 12 and _HCP[:-4].lower() in path.name.lower():
        values, order = np.transpose([table.numbers(k) for k in range(6)]), (_SPM[0], _AFNI[1])
    elif table.width == len(MOTION):
        values = np.transpose([table.numbers(k) for k in range(6)])
        order = _by_name(path.name.lower()) or _by_size(values)
    else:
        return replace(table, names=unnamed_columns(table.width))
    places, unit = order or _SPM
    rows = (values[:, places] * np.repeat([1, unit], 3)).tolist()
    unknown = [] if order else [DISPLACEMENT]
    cells = [[*map(repr, row), *["n/a"] * len(unknown)] for row in rows]
    return Table(table.path, MOTION + unknown, cells, table.lines)


def unnamed_columns(width: int) -> list[str]:
    return [f"column_{number}" for number in range(1, width + 1)]


def _by_name(name: str) -> tuple[list[int], float] | None:
    if re.search(r"\.1d\b|dfile|volreg", name):
        return _AFNI
    if re.search(r"\.par\b|mcf", name):
        return _FSL
    return _SPM if re.search(r"(^|_)rp[_.]", name) else None


def _by_size(values: np.ndarray) -> tuple[list[int], float] | None:
    """Radians are far smaller than millimetres. Degrees are not, and so cannot be identified."""
    first, last = np.ptp(np.nan_to_num(values), axis=0).reshape(2, 3).max(axis=1)
    if min(first, last) > _RADIANS * min(max(first, last), 1):
        return None
    return _SPM if first >= last else _FSL
