"""Lists of links: a row for each, with or without a header, weights, or a line of counts."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.graphs.columns import Column, Columns, content_start, numbered, read_columns
from nonpipe.io.graphs.graph import Graph, Warn
from nonpipe.io.graphs.weighting import (
    NO_WEIGHT,
    Weighting,
    as_weight,
    choose_weight,
    is_number,
    link_weights,
)
from nonpipe.io.tables import plain_name

_ENDS = ("source", "target")
_WEIGHTS = ("weight", "weights", "w", "value", "strength", "correlation", "r", "count", "freq")
# What other programs call the two columns, as one text.
_HEADER = re.compile(
    r"from(\w*) to\1|(\w+)from \2to|src dst|src de?s?t|start end|head tail|parent child|ego alter"
    r"|sender (receiver|recipient)|origin destination|row col(umn)?|pre post|u v|i j"
)
_TWINS = re.compile(r"(\w+)1 \1[2]|(\w+)a \2b|(\w+)i \3j|(\w+)x \4y")  # region1, region2
_COUNTS = re.compile(r"(\d{1,12})(?:[ \t,]+(\d{1,12}))??(?:[ \t,]+(\d{1,12}))?[ \t]*\n")
_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
# A key, and its value unless that is text or a dictionary.
_DICT_ITEM = re.compile(
    rf"[{{ ,]({_QUOTED}): ?(?:np\.\w+\()?(?:([-+.\w]+)|{_QUOTED}|\{{[^{{}}]*+\}})"
)
_SAMPLE = 100  # rows that tell what a column holds


def from_list(text: str, path: str | Path, weight: str | None, warn: Warn) -> Graph:
    start = content_start(text)
    is_bipartite = bool(re.match(r"%\s*bip\b", text))
    text, weighting = _without_dicts(text, start, path, weight)
    table = read_columns(_without_counts(text, start, path, warn), path, _ENDS, bare=True)
    if table.names:
        places = list(map(table.place, _ENDS))
    else:
        table, places = _bare_columns(table, "," in text[start : start + 8], warn)
    first, second = (table.cells[place] for place in places)
    table.require_filled(dict(zip(_ENDS, (first, second), strict=True)))
    if is_bipartite:
        warn(
            f"{path}: is bipartite, so the first column's nodes are named A1, A2, … and the "
            "second's B1, …."
        )
        (left, a), (right, b) = numbered(first), numbered(second)
        names = [f"A{name}" for name in left] + [f"B{name}" for name in right]
        names, order = numbered(Column.of(names))
        ends = order[np.append(a, b + len(left))]
    else:
        names, ends = numbered(first, second)
    values, column_weighting = _weights(table, places, None if weighting else weight)
    return Graph(
        names, ends.reshape(2, -1).T, values, table.lines, weighting=weighting or column_weighting
    )


def names_two_ends(first: str, second: str) -> bool:
    """Whether these are a usual header above the two columns of nodes."""
    pair = f"{plain_name(first)} {plain_name(second)}"
    return len(pair) < 200 and bool(_HEADER.fullmatch(pair) or _TWINS.fullmatch(pair))


def _without_dicts(
    text: str, start: int, path: str | Path, weight: str | None
) -> tuple[str, Weighting | None]:
    """NetworkX ends each line with the link's attributes, of which the weight stays."""
    top = text[start : start + 2**14].partition("\n")[0]
    if not (top.endswith("}") and (mark := re.search(r"""([ \t,;])\{(?=['"}])""", top))):
        return text, None
    lines = [line.partition(mark[0]) for line in text[start:].split("\n")]
    links = [
        {key[1:-1]: value for key, value in _DICT_ITEM.findall(f" {given}") if value}
        for *_, given in lines
    ]
    values, weighting = link_weights(links, {}, ["weight"], weight, path)
    rows = (
        f"{ends}{mark[1]}{value}" if has_attributes else ends
        for (ends, has_attributes, _), value in zip(lines, values.tolist(), strict=True)
    )
    return text[:start] + "\n".join(rows), weighting


def _without_counts(text: str, start: int, path: str | Path, warn: Warn) -> str:
    """A first line may count the nodes and the links, and look like a link itself."""
    if not (line := _COUNTS.match(text, start)):
        return text
    counts, rest = [int(n) for n in line.groups() if n], text[line.end() :].strip()
    if not rest or (len(counts) > 1 and counts[-1] != rest.count("\n") + 1):
        return text
    rows = (re.split(r"[\s,;]+", row.strip())[:2] for row in rest.split("\n"))
    nodes = {name for row in rows for name in row}
    highest = max((int(name) for name in nodes if name.isdecimal() and len(name) < 13), default=0)
    where = f"{path}, line {text.count(chr(10), 0, start) + 1}: {line[0].strip()!r}"
    if counts[0] in (len(nodes), highest, highest + 1) and counts[0] >= len(nodes):
        warn(f"{where} is read as counts of the nodes and links. If it is a link, add a header.")
        return text[:start] + "\n" + text[line.end() :]
    if counts[0] >= len(nodes):
        warn(f"{where} is read as a link, but may be counts. If it is, delete the line.")
    return text


