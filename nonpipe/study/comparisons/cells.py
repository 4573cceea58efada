"""From the cells of a column of variables to numbers or categories."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.sidecars import read_fields
from nonpipe.io.tables import MISSING, Table
from nonpipe.study.labels import listed, natural

Value = float | str
_NUMBER = re.compile(r"[-+−]?(\d+([.,]\d*)?|\.\d+)([eE][-+]?\d+)?")
_MARK = re.compile(r"[.?*_–—-]+|#\w+(/0)?[!?]|null|missing|n\.a\.?", re.IGNORECASE)
_NO_NUMBER = re.compile(r"\.[a-z]|none|unknown|unk|refused|not \w+|nd|nr|x", re.IGNORECASE)
_RANGE = re.compile(r"[<>≤≥~]=? ?[\d.]+|[\d.]+ ?(\+|(-|–|to) ?[\d.]+)")
_CODE = re.compile(r"-?(9+|(9{2,}|8{2,}|7{2,}|6{2,})\d?)|-\d|-10{2,}")
_SYNONYMS = [
    {"m", "male", "man", "men", "boy"},
    {"f", "w", "female", "woman", "women", "girl"},
    {"y", "yes", "true"},
    {"n", "no", "false"},
    {"hc", "ctl", "ctrl", "con", "control", "healthycontrol"},
]
_FAR = 10  # times the range of the other values


def interpret(column: Table, notes: list[str]) -> tuple[list[Value | None], dict[str, str]]:
    """Each cell of a table of one column, with None for a missing value.

    Also the categories in their order, by their codes. A continuous variable has none.
    """
    (name,), cells, named = column.names, column.text(0), _named_levels(column)
    where = f"{Path(column.path).name}: in {name},"
    has_numbers = any(map(_NUMBER.fullmatch, cells))
    marks = {
        cell
        for cell in cells
        if _MARK.fullmatch(named.get(_code(cell), cell))
        or (has_numbers and cell not in named and _NO_NUMBER.fullmatch(cell))
        or named.get(_code(cell), "").lower() in MISSING - {""}
    }
    given = [cell for cell in cells if cell.lower() not in MISSING and cell not in marks]
    codes = sorted(set(map(_code, given)), key=_order)
    if all(map(_NUMBER.fullmatch, given)) and not named.keys() >= set(codes):
        marks |= {cell for cell in given if _code(cell) in _missing_codes(codes)}
        codes = [code for code in codes if code not in map(_code, marks)]
    if marks:
        notes.append(
            f"{where} these entries are read as missing values: {listed(map(repr, marks))}."
        )
    rows = [["" if cell.lower() in MISSING or cell in marks else cell] for cell in cells]
    column = Table(column.path, [name], rows, column.lines)
    numeric = all(map(_NUMBER.fullmatch, codes))
    if codes and numeric and 2 * len(named.keys() & set(codes)) > len(codes):
        names = [named.get(code, code) for code in codes]
        categories = dict(zip(codes, names if len({*names}) == len(codes) else codes, strict=True))
    elif numeric:
        numbers = column.numbers(0)
        notes += _outliers(numbers[~np.isnan(numbers)], where)
        if len(codes) != 2:
            return [None if np.isnan(number) else number for number in numbers.tolist()], {}
        categories = {code: code for code in codes}
    else:
        if not named.keys() >= set(codes):
            _refuse_mixtures(column, codes)
            _refuse_spellings(column)
        categories = {code: code for code in codes}
    return [categories.get(_code(cell)) for (cell,) in rows], categories


def _code(cell: str) -> str:
    """One spelling for each number."""
    if not _NUMBER.fullmatch(cell):
        return cell
    return f"{float(cell.replace(',', '.').replace('−', '-')) + 0.0:.15g}"


def _order(code: str) -> tuple[float, object]:
    return float(code) if _NUMBER.fullmatch(code) else np.inf, natural(code.casefold())


def _named_levels(column: Table) -> dict[str, str]:
    """The `Levels` that the table's BIDS sidecar gives the column, by their codes."""
    path = Path(column.path)
    sidecar = path.parents[1] / "sessions.json" if "*" in path.name else path.with_suffix(".json")
    if not sidecar.is_file():
        return {}

    def member(pairs: object, key: str) -> object:
        members = pairs if isinstance(pairs, tuple) else ()
        return next((value for name, value in members if name.lower() == key), None)

    fields = read_fields([sidecar], tuple(column.names)).values()
    levels = next((member(field.value, "levels") for field in fields), None)
    return {
        _code(code.strip()): str(member(text, "description") or text).strip()[:60] or code
        for code, text in (levels if isinstance(levels, tuple) else ())
    }


