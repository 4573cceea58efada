"""Reading events: a BIDS table, FSL's three-column files, or SPM's file of conditions."""

import os
import re
from itertools import takewhile
from pathlib import Path

import numpy as np

from nonpipe.config.settings import SelectSettings
from nonpipe.errors import InputError
from nonpipe.io.matlab import read_variables
from nonpipe.io.tables import Table, plain_name, read_table
from nonpipe.study.event_columns import TYPE_NAMES, select_rows, types_of
from nonpipe.study.events import UNTYPED, Events

MAX_BYTES = 16 * 2**20
_ONSET = ("onset", "onsets")
_DURATION = ("duration", "durations", "dur")
_SPM = ("names", "onsets", "durations")

_Columns = tuple[np.ndarray, np.ndarray, np.ndarray]  # onsets, durations and types


def read_events(paths: list[Path], select: SelectSettings, notes: list[str]) -> Events:
    """One run's events, in its files' own unit. An event with no duration is a brief one.

    Of several files, each that names no types holds one, and lends it its name.
    """
    parts = []
    for path, name in zip(paths, _telling_names(paths), strict=True):
        read = _from_spm if path.suffix.lower() == ".mat" else _from_table
        onsets, durations, types = read(path, select, notes)
        parts.append((onsets, np.nan_to_num(durations), np.where(types == UNTYPED, name, types)))
    onsets, durations, types = map(np.concatenate, zip(*parts, strict=True))
    timed = ~np.isnan(onsets)
    if timed.any() and not timed.all():
        notes.append(f"{paths[0].name}: {np.sum(~timed)} rows have no onset, and are unused.")
    return Events.in_order(paths[0], onsets[timed], durations[timed], types[timed])


def _telling_names(paths: list[Path]) -> list[str]:
    """Each file's name without the words that all of them start or end with."""
    if len(paths) == 1:
        return [UNTYPED]
    words = [re.findall(r"[^\W_]+[\W_]*", f"{path.with_suffix('')}_") for path in paths]
    first = _shared(words)
    last = _shared([own[first:][::-1] for own in words])
    names = ["".join(own[first : len(own) - last]).strip("_-. /") for own in words]
    return names if all(names) else [path.stem for path in paths]


def _shared(lists: list[list[str]]) -> int:
    """How many words all lists start with."""
    return len(list(takewhile(lambda words: len(set(words)) == 1, zip(*lists, strict=False))))


def _from_table(path: Path, select: SelectSettings, notes: list[str]) -> _Columns:
    if path.suffix.lower() != ".tsv" and os.path.isfile(path) and not path.stat().st_size:  # noqa: PTH113
        return np.empty(0), np.empty(0), np.empty(0, dtype=object)  # FSL's empty condition
    table = read_table(path, (*_ONSET, *_DURATION, *TYPE_NAMES), bare=True, max_bytes=MAX_BYTES)
    if not table.names:
        return _from_fsl(table, select, notes)
    table = select_rows(table, select.rows)
    onsets = table.numbers(next(filter(table.has, _ONSET), _ONSET[0]))
    return onsets, _durations(table), types_of(table, select.type_column, notes)


def _from_fsl(table: Table, select: SelectSettings, notes: list[str]) -> _Columns:
    """Onset, duration and weight. FSL writes a condition that never came as a row of zeros."""
    if table.width != 3 or any(re.match(r"[^\W\d]", cell) for cell in table.rows[0]):
        raise InputError(
            f"{table.path}: has no header with a column named onset, nor is it FSL's three "
            "columns of numbers. Add a first line that names the columns."
        )
    table = select_rows(
        Table(table.path, [*_ONSET[:1], *_DURATION[:1], "weight"], table.rows, table.lines),
        select.rows,
    )
    weights = table.numbers("weight")
    kept = weights != 0
    if len(set(weights[kept])) > 1 or (weights < 0).any():
        notes.append(
            f"{Path(table.path).name}: its weights are not used, and all events count alike. "
            "Leave out the files of parametric modulators."
        )
    types = np.full(np.count_nonzero(kept), UNTYPED, dtype=object)
    return table.numbers(0)[kept], _durations(table)[kept], types


def _from_spm(path: Path, select: SelectSettings, notes: list[str]) -> _Columns:
    """Cell arrays with an entry for each condition. One duration may stand for all its events."""
    found, rows = read_variables(path, _SPM, MAX_BYTES), []
    try:
        for name, onsets, durations in zip(*(found[key].ravel() for key in _SPM), strict=True):
            onsets, durations = (np.ravel(values).astype(float) for values in (onsets, durations))
            durations = np.broadcast_to(durations, onsets.shape) if len(onsets) else onsets
            kind = "".join(np.ravel(name)).strip() or UNTYPED
            rows += [[*map(repr, row), kind] for row in np.transpose([onsets, durations]).tolist()]
    except (KeyError, ValueError, TypeError, AttributeError):
        raise InputError(
            f"{path}: does not hold SPM's cell arrays names, onsets and durations, with an entry "
            "for each condition. Give the session's file of multiple conditions, not SPM.mat."
        ) from None
    table = Table(str(path), ["onset", "duration", "trial_type"], rows, [1] * len(rows))
    table = select_rows(table, select.rows)
    return table.numbers("onset"), _durations(table), np.array(table.text(2), dtype=object)


def _durations(table: Table) -> np.ndarray:
    if not (column := next(filter(table.has, _DURATION), None)):
        # To pass over `duration_ms` would turn blocks into brief stimuli without a word.
        if near := [name for name in table.names if plain_name(name).startswith("dura")]:
            raise InputError(
                f"{table.path}: has a column {near[0]}, but none named duration. "
                "Rename it, and give it in seconds."
            )
        return np.zeros(len(table.rows))
    durations = table.numbers(column)
    if (durations < 0).any():
        raise InputError(
            f"{table.path}, line {table.lines[np.argmax(durations < 0)]}: the duration is "
            "negative. Write it in seconds, or n/a."
        )
    return durations
