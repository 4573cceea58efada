"""A run's images: one 4-D file, or a series of 3-D volumes as SPM writes them."""

import glob
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError, Refusal, Unavailable
from nonpipe.io.cifti import require_series
from nonpipe.io.headers import (
    EXTENSIONS,
    Header,
    check_size,
    is_gifti,
    is_surface,
    repair_note,
    stem,
)
from nonpipe.io.hemispheres import hemispheres
from nonpipe.io.images import described, image_header, read_volumes
from nonpipe.spaces import Space
from nonpipe.study.labels import natural
from nonpipe.study.records import Run

_SLAB = 32  # volumes
_LONGEST_GLOB = 1024  # characters; `glob` recurses once for each folder
_DIGITS = re.compile(r"[0-9]+")


def matches(folder: Path, pattern: str) -> list[Path] | None:
    """What a sheet's cell names, if it is a folder or a glob; None if it is a plain name."""
    path = folder / pattern
    if os.path.isdir(path):  # noqa: PTH112 (never raises)
        folder, pattern = path, "*"
    elif os.path.lexists(path) or not glob.has_magic(pattern):
        return None
    if len(pattern) > _LONGEST_GLOB:
        raise InputError(f"{str(path)[:200]}…: is too long for a path. Check it.")
    # The folder's own name is no pattern, whatever brackets it holds.
    return [folder / name for name in sorted(glob.glob(pattern, root_dir=folder))]  # noqa: PTH207


def expand(folder: Path, pattern: str) -> list[Path]:
    """The images that a sheet's `bold` names: a file, or a folder or glob in natural order."""
    path, paths = folder / pattern, matches(folder, pattern)
    if paths is None and is_gifti(path) and ";" in pattern:
        paths = [folder / part.strip() for part in pattern.split(";")]
    if paths is None:
        return [left_of(path)]
    # Sorted, so that of an Analyze pair the .img is the one that stays.
    paths = [p for p in paths if p.name.lower().endswith(EXTENSIONS)] or list(
        filter(is_gifti, paths)
    )
    images = {p.parent / stem(p): p for p in map(left_of, paths)}
    if not images:
        raise InputError(f"{path}: matches no NIfTI or Analyze image, and no surface. Check it.")
    return [images[name] for name in sorted(images, key=lambda name: natural(str(name)))]


def left_of(path: Path) -> Path:
    """The left hemisphere's file stands for a GIFTI pair. Any other file stands for itself."""
    return left if is_gifti(path) and os.path.lexists(left := hemispheres(path)[0]) else path


def format_of(path: str | Path) -> str:
    return "gifti" if is_gifti(path) else "cifti" if is_surface(path) else "nifti"


def require_one_kind(headers: list[Header], same_vertices: bool = True) -> None:
    """Runs can be pooled, and subjects compared, only in one format and on one set of vertices."""
    kinds = {
        (format_of(header.path), described(header.space) if same_vertices else ""): header
        for header in headers[::-1]
    }
    if len(kinds) > 1:
        first, other = (
            f"{format_of(h.path).upper()} data on {described(h.space)}"
            for h in list(kinds.values())[:2]
        )
        paths = [header.path for header in kinds.values()]
        raise Refusal(
            f"{paths[0]}: holds {first}, but {Path(paths[1]).name} holds {other}. Formats and "
            "densities cannot be mixed. Resample all runs to one, or leave some subjects out."
        )


