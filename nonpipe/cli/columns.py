"""Lists and tables for the terminal."""

import re

from nonpipe.plurals import shortened

_WIDTH = 80  # columns
_NUMBER = re.compile(r"\d+(?:\.\d+)?")


def wrapped(title: str, items: list[str]) -> list[str]:
    """A list after its title, with line breaks only between items."""
    lines = [title]
    for item in [f"{item};" for item in items[:-1]] + items[-1:]:
        if len(lines[-1]) + 1 + len(item) > _WIDTH:
            lines.append(" " * len(title))
        lines[-1] += f" {item}"
    return lines


def short_name(name: str) -> str:
    """A BIDS name without the subject, the space, the hemisphere and the suffix."""
    shared = ("sub-", "space-", "hemi-", "desc-", "bold.", "timeseries.")
    return "_".join(part for part in name.split("_") if not part.startswith(shared)) or name


def aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def run_table(rows: list[dict[str, str]], always: tuple[str, ...], most: int) -> list[list[str]]:
    """Two blocks of lines: what all runs share, and a table of the rest and of `always`.

    More than `most` runs are summarised.
    """
    names = [row["run"].split("_") for row in rows]
    entities = [part for part in names[0] if "-" in part and all(part in name for name in names)]
    for row, name in zip(rows, names, strict=True):
        row["run"] = "_".join(part for part in name if part not in entities) or "n/a"
    columns = [key for key in rows[0] if key in always or len({row[key] for row in rows}) > 1]
    shared = [
        f"{key} {value}"
        for key, value in rows[0].items()
        if key not in columns and (key, value) != ("run", "n/a")
    ]
    table = [columns, *([row[key] for key in columns] for row in rows)]
    if len(rows) > most:
        table = _alike(rows, [key for key in columns if key not in ("subject", "run")], most)
    return [wrapped("All runs:", entities + shared), aligned(table)]


def _alike(rows: list[dict[str, str]], columns: list[str], most: int) -> list[list[str]]:
    """A row for each kind of run. If those are too many, only the TR keeps its numbers apart."""
    for exact in (columns, ["TR"], []):
        kinds: dict[tuple[str, ...], list[dict[str, str]]] = {}
        for row in rows:
            kind = (row[key] if key in exact else _NUMBER.sub("0", row[key]) for key in columns)
            kinds.setdefault(tuple(kind), []).append(row)
        if len(kinds) <= most:
            break
    table = [["runs", *columns, "subjects"]]
    for own in sorted(kinds.values(), key=len, reverse=True):
        labels = shortened(list(dict.fromkeys(row["subject"] for row in own)), 2)
        table.append(
            [str(len(own)), *(_ranges([row[key] for row in own]) for key in columns), labels]
        )
    return table


def _ranges(cells: list[str]) -> str:
    """Of cells that differ only in their numbers."""
    numbers = zip(*map(_NUMBER.findall, cells), strict=True)
    spans = ("–".join(dict.fromkeys([min(n, key=float), max(n, key=float)])) for n in numbers)
    return _NUMBER.sub(lambda _: next(spans), cells[0])
