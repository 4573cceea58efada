"""The other columns of an events table: which one holds the types, and which rows to take."""

import re
from dataclasses import replace
from itertools import combinations, compress
from pathlib import Path

import numpy as np

from nonpipe.config.settings import SelectSettings
from nonpipe.io.tables import MISSING, Table, plain_name
from nonpipe.io.text import canonical, encoding_note, folded
from nonpipe.plurals import counted
from nonpipe.study.labels import listed, look_alikes
from nonpipe.study.task.events import UNTYPED, NoEvents, is_non_task

TYPE_NAMES = ("trial_type", "condition", "event_type")
WEIGHT_NAMES = ("modulation", "weight", "amplitude")
ANY = "any"  # in select.rows: whatever is not n/a
_TYPE_LIKE = re.compile(
    r"(stim(ulus|uli)?|trial|block|event|task|cond(itions?)?|category|type|kind|class|label|name)+"
)
_BEHAVIOURAL = re.compile(r"resp|correct|acc|^rt|rt$|reaction|key|button|answer|choice|error")
_TIMES = re.compile(r"onsets?|dur(ations?)?")


def select_rows(table: Table, wanted: dict[str, list[str]], notes: list[str]) -> Table:
    """The rows whose cell, in each column that `select.rows` names, is one of its values."""
    kept = np.ones(len(table.rows), dtype=bool)
    for column, values in wanted.items() if table.rows else ():
        cells, allowed = _column(table, column, "select.rows"), set(map(_value, values))
        matching = {
            c for c in cells if _value(c) in allowed or (ANY in allowed and _value(c) != "")
        }
        kept &= [cell in matching for cell in cells]
        if not kept.any():
            raise NoEvents(
                f"{table.path}: no row is left with {listed(values)} as its {column}. That column "
                f"holds {listed(cells, 8)}. Change select.rows."
            )
        name, present = Path(table.path).name, {*map(_value, cells), ANY}
        if absent := [value for value in values if _value(value) not in present]:
            notes.append(
                f"{name}: no row has {listed(map(repr, absent))} as its {column}, though "
                f"select.rows lists it. That column holds {listed(cells, 8)}."
            )
        words = {cell for cell in {*cells} - matching if isinstance(_value(cell), str)}
        if near := look_alikes(words, values):
            notes.append(
                f"{name}: rows with {listed(map(repr, near), 8)} as their {column} are left out. "
                "If that is another spelling of a chosen value, add it to select.rows."
            )
    return _only(table, kept)


def weighted_rows(table: Table, wanted: dict[str, list[str]], notes: list[str]) -> Table:
    """Without the events of amplitude 0, unless `select.rows` decides by that column."""
    column = next(filter(table.has, WEIGHT_NAMES), None)
    if not column or plain_name(column) in map(plain_name, wanted):
        return table
    name, weights = Path(table.path).name, list(map(_value, table.text(column)))
    kept = np.array([weight != 0 for weight in weights], dtype=bool)
    if kept.any() and not kept.all():
        notes.append(
            f"{name}: the {column} is 0 in {counted(int(np.sum(~kept)), 'row')}. Such rows are "
            f"left out. To keep them, set select.rows to {{{column}: {ANY}}}."
        )
    numbers = {weight for weight in weights if isinstance(weight, float) and weight}
    if len(numbers) > 1 or min(numbers, default=0) < 0:
        notes.append(
            f"{name}: its weights are not used, so all events have the same amplitude. Leave out "
            "the events of parametric modulators."
        )
    return _only(table, kept)


def typed_rows(table: Table, select: SelectSettings, notes: list[str]) -> tuple[Table, np.ndarray]:
    """The rows and their types, from `select.type_column` or else from the column that fits.

    Rows without a type are left out where other rows name a task.
    """
    name = Path(table.path).name
    column = (select.type_column or _type_column(table, notes)) if table.rows else None
    cells = _column(table, column, "select.type_column") if column else [""] * len(table.rows)
    notes += encoding_note(table.path, cells)
    if len(set(cells)) == 1 and (pair := _exclusive_columns(table)):
        notes.append(
            f"{name}: some rows give {pair[0]} and the others {pair[1]}, and all count as the "
            f"same task. To use only the first, set select.rows to {{{pair[0]}: {ANY}}}."
        )
    typed = np.array([cell.lower() not in MISSING for cell in cells], dtype=bool)
    types = np.where(typed, np.array(list(map(canonical, cells)), dtype=object), UNTYPED)
    # A column that was merely guessed may hold remarks on a few of the trials.
    declared = select.type_column or _TYPE_LIKE.fullmatch(plain_name(column or ""))
    wanted = UNTYPED in (select.trial_types or ()) or all(map(is_non_task, types[typed]))
    if typed.all() or wanted or not declared:
        return table, types
    notes.append(
        f"{name}: the {column} is missing in {counted(int(np.sum(~typed)), 'row')}. Such rows are "
        f"left out. To keep them, list {UNTYPED} in select.trial_types, with the other types."
    )
    return _only(table, typed), types[typed]


def _only(table: Table, kept: np.ndarray) -> Table:
    rows, lines = list(compress(table.rows, kept)), list(compress(table.lines, kept))
    return replace(table, rows=rows, lines=lines)


def _column(table: Table, column: str, key: str) -> list[str]:
    if not table.has(column):
        raise NoEvents(
            f"{table.path}: has no column {column}. Its columns are {listed(table.names)}. "
            f"Change {key}."
        )
    return table.text(column)


def _value(cell: str) -> str | float:
    """As cells are compared: `Left` is `left`, `1.0` is `1`, and every form of n/a is empty."""
    try:
        return "" if cell.lower() in MISSING else float(cell.replace(",", "."))
    except ValueError:
        return folded(cell)


def _type_column(table: Table, notes: list[str]) -> str | None:
    for column in filter(table.has, TYPE_NAMES):
        if any(map(_value, table.text(column))) or "0" in table.text(column):
            return column
    named, textual = [], []
    for place, column in enumerate(table.names):
        values, plain = {*map(_value, table.text(place))} - {""}, plain_name(column)
        # A column that differs on most rows names stimuli, and not their kinds.
        if 0 < 2 * len(values) <= len(table.rows) and not _BEHAVIOURAL.search(plain):
            words = any(isinstance(value, str) for value in values)
            if _TYPE_LIKE.fullmatch(plain) and (words or re.search("type|cond|categ", plain)):
                named.append(column)
            elif words and len(values) > 1 and plain:
                textual.append(column)
    candidates, name = named or textual, Path(table.path).name
    if len(candidates) > 1:
        notes.append(
            f"{name}: has no trial_type, and {listed(candidates)} may each hold the trial types. "
            "All rows are treated as one type. Set select.type_column to one of them."
        )
    elif candidates:
        notes.append(
            f"{name}: has no trial_type, so the types are taken from {candidates[0]}. To use "
            "another column, set select.type_column."
        )
    return candidates[0] if len(candidates) == 1 else None


def _exclusive_columns(table: Table) -> tuple[str, str] | None:
    """Two columns of which each is filled in many rows, and never in the same one."""
    filled = {
        column: np.array([cell.lower() not in MISSING for cell in table.text(place)])
        for place, column in enumerate(table.names[:50])
        if not _TIMES.fullmatch(plain_name(column))
    }
    partial = [column for column, rows in filled.items() if 0.2 <= rows.mean() <= 0.8]
    pairs = combinations(partial, 2)
    return next(((a, b) for a, b in pairs if not (filled[a] & filled[b]).any()), None)
