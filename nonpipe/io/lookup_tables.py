"""The lookup tables that atlases ship with, as tables whose columns have names.

They come with a header or without one, as FSL's or SPM's XML, and as Workbench's label lists.
"""

import re
from collections import Counter
from collections.abc import Collection
from itertools import takewhile
from pathlib import Path
from xml.etree import ElementTree

from nonpipe.errors import InputError
from nonpipe.io.tables import NUMBER, Table, bare_separator, parse_table, plain_name, split_rows
from nonpipe.io.text import read_text

MAX_BYTES, _MAX_LINES, _MAX_COLUMNS = 4 * 2**20, 50_000, 500
_TOP = 50  # lines that are searched for the header
_COMMENT = re.compile(r"\s*([#%]|sep=.$)")
_KEY_AND_COLOUR = re.compile(r"[0-9]+(\s+[0-9]+){4}")
_BRACKETS = re.compile(r"\([^()]*\)")
_XML = re.compile(r"\s*<(\?xml|atlas|data)\b")


def read_lookup(path: str | Path, known: Collection[str]) -> Table:
    """A header holds one of the `known` names, or stands above numbers. Else `names` is empty."""
    text = read_text(path, MAX_BYTES)
    if _XML.match(text):
        return _from_xml(text, path)
    written = text.split("\n")
    lines = ["" if _COMMENT.match(line) else line for line in written]
    filled = {k + 1: line.strip() for k, line in enumerate(lines) if line.strip("\t;, \xa0")}
    if not filled:
        raise InputError(f"{path}: is empty. Fill it in, or copy it again from its source.")
    content = list(filled.values())
    outside = [_BRACKETS.sub("", line) for line in content]
    separator = bare_separator(outside[-_TOP:])
    widest = max(line.count(separator) for line in content) if separator != " " else 0
    if len(content) > _MAX_LINES or widest >= _MAX_COLUMNS:
        raise InputError(
            f"{path}: has more than {_MAX_LINES:,} lines or {_MAX_COLUMNS} columns. Give a table "
            "with a row for each parcel."
        )
    keys = [bool(_KEY_AND_COLOUR.fullmatch(line)) for line in content]
    if keys == [False, True] * (len(keys) // 2):  # Workbench: a name, and then its key
        pairs = zip(content[::2], content[1::2], strict=True)
        rows = [[key.split()[0], name] for name, key in pairs]
        return Table(str(path), ["index", "name"], rows, list(filled)[1::2])
    if header := _header(written, content, separator, set(map(plain_name, known))):
        place, line, names = header
        return parse_table(
            "\n".join([""] * place + [line, *lines[place + 1 :]]), path, names, False
        )
    if not _has_columns(outside, separator):
        return _from_words(filled, path)
    widths = (sum(map(bool, _cells(line, separator))) for line in lines)
    start = next((k for k, width in enumerate(widths) if width > 1), 0)  # below any title
    return parse_table("\n".join([""] * start + lines[start:]), path, (), True)


def _from_xml(text: str, path: str | Path) -> Table:
    """A probabilistic atlas of FSL numbers its volumes from 0, and their labels from 1."""
    try:
        if "<!ENTITY" in text:
            raise ElementTree.ParseError("it defines entities")
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"{path}: is not valid XML ({error}). Copy it again.") from None
    shift = int(root.findtext(".//type", "").strip().lower().startswith("probab"))
    rows = []
    for label in root.iter("label"):
        index = label.get("index", label.findtext("index", "")).strip()
        name = label.findtext("name", label.text or "").strip()
        rows.append([str(int(index) + shift) if re.fullmatch("[0-9]{1,9}", index) else index, name])
    return Table(str(path), ["index", "name"], rows, list(range(1, len(rows) + 1)))


def _is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell))


def _cells(line: str, separator: str) -> list[str]:
    return next(split_rows([line], separator))[1]


def _header(
    lines: list[str], content: list[str], separator: str, known: set[str]
) -> tuple[int, str, list[str]] | None:
    """The header's place, line and names. It holds no number, and may be written as a comment."""
    last = _cells(content[-1], separator)
    candidates = []
    for place, written in [(k, line) for k, line in enumerate(lines) if line.strip()][:_TOP]:
        is_comment = bool(_COMMENT.match(written))
        line = written.lstrip("#% ") if is_comment else written
        by_words = separator == " " or separator not in line
        names = _cells(line, " " if by_words else separator)
        if any(map(_is_number, names)):
            continue
        hits = len(known.intersection(map(plain_name, names)))
        fits = len(last) - len(names) in ((0,) if is_comment else (0, 1))  # R's names of rows
        above_names = len(names) == 1 and not is_comment and not _is_number(last[0])
        if hits:
            is_header = fits or above_names or (not is_comment and (hits > 1 or not by_words))
        else:
            is_full = fits and not is_comment and 2 * sum(map(bool, names)) > len(names)
            is_header = is_full and written.strip() == content[0] and any(map(_is_number, last))
        if is_header:
            candidates.append((-hits, by_words, place, line, names))
    return min(candidates)[2:] if candidates else None


def _has_columns(content: list[str], separator: str) -> bool:
    """Not where tabs only line up words, nor where commas stand within names."""
    counts = Counter(line.count(separator) for line in content)
    regular = max(counts.values()) if separator == "\t" else len(content) - counts[0]
    return separator != " " and min(regular, len(content) - counts[0]) >= 0.9 * len(content)


def _from_words(filled: dict[int, str], path: str | Path) -> Table:
    """Lines of words, in which a name may have spaces and stand between numbers."""
    rows = [_cells(line, " ") for line in filled.values()]
    numbers = list(filled)
    if 2 * sum(_is_number(row[0]) for row in rows) > len(rows):  # a title starts with a word
        start = next(k for k, row in enumerate(rows) if _is_number(row[0]))
        rows, numbers = rows[start:], numbers[start:]
    before = min(len(list(takewhile(_is_number, row))) for row in rows)
    after = min(len(list(takewhile(_is_number, reversed(row[before:])))) for row in rows)
    if not before and len({tuple(row[:-1]) for row in rows}) < len(rows):
        after = 0  # as in Area 1 and Area 2, the number is part of the name
    if (before or after) and len(set(map(len, rows))) == 1:
        return Table(str(path), [], rows, numbers)
    ends = [len(row) - after for row in rows]
    merged = [
        [*row[:before], " ".join(row[before:end]), *row[end:]]
        for row, end in zip(rows, ends, strict=True)
    ]
    return Table(str(path), [], merged, numbers)
