"""Events files, and which of their rows are the task."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.tables import MISSING, Table, plain_name, read_table
from nonpipe.io.text import is_unicode
from nonpipe.study.labels import listed

MAX_BYTES = 16 * 2**20
UNTYPED = "trial"
_ONSET = ("onset", "onsets")
_DURATION = ("duration", "durations", "dur")
_TYPE = ("trial_type", "condition", "event_type")

# A type is no trial if it is made of these words alone, with at least one of the first kind.
_ASIDE = re.compile(
    r"rest(ing)?|fix(ation)?|cross(hair)?|baseline|iti|isi|null|blank|pause|break|dummy|trigger"
    r"|resp(onses?)?|button|press|key(press)?|instructions?"
)
_FILLER = re.compile(r"block|period|screen|trial|event|left|right|(in)?correct|no|scan(ner)?")


@dataclass(frozen=True)
class Events:
    """The rows of an events file in order of time. `onsets` and `durations` are in seconds."""

    path: str
    onsets: np.ndarray
    durations: np.ndarray
    types: np.ndarray

    def of_types(self, types: set[str]) -> "Events":
        rows = np.array([kind in types for kind in self.types], dtype=bool)
        return Events(self.path, self.onsets[rows], self.durations[rows], self.types[rows])


def read_events(path: Path, notes: list[str]) -> Events:
    """Read an events file. An event with no duration is a brief one."""
    table = read_table(path, (*_ONSET, *_DURATION, *_TYPE), max_bytes=MAX_BYTES)
    onsets = table.numbers(_column(table, _ONSET) or _ONSET[0])
    durations = np.nan_to_num(_durations(table))
    column = _column(table, _TYPE)
    cells = table.text(column) if column else [""] * len(onsets)
    types = np.array([UNTYPED if c.lower() in MISSING else c for c in cells], dtype=object)
    if (foreign := {cell for cell in cells if not cell.isascii()}) and not is_unicode(path):
        notes.append(
            f"{path.name}: is not UTF-8, and its types are read as {listed(foreign, 3)}. "
            "If that is garbled, save it as UTF-8."
        )
    timed = np.flatnonzero(~np.isnan(onsets))
    if not len(timed):
        raise InputError(
            f"{path}: holds no events, and the method needs a periodic task. Add the task's onsets."
        )
    if len(timed) < len(onsets):
        notes.append(f"{path.name}: {len(onsets) - len(timed)} rows have no onset, and are unused.")
    # Ties are settled by content, so that the order of the rows cannot matter.
    order = sorted(timed.tolist(), key=lambda k: (onsets[k], -durations[k], types[k]))
    return Events(str(path), onsets[order], durations[order], types[order])


def choose_types(events: list[Events], asked: list[str] | None, notes: list[str]) -> set[str]:
    """The types that make up a subject's trials: those `asked` for, or all but rest and such."""
    present = {kind for run in events for kind in run.types}
    if asked is None:
        aside = set(filter(_is_aside, present))
        if aside and aside != present:
            notes.append(
                f"Events of type {listed(aside)} are not taken as trials. "
                "Set select.trial_types to choose otherwise."
            )
        return present - aside or present
    chosen, absent = set(), []
    for name in asked:
        fitting = present & {name} or {kind for kind in present if kind.lower() == name.lower()}
        chosen |= fitting
        absent += [] if fitting else [name]
    if not chosen:
        raise InputError(
            f"{events[0].path}: has no event of type {listed(asked)}. Its types are "
            f"{listed(present)}. Change select.trial_types."
        )
    if absent:
        notes.append(f"No event has the type {listed(absent)}, which select.trial_types names.")
    return chosen


def _is_aside(kind: str) -> bool:
    words = [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*", kind)]
    telling = [word for word in words if not _FILLER.fullmatch(word)]
    return bool(telling) and all(map(_ASIDE.fullmatch, telling))


def _column(table: Table, names: tuple[str, ...]) -> str | None:
    return next(filter(table.has, names), None)


def _durations(table: Table) -> np.ndarray:
    if not (column := _column(table, _DURATION)):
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
