"""Reading events: a BIDS table, or the timing files of FSL, AFNI or SPM."""

import os
import re
from itertools import takewhile
from pathlib import Path

import numpy as np

from nonpipe.config.settings import SelectSettings
from nonpipe.errors import InputError
from nonpipe.io.matlab import read_variables
from nonpipe.io.tables import Table, parse_table, plain_name
from nonpipe.io.text import SMALL_FILE, read_text
from nonpipe.plurals import counted
from nonpipe.study.task.afni_timing import Turn, afni_table
from nonpipe.study.task.event_columns import TYPE_NAMES, select_rows, typed_rows, weighted_rows
from nonpipe.study.task.events import UNTYPED, Events

_ONSET = ("onset", "onsets")
_DURATION = ("duration", "durations", "dur")
_SPM = ("names", "onsets", "durations")


def read_events(turns: dict[Path, Turn], select: SelectSettings, notes: list[str]) -> Events:
    """One run's events, in its files' own unit. An event with no duration is a brief one.

    If there are several files, each one without trial types is one condition, named after the
    file. For each file, `turns` gives the run's index among the subject's runs that share it.
    """
    paths, parts = list(turns), []
    for path, name in zip(paths, _condition_names(paths), strict=True):
        table = _read(path, turns[path], notes)
        table = weighted_rows(select_rows(table, select.rows, notes), select.rows, notes)
        table, types = typed_rows(table, select, notes)
        onsets = table.numbers(next(filter(table.has, _ONSET), _ONSET[0]))
        durations = np.nan_to_num(_durations(table))
        parts.append((onsets, durations, np.where(types == UNTYPED, name, types)))
    onsets, durations, types = map(np.concatenate, zip(*parts, strict=True))
    timed = ~np.isnan(onsets)
    if timed.any() and not timed.all():
        notes.append(
            f"{paths[0].name}: the onset is missing in {counted(int(np.sum(~timed)), 'row')}. "
            "Such rows are ignored. If they are trials, fill in their onsets."
        )
    return Events.in_order(paths[0], onsets[timed], durations[timed], types[timed])


def _condition_names(paths: list[Path]) -> list[str]:
    """Each file's name without the words that all of them start or end with."""
    if len(paths) == 1:
        return [UNTYPED]
    words = [re.findall(r"[^\W_]+[\W_]*", f"{path.with_suffix('')}_") for path in paths]
    first = _shared(words)
    last = _shared([parts[first:][::-1] for parts in words])
    names = ["".join(parts[first : len(parts) - last]).strip("_-. /") for parts in words]
    return names if all(names) else [path.stem for path in paths]


def _shared(lists: list[list[str]]) -> int:
    """How many words all lists start with."""
    return len(list(takewhile(lambda words: len(set(words)) == 1, zip(*lists, strict=False))))


def _read(path: Path, turn: Turn, notes: list[str]) -> Table:
    """A file of any program, as a table with BIDS's columns."""
    if path.suffix.lower() == ".mat":
        return _from_spm(path)
    if path.suffix.lower() != ".tsv" and os.path.isfile(path) and not path.stat().st_size:  # noqa: PTH113
        return Table(str(path), ["onset"], [], [])  # FSL's empty condition
    text = read_text(path)
    if table := afni_table(text, path, turn, notes):
        return table
    table = parse_table(text, path, (*_ONSET, *_DURATION, *TYPE_NAMES), bare=True)
    return table if table.names else _from_fsl(table)


def _from_fsl(table: Table) -> Table:
    """Onset, duration and weight. FSL writes an empty condition as a row of zeros."""
    if table.width != 3 or any(re.match(r"[^\W\d]", cell) for cell in table.rows[0]):
        raise InputError(
            f"{table.path}: has no header with a column named onset, nor is it FSL's three "
            "columns of numbers. Add a first line that names the columns."
        )
    table = Table(table.path, ["onset", "duration", "weight"], table.rows, table.lines)
    table.numbers("weight")  # reports a non-numeric cell
    return table


def _from_spm(path: Path) -> Table:
    """Cell arrays with an entry for each condition. One duration may stand for all its events."""
    variables, rows = read_variables(path, _SPM, SMALL_FILE), []
    try:
        for name, onsets, durations in zip(*(variables[key].ravel() for key in _SPM), strict=True):
            onsets, durations = (np.ravel(values).astype(float) for values in (onsets, durations))
            durations = np.broadcast_to(durations, onsets.shape) if len(onsets) else onsets
            kind = "".join(np.ravel(name)).strip() or UNTYPED
            rows += [[*map(repr, row), kind] for row in np.transpose([onsets, durations]).tolist()]
    except (KeyError, ValueError, TypeError, AttributeError):
        raise InputError(
            f"{path}: does not hold SPM's cell arrays names, onsets and durations, with an entry "
            "for each condition. Give the session's file of multiple conditions, not SPM.mat."
        ) from None
    return Table(str(path), ["onset", "duration", "trial_type"], rows, [1] * len(rows))


def _durations(table: Table) -> np.ndarray:
    if not (column := next(filter(table.has, _DURATION), None)):
        # Ignoring `duration_ms` would silently turn blocks into brief stimuli.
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