def _bare_columns(table: Columns, is_csv: bool, warn: Warn) -> tuple[Columns, list[int]]:
    """The places of the ends, in a table whose header, if it has one, is of other names."""
    path, width = table.path, len(table.cells)
    if width < 2 or not len(table.lines):
        raise InputError(f"{path}: has no rows of two nodes. Give a source and a target on each.")
    place = _header_place(table, is_csv, warn)
    if place is None:
        initials = np.frombuffer(table.cells[0].text, np.uint8)[table.cells[0].starts]
        if len(comments := np.flatnonzero((table.cells[0].lengths == 1) & (initials == ord("#")))):
            raise InputError(
                f"{path}, line {table.lines[comments[0]]}: may be a link or a heading. Delete the "
                "line, or add a header with source and target at the top."
            )
        if width > 4:  # KONECT adds a weight and a time
            raise InputError(
                f"{path}, line {table.lines[0]}: has {width} columns, and is not a square matrix. "
                "Add a header that names two of the columns source and target."
            )
        return table, [0, 1]
    return table.with_header(), [place, place + 1]


def _header_place(table: Columns, is_csv: bool, warn: Warn) -> int | None:
    """The first of the two columns of nodes, if the first row is a header."""
    top, where = table.row(0), f"{table.path}, line {table.lines[0]}"
    plain = list(map(plain_name, top))
    place = next((k for k, pair in enumerate(pairwise(top)) if names_two_ends(*pair)), 0)
    place = place or int(len(top) > 2 and not top[0])  # pandas leaves its index unnamed
    ends, rest = top[place : place + 2], table.with_header()
    sample = [rest.row(row) for row in range(min(len(rest.lines), _SAMPLE))]
    if not sample:
        return None
    wordy = [
        not is_number(name) and all(is_number(row[k]) for row in sample)
        for k, name in enumerate(top)
    ]
    if not top[0] or all(wordy[place : place + 2]) or any(wordy[place + 2 :]):
        return place
    if all(map(is_number, ends)) and ends != ["0", "1"]:
        return None
    names = numbered(*rest.cells[place : place + 2])[0]
    if ends == ["0", "1"] and any(map(is_number, names)):
        if is_csv:
            warn(f"{where}: 0,1 is read as a link. If it is pandas' header, delete the line.")
        return None
    if set(ends) & set(names):
        return None
    stem = plain[place][:-1]
    alike = _TWINS.fullmatch(" ".join(plain[place : place + 2])) and any(
        plain_name(n).startswith(stem) for n in names
    )
    if not alike and (ends == ["0", "1"] or names_two_ends(*ends)):
        return place
    warn(
        f"{where}: {ends[0]!r} and {ends[1]!r} are read as a link, but occur in no other link. If "
        "they are a header, rename them source and target."
    )
    return None


def _weights(
    table: Columns, ends: list[int], weight: str | None
) -> tuple[np.ndarray | None, Weighting]:
    """With no header the columns go by their numbers, and the third is the weight."""
    names = table.names or [str(k + 1) for k in range(len(table.cells))]
    columns = {name: table.cells[k] for k, name in enumerate(names) if k not in ends}
    usual = (*_WEIGHTS, "2") if table.names else ("3",)  # pandas numbers its columns from 0
    stated = next((name for word in usual for name in columns if plain_name(name) == word), None)
    samples = {
        name: set(map(column.cell, np.flatnonzero(column.lengths)[:_SAMPLE]))
        for name, column in columns.items()
    }
    weighting = choose_weight(samples, stated, weight, table.path)
    if weighting.name is None:
        return None, weighting
    return _numbers(columns[weighting.name], table), weighting


def _numbers(column: Column, table: Columns) -> np.ndarray:
    texts, places = numbered(column)
    values = list(map(as_weight, texts))
    if None in values:
        row = int(np.array([value is None for value in values])[places].argmax())
        fault = (
            f"{table.path}, line {table.lines[row]}: {column.cell(row)[:40]!r} is not a valid "
            "weight"
        )
        fix = f"Correct it, or give --weight {NO_WEIGHT} to take every row as a link"
        if not table.names:
            fix = "Add a header that names two of the columns source and target"
        raise InputError(f"{fault}. {fix}.")
    return np.array(values)[places]