def run_header(paths: list[Path], notes: list[str]) -> Header:
    """The header of a whole run. Of a series, only the ends are opened here."""
    first = image_header(paths[0])
    if format_of(paths[0]) == "cifti":
        require_series(paths[0])
    notes += repair_note(first)
    if not first.space_code:
        notes.append(
            f"{paths[0].name}: its header holds no orientation, so the first axis is assumed to "
            "run from right to left. If left and right matter, convert it to NIfTI with its "
            "orientation."
        )
    if len(paths) == 1:
        if first.volumes == 1 and is_surface(paths[0]):
            raise InputError(
                f"{paths[0]}: holds one map, and not a time series. Give the whole run."
            )
        if first.volumes == 1:
            raise InputError(
                f"{paths[0]}: is a 3-D image, and a run must be 4-D. Give the whole run, or a glob "
                "of its volumes in a sample sheet."
            )
        return first
    if is_surface(paths[0]):
        raise InputError(
            f"{paths[1]}: is one of several surface runs in one row of the sample sheet. Give "
            "each run its own row."
        )
    check_member(first, first)
    if (start := _first_number(paths)) > 1:
        notes.append(
            f"{paths[0].name}: the volumes are numbered from {start}. Onsets are still counted "
            "from this volume. If dummy scans were removed, give onsets from the first remaining "
            "volume."
        )
    check_member(image_header(paths[-1]), first)
    check_size(paths[0], [*first.space.shape, len(paths)])
    return replace(first, volumes=len(paths), time_step=0.0)


def check_member(header: Header, first: Header) -> Header:
    """`header`, if it is that of one volume of the series that starts with `first`."""
    if header.volumes > 1:
        raise InputError(
            f"{header.path}: is a 4-D image among several that one glob matches. "
            "Give each run a row of its own."
        )
    if not header.space.matches(first.space):
        raise InputError(
            f"{header.path}: is on a different voxel grid from {Path(first.path).name}. Give "
            "volumes that were resliced after realignment."
        )
    return header


def _first_number(paths: list[Path]) -> int:
    """Where the numbering starts. A stray or missing file would shift every later volume."""
    forms = [_DIGITS.sub("0", str(path.parent / stem(path))) for path in paths]
    if len(set(forms)) > 1:
        other = paths[next(k for k, form in enumerate(forms) if form != forms[0])]
        raise InputError(
            f"{paths[0]}: is not named like {other.name}, which the same glob matches. Narrow the "
            "glob to the volumes of one run, without the mean image."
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
        "missing or two runs are mixed. A missing volume would shift all later ones by one TR. "
        "Restore the volume, or narrow the glob."
    )


def read_slabs(run: Run, space: Space, voxels: np.ndarray) -> Iterator[np.ndarray]:
    """The signal at `voxels` of `space`, as (volumes, voxels) float32 slabs. One pass, no more.

    A voxel that lies outside the run's own space is NaN. A volume that the file lacks is 0.
    """
    first = image_header(run.bold[0])
    if first.volumes * len(run.bold) != run.stored.sum():
        raise Unavailable(f"{first.path}: changed while nonpipe ran. Run the same command again.")
    places = space.nearest(first.space, voxels, order="F")
    outside = np.flatnonzero(places < 0)
    in_file = _volumes(run, first)
    volumes = (next(in_file) if stored else None for stored in run.stored)
    slab, filled, remaining = np.empty(0), 0, run.shape[3]
    for found in islice(volumes, run.span.start, run.span.stop):
        if not filled:
            slab = np.zeros((min(_SLAB, remaining), len(voxels)), dtype=np.float32)
        if found:
            row, (header, volume) = slab[filled], found
            with np.errstate(over="ignore", invalid="ignore"):  # such voxels are left out later
                row[:] = volume[places]
                if (header.slope, header.inter) != (1, 0):  # SPM scales each volume by itself
                    row *= header.slope
                    row += header.inter
        filled, remaining = filled + 1, remaining - 1
        if filled == len(slab):
            slab[:, outside] = np.nan
            yield slab
            filled = 0
    for _ in in_file:  # a damaged file shows at its end
        pass


def _volumes(run: Run, first: Header) -> Iterator[tuple[Header, np.ndarray]]:
    for path in run.bold:
        header = first if path == first.path else check_member(image_header(path), first)
        for volume in read_volumes(header):
            yield header, volume
