"""The other columns of an events table: which one holds the types, and which rows to take."""

import re
from dataclasses import replace
from itertools import combinations, compress
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.tables import MISSING, Table, plain_name
from nonpipe.io.text import encoding_note
from nonpipe.study.events import UNTYPED
from nonpipe.study.labels import listed

TYPE_NAMES = ("trial_type", "condition", "event_type")
ANY = "any"  # in select.rows: whatever is not n/a
_TYPE_LIKE = re.compile(
    r"(stim(ulus|uli)?|trial|block|event|task|cond(itions?)?|category|type|kind|class|label|name)+"
)
_OF_THE_SUBJECT = re.compile(r"resp|correct|acc|^rt|rt$|reaction|key|button|answer|choice|error")
_TIMES = re.compile(r"onsets?|dur(ations?)?")


def select_rows(table: Table, wanted: dict[str, list[str]]) -> Table:
    """The rows whose cell, in each column that `select.rows` names, is one of its values."""
    kept = np.ones(len(table.rows), dtype=bool)
    for column, values in wanted.items() if table.rows else ():
        cells = [_value(cell) for cell in _column(table, column, "select.rows")]
        allowed = set(map(_value, values))
        kept &= [cell in allowed or (ANY in allowed and cell != "") for cell in cells]
        if not kept.any():
            raise InputError(
                f"{table.path}: no row is left with {listed(values)} as its {column}. That column "
                f"holds {listed(table.text(column), 8)}. Change select.rows."
            )
    rows, lines = list(compress(table.rows, kept)), list(compress(table.lines, kept))
    return replace(table, rows=rows, lines=lines)


def types_of(table: Table, asked: str | None, notes: list[str]) -> np.ndarray:
    """The type of each row, from the column that is `asked` for or else the one that fits."""
    name = Path(table.path).name
    column = (asked or _type_column(table, notes)) if table.rows else None
    cells = _column(table, column, "select.type_column") if column else [""] * len(table.rows)
    notes += encoding_note(table.path, cells)
    if len(set(cells)) == 1 and (pair := _exclusive_columns(table)):
        notes.append(
            f"{name}: some rows give {pair[0]} and the others {pair[1]}, and all count as the "
            f"same task. To take the first alone, set select.rows to {{{pair[0]}: {ANY}}}."
        )
    return np.array([UNTYPED if c.lower() in MISSING else c for c in cells], dtype=object)


def _column(table: Table, column: str, key: str) -> list[str]:
    if not table.has(column):
        raise InputError(
            f"{table.path}: has no column {column}. Its columns are {listed(table.names)}. "
            f"Change {key}."
        )
    return table.text(column)


def _value(cell: str) -> str | float:
    """As cells are compared: `Left` is `left`, `1.0` is `1`, and every form of n/a is empty."""
    try:
        return "" if cell.lower() in MISSING else float(cell.replace(",", "."))
    except ValueError:
        return cell.casefold()


def _type_column(table: Table, notes: list[str]) -> str | None:
    for column in filter(table.has, TYPE_NAMES):
        if any(map(_value, table.text(column))) or "0" in table.text(column):
            return column
    named, textual = [], []
    for place, column in enumerate(table.names):
        values, plain = {*map(_value, table.text(place))} - {""}, plain_name(column)
        # A column that differs on most rows names stimuli, and not their kinds.
        if 0 < 2 * len(values) <= len(table.rows) and not _OF_THE_SUBJECT.search(plain):
            words = any(isinstance(value, str) for value in values)
            if _TYPE_LIKE.fullmatch(plain) and (words or re.search("type|cond|categ", plain)):
                named.append(column)
            elif words and len(values) > 1 and plain:
                textual.append(column)
    fitting, name = named or textual, Path(table.path).name
    if len(fitting) > 1:
        notes.append(
            f"{name}: has no trial_type, and {listed(fitting)} may each hold the types, so all "
            "rows count as one type. Set select.type_column to one of them."
        )
    elif fitting:
        notes.append(
            f"{name}: has no trial_type, so the types are taken from {fitting[0]}. "
            "select.type_column names another."
        )
    return fitting[0] if len(fitting) == 1 else None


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
