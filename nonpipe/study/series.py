"""A run's images: one 4-D file, or a series of 3-D volumes as SPM writes them."""

import glob
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError, Unavailable
from nonpipe.io.grid import Grid
from nonpipe.io.headers import (
    EXTENSIONS,
    Header,
    check_size,
    is_surface,
    read_header,
    stem,
    surface_refusal,
)
from nonpipe.io.images import read_volumes
from nonpipe.study.labels import natural
from nonpipe.study.records import Run

_SLAB = 32  # volumes
_DIGITS = re.compile(r"[0-9]+")


def matches(folder: Path, pattern: str) -> list[Path] | None:
    """What a sheet's cell names, if it is a folder or a glob; None if it is a plain name."""
    path = folder / pattern
    if os.path.isdir(path):  # noqa: PTH112 (never raises)
        folder, pattern = path, "*"
    elif os.path.lexists(path) or not glob.has_magic(pattern):
        return None
    # The folder's own name is no pattern, whatever brackets it holds.
    return [folder / name for name in sorted(glob.glob(pattern, root_dir=folder))]  # noqa: PTH207


def expand(folder: Path, pattern: str) -> list[Path]:
    """The images that a sheet's `bold` names: a file, or a folder or glob in natural order."""
    path, found = folder / pattern, matches(folder, pattern)
    if found is None:
        return [path]
    # Sorted, so that of an Analyze pair the .img is the one that stays.
    images = {p.parent / stem(p): p for p in found if p.name.lower().endswith(EXTENSIONS)}
    if not images and (surface := next(filter(is_surface, found), None)):
        raise surface_refusal(surface)
    if not images:
        raise InputError(f"{path}: matches no NIfTI or Analyze image. Check the path.")
    return [images[name] for name in sorted(images, key=lambda name: natural(str(name)))]


def run_header(paths: list[Path], notes: list[str]) -> Header:
    """The header of a whole run. Of a series, only the ends are opened here."""
    first = read_header(paths[0])
    if not first.space_code:
        notes.append(
            f"{paths[0].name}: its header holds no orientation, so the first axis is taken to "
            "run from right to left."
        )
    if len(paths) == 1:
        if first.volumes == 1:
            raise InputError(
                f"{paths[0]}: is a 3-D image, and a run must be 4-D. Give the whole run, or a glob "
                "of its volumes in a sample sheet."
            )
        return first
    check_member(first, first)
    if (start := _first_number(paths)) > 1:
        notes.append(
            f"{paths[0].name}: the volumes are numbered from {start}. "
            "Onsets are counted from this volume all the same."
        )
    check_member(read_header(paths[-1]), first)
    check_size(paths[0], [*first.grid.shape, len(paths)])
    return replace(first, volumes=len(paths), time_step=0.0)


def check_member(header: Header, first: Header) -> Header:
    """`header`, if it is that of one volume of the series that starts with `first`."""
    if header.volumes > 1:
        raise InputError(
            f"{header.path}: is a 4-D image among several that one glob matches. "
            "Give each run a row of its own."
        )
    if not header.grid.matches(first.grid):
        raise InputError(
            f"{header.path}: lies on another grid than {Path(first.path).name}. "
            "Give volumes that were resliced after realignment."
        )
    return header


def _first_number(paths: list[Path]) -> int:
    """Where the numbering starts. A stray or missing file would shift every later volume."""
    forms = [_DIGITS.sub("0", str(path.parent / stem(path))) for path in paths]
    if len(set(forms)) > 1:
        other = paths[next(k for k, form in enumerate(forms) if form != forms[0])]
        raise InputError(
            f"{paths[0]}: is not named like {other.name}, which the same glob matches. "
            "Narrow the glob to the volumes of one run."
        )
    numbers = [[int(digits) for digits in _DIGITS.findall(str(path))] for path in paths]
    longest = 1
    for counter in reversed(list(zip(*numbers, strict=True))):
        steps = [after - before for before, after in pairwise(counter)]
        usual = sorted(steps)[(len(steps) - 1) // 2]
        if usual > 0:
            breaks = [k + 1 for k, step in enumerate(steps) if step != usual]
            if not breaks:
                return counter[0]
            longest = max(longest, breaks[0])
    raise InputError(
        f"{paths[longest]}: does not follow {paths[longest - 1].name} in number, so a volume is "
        "missing or two runs are mixed. Restore the volume, or narrow the glob."
    )


def read_slabs(run: Run, grid: Grid, voxels: np.ndarray) -> Iterator[np.ndarray]:
    """The signal at `voxels` of `grid`, as (volumes, voxels) float32 slabs. One pass, no more.

    A voxel that lies outside the run's own grid is NaN.
    """
    first = read_header(run.bold[0])
    if first.volumes * len(run.bold) != run.shape[3]:
        raise Unavailable(f"{first.path}: changed while nonpipe ran. Run the same command again.")
    places = grid.nearest(first.grid, voxels, order="F")
    outside = np.flatnonzero(places < 0)
    slab, filled, left = np.empty(0), 0, run.shape[3]
    for path in run.bold:
        header = first if path == first.path else check_member(read_header(path), first)
        for volume in read_volumes(header):
            if not filled:
                slab = np.empty((min(_SLAB, left), len(voxels)), dtype=np.float32)
            row = slab[filled]
            row[:] = volume[places]
            if (header.slope, header.inter) != (1, 0):  # SPM scales each volume by itself
                row *= header.slope
                row += header.inter
            filled, left = filled + 1, left - 1
            if filled == len(slab):
                slab[:, outside] = np.nan
                yield slab
                filled = 0
