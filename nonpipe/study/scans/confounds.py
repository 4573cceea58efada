"""Confounds: signals to regress out of a run, from fMRIPrep's table or a motion file."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from pathlib import Path

import numpy as np

from nonpipe.config.settings import PhaseSettings
from nonpipe.errors import InputError
from nonpipe.io.tables import Table, plain_name
from nonpipe.plurals import counted
from nonpipe.study.records import Run
from nonpipe.study.scans.motion import (
    AFNI_NAMES,
    DISPLACEMENT,
    MOTION,
    as_motion,
    displacement_column,
    read_unhashed,
    unnamed_columns,
)

PRESETS = {
    "auto": MOTION,
    "tissue": [*MOTION, "white_matter", "csf"],
    "global": [*MOTION, "white_matter", "csf", "global_signal"],
}
_HEAD_RADIUS = 50.0  # mm; framewise displacement counts a rotation as the arc on such a sphere
# fMRIPrep's other old names, such as RotX and WhiteMatter, differ only in case and punctuation.
_OLD_NAMES = {"trans_x": "X", "trans_y": "Y", "trans_z": "Z"}
_DIFFERENCE = re.compile(r"derivative|displacement|dvars|rmsd")


@dataclass(frozen=True)
class Confounds:
    """The `columns` to regress out, the censored volumes, and framewise `displacement` in mm."""

    columns: list[str] = field(default_factory=list)
    skipped: list[int] = field(default_factory=list)
    displacement: list[float] = field(default_factory=list)


def choose_confounds(
    path: Path | None, bold: Path, volumes: int | None, settings: PhaseSettings, notes: list[str]
) -> Confounds:
    """What the settings take from a run's file. `volumes` is None where it is unknown."""
    confounds = _chosen(path, bold, volumes, settings.confounds, notes)
    if path and confounds.displacement and np.isnan(confounds.displacement).all():
        notes.append(
            f"{path.name}: the order and the units of its columns are unknown, so mean_fd is n/a. "
            "Name the file rp_*.txt if it is SPM's, *.par if FSL's, or *.1D if AFNI's."
        )
    if settings.max_fd is None:
        return confounds
    if np.isnan(confounds.displacement).all():
        notes.append(
            f"{bold.name}: its framewise displacement is not known, so phase.max_fd censors no "
            "volume. Add its motion parameters."
        )
    high_motion = 1 + np.flatnonzero(np.greater(confounds.displacement, settings.max_fd))
    return replace(confounds, skipped=sorted({*confounds.skipped, *high_motion.tolist()}))


def _chosen(
    path: Path | None, bold: Path, volumes: int | None, choice: str | list[str], notes: list[str]
) -> Confounds:
    if choice == "none":
        with suppress(InputError):  # an unused file must not exclude the subject
            if path:
                return Confounds(displacement=_displacement(_read(path, [], volumes)))
        return Confounds()
    wanted = PRESETS[choice] if isinstance(choice, str) else choice
    if not path:
        if choice != "auto" and wanted:
            raise InputError(
                f"{bold}: has no confounds file, and phase.confounds asks for {', '.join(wanted)}. "
                "Add the file, or set phase.confounds to auto."
            )
        return Confounds()
    table = _read(path, wanted, volumes)
    if choice == "auto" and table.names == unnamed_columns(table.width):
        notes.append(
            f"{path.name}: its {table.width} columns have no names, so all are regressed out. To "
            "use only some, add a header and list them in phase.confounds."
        )
        wanted = table.names
    names = {name: _name_in(table, name) for name in wanted}
    if absent := [name for name in wanted if not names[name]]:
        if choice != "auto":
            near = get_close_matches(absent[0], table.names, n=1)
            raise InputError(
                f"{path}: has no column {', '.join(absent)}. "
                + (f"Did you mean {near[0]}? " if near else "")
                + "Change phase.confounds."
            )
        notes.append(
            f"{path.name}: has no column {', '.join(absent)}, so that motion is not regressed out. "
            "Set phase.confounds to a list of its columns."
        )
    columns = [name for name in names.values() if name]
    _values(table, columns)  # a bad cell is reported now, and not hours into the run
    return Confounds(columns, non_steady_volumes(table), _displacement(table))


