"""Which column of a labelled matrix belongs to which row."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from nonpipe.errors import InputError
from nonpipe.io.graphs.columns import normalized
from nonpipe.io.graphs.weighting import as_weight
from nonpipe.io.labelled.text import Labelled
from nonpipe.io.tables import plain_name

_R_RESERVED = re.compile(
    r"if|else|repeat|while|function|for|in|next|break|TRUE|FALSE|NULL|Inf|NaN|NA"
    r"|NA_(integer|real|character|complex)_"
)
_STAND_IN = re.compile(r"(V|X|Var|Column|Col|x)?([0-9]{1,9})")  # what programs name unnamed columns


@dataclass(frozen=True)
class Alignment:
    """The `labels` of the rows, and for each row the place of its column.

    It is `doubtful` if the order differs, and some labels are too alike to tell whose is whose.
    """

    labels: list[str]
    columns: list[int]
    doubtful: bool = False

    @property
    def is_reordered(self) -> bool:
        return self.columns != sorted(self.columns)


def aligned(found: Labelled, path: str, notes: list[str]) -> Labelled:
    """A square matrix with its columns in the order of its rows, and with one list of labels."""
    beside, above = found.rows, found.columns
    if not (beside and above):
        return Labelled(found.values, *[_plain(beside or above)] * 2)
    if not (pairs := paired(beside, above)):
        rows, columns = set(beside), set(above)
        odd = [f"the row {label!r} has no column" for label in beside if label not in columns]
        odd += [f"the column {label!r} has no row" for label in above if label not in rows]
        raise InputError(
            f"{path}: {odd[0] if odd else 'some labels repeat more often on one side'}. Give the "
            "rows and the columns of the matrix the same labels."
        )
    if pairs.doubtful:
        notes.append(
            "columns whose labels are alike are matched to the rows in their order. If that is "
            "wrong, give each node a label of its own, the same above and beside the matrix."
        )
    labels = _plain(pairs.labels)
    return Labelled(found.values[:, pairs.columns], labels, labels)


def paired(rows: list[str], columns: list[str]) -> Alignment | None:
    if len(rows) != len(columns):
        return None
    return by_label(rows, columns) or _by_position(rows, columns)


def by_label(rows: list[str], columns: list[str]) -> Alignment | None:
    """Either side may have been renamed by R or pandas. The other then gives the labels."""
    rows, columns = list(map(normalized, rows)), list(map(normalized, columns))
    if order := _order(rows, columns):
        return _aligned(rows, order, rows)
    if (whole := whole_numbers(rows)) and (order := _order(whole, whole_numbers(columns) or [])):
        return _aligned(whole, order, whole)
    renamings: tuple[Callable[[str], str], ...] = (str, _r_name)
    for rename in renamings:
        if order := _order(_made_unique(rows, rename), columns):
            return _aligned(rows, order, list(map(rename, rows)))
        if order := _order(rows, _made_unique(columns, rename)):
            labels = [columns[place] for place in order]
            return _aligned(labels, order, list(map(rename, labels)))
    plain = list(map(plain_name, rows))
    order = _order(plain, list(map(plain_name, columns)))
    return _aligned(rows, order, plain) if order else None


def _by_position(rows: list[str], columns: list[str]) -> Alignment | None:
    """If one side only counts, the other gives the labels."""
    order = list(range(len(rows)))
    if _counts(columns) and not (_counts(rows) and rows[0] == "0" and columns[0] == "1"):
        return Alignment(rows, order)
    return Alignment(columns, order) if _counts(rows) else None


def whole_numbers(labels: list[str]) -> list[str] | None:
    """The labels as integers, if all are: a matrix of floats holds 7 as 7.000e+00."""
    values = list(map(as_weight, labels))
    whole = [f"{v:.0f}" for v in values if v is not None and v.is_integer() and 0 <= v < 2**53]
    return whole if len(whole) == len(labels) else None


def _plain(labels: list[str]) -> list[str]:
    """Labels keep their spelling, unless all are integers that were written as floats."""
    return labels if any(map(str.isdecimal, labels)) else whole_numbers(labels) or labels


def _counts(labels: list[str]) -> bool:
    numbers = [int(match[2]) for match in map(_STAND_IN.fullmatch, labels) if match]
    return any(numbers == list(range(first, first + len(labels))) for first in (0, 1))


def _aligned(labels: list[str], order: list[int], keys: list[str]) -> Alignment:
    return Alignment(labels, order, order != sorted(order) and len(set(keys)) < len(keys))


def _order(rows: list[str], columns: list[str]) -> list[int] | None:
    """Labels that repeat are paired in their order."""
    if Counter(rows) != Counter(columns):
        return None
    places: dict[str, list[int]] = {}
    for place, label in reversed(list(enumerate(columns))):
        places.setdefault(label, []).append(place)
    return [places[label].pop() for label in rows]


def _r_name(label: str) -> str:
    """As R's `make.names`."""
    prefix = "" if re.match(r"[^\W\d_]|\.(?!\d)", label) else "X"
    name = prefix + re.sub(r"[^\w.]", ".", label)
    return f"{name}." if _R_RESERVED.fullmatch(name) else name


def _made_unique(labels: list[str], rename: Callable[[str], str]) -> list[str]:
    """As R's `make.unique`. A label that needed no renaming has the first claim to its name."""
    names = list(map(rename, labels))
    taken, repeats = set(names), dict[str, int]()
    for place in sorted(range(len(names)), key=lambda k: names[k] != labels[k]):
        stem = names[place]
        while stem in repeats and names[place] in taken:
            repeats[stem] += 1
            names[place] = f"{stem}.{repeats[stem]}"
        repeats.setdefault(stem, 0)
        taken.add(names[place])
    return names