def _missing_codes(codes: list[str]) -> list[str]:
    """Such as −999, where they lie far from all other values. `codes` are sorted numbers."""
    kept = list(codes)
    while True:
        for end in (0, -1):
            # Several codes may lie beside each other, as −999 and −998 do.
            ordered = kept if end == 0 else kept[::-1]
            count = next((k for k, code in enumerate(ordered) if not _CODE.fullmatch(code)), 0)
            if far := next((k for k in range(count, 0, -1) if _lie_apart(ordered, k)), 0):
                kept = [code for code in kept if code not in ordered[:far]]
                break
        else:
            return [code for code in codes if code not in kept]


def _lie_apart(ordered: list[str], count: int) -> bool:
    """Whether the first `count` values are far from the others that are no codes themselves."""
    code = float(ordered[count - 1])
    others = [float(other) for other in ordered[count:]]
    usual = [value for value in others if abs(value) < 99 or not _CODE.fullmatch(f"{value:g}")]
    if len(usual) < 2:
        return False
    gap, spread = abs(code - others[0]), max(usual) - min(usual)
    if code < 0 <= min(usual):
        return gap > spread / 2 and (code < -5 or min(usual) > 0)
    return gap > 2 * spread


def _outliers(numbers: np.ndarray, where: str) -> Iterator[str]:
    distinct = np.unique(numbers)
    for ordered in (distinct, distinct[::-1]) if len(distinct) > 2 else ():
        if abs(ordered[0] - ordered[1]) > _FAR * np.ptp(ordered[1:]):
            yield (
                f"{where} {ordered[0]:g} lies far from all other values. If it marks a missing "
                "value, write n/a in its place."
            )


def _refuse_mixtures(column: Table, codes: list[str]) -> None:
    numbers = [code for code in codes if _NUMBER.fullmatch(code)]
    words = [code for code in codes if code not in numbers]
    if numbers[1:] or (numbers and any(map(_RANGE.fullmatch, words))):
        line = column.lines[column.text(0).index(words[0])]
        raise InputError(
            f"{column.path}, line {line}: {column.names[0]} is {words[0][:40]!r}, but a number in "
            "other rows. Write a number without a unit, or n/a. If these are categories, write "
            "all of them as words."
        )


def _refuse_spellings(column: Table) -> None:
    cells = column.text(0)
    plain = {cell: "".join(cell.casefold().split()) for cell in filter(None, cells)}
    initials = Counter(word[0] for word in set(plain.values()) if word[1:])
    for first, second in combinations(list(plain)[:100], 2):
        short, long = sorted((plain[first], plain[second]), key=len)
        if short == long:
            cause = "differ only in case or spaces"
        elif any({short, long} <= synonyms for synonyms in _SYNONYMS) or (
            long.isalpha()
            and long[2:]
            and (long == f"{short}s" or (short == long[0] and initials[short] == 1))
        ):
            cause = "seem to mean the same"
        else:
            continue
        raise InputError(
            f"{column.path}, line {column.lines[cells.index(second)]}: the levels {first!r} and "
            f"{second!r} of {column.names[0]} {cause}. Spell each level in one way. If they do "
            "differ, rename one."
        )