def non_steady_volumes(table: Table) -> list[int]:
    flags = [name for name in table.names if plain_name(name).startswith("nonsteadystate")]
    return sorted({int(k) for name in flags for k in np.flatnonzero(table.numbers(name) > 0)})


def require_own_motion(runs: list[Run]) -> None:
    """No two runs have the same head motion, so a table that several share fits at most one."""
    owners: dict[str, Run] = {}
    for run in runs:
        if run.confounds and run.mean_fd is not None:
            other = owners.setdefault(run.confounds, run)
            if other.bold != run.bold:
                raise InputError(
                    f"{run.confounds}: gives the motion of both {Path(other.bold[0]).name} and "
                    f"{Path(run.bold[0]).name}. Give each run its own confounds file."
                )


def read_confounds(run: Run) -> np.ndarray | None:
    """The run's chosen confounds as (volumes, columns); None if it has none."""
    if not run.confounds or not run.confound_columns:
        return None
    table = _read(Path(run.confounds), run.confound_columns, run.shape[3] + sum(run.margins))
    return np.column_stack(_values(table, run.confound_columns))[run.span]


def _read(path: Path, wanted: list[str], volumes: int | None) -> Table:
    expect = [*wanted, *PRESETS["global"], *_OLD_NAMES.values(), *AFNI_NAMES, DISPLACEMENT]
    table = read_unhashed(path, expect, bare=True)
    if not table.names and table.rows:
        if any(re.match(r"[^\W\d]\w*$", cell) and cell.lower() != "nan" for cell in table.rows[0]):
            table = Table(table.path, table.rows[0], table.rows[1:], table.lines[1:])
        else:
            table = as_motion(table)
    elif all(map(table.has, AFNI_NAMES)) and set(wanted) <= set(MOTION):
        table = as_motion(table)
    if table.names == unnamed_columns(len(MOTION)):  # which may also give the displacement
        table = as_motion(replace(table, names=[]))
    if volumes is not None and len(table.rows) != volumes:
        raise InputError(
            f"{path}: has {counted(len(table.rows), 'row')}, but its run has {volumes} volumes. "
            "Give this run's confounds, with one row per volume, or set phase.confounds to none."
        )
    return table


def _name_in(table: Table, name: str) -> str | None:
    """The name under which the table has a column, be it the new one or the old."""
    others = [new if name == old else old for new, old in _OLD_NAMES.items() if name in (new, old)]
    return next(filter(table.has, [name, *others]), None)


def _values(table: Table, columns: list[str]) -> list[np.ndarray]:
    regressors = []
    for name in columns:
        values = table.numbers(name)
        if len(values) > 1 and np.isnan(values[0]):
            # A derivative is 0 at the first volume. Any other signal repeats its second value.
            values[0] = 0 if _DIFFERENCE.search(plain_name(name)) else values[1]
        if np.isnan(values[1:]).any():
            line = table.lines[1 + np.argmax(np.isnan(values[1:]))]
            raise InputError(
                f"{table.path}, line {line}: {name} has no value. "
                "Fill it in, or leave the column out of phase.confounds."
            )
        regressors.append(values)
    return regressors


def _displacement(table: Table) -> list[float]:
    """Framewise displacement as the table gives it, or else from its motion parameters."""
    if table.has(column := displacement_column(table)):
        steps = table.numbers(column)[1:]
    elif all(names := [_name_in(table, name) for name in MOTION]):
        motion = np.column_stack([table.numbers(str(name)) for name in names])
        steps = np.abs(np.diff(motion, axis=0)) @ np.repeat([1, _HEAD_RADIUS], 3)
    else:
        return []
    return list(steps)
