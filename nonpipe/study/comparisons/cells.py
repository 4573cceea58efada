"""From the cells of a column of variables to numbers or categories."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

import numpy as np

from nonpipe.config.settings import ParticipantsSettings
from nonpipe.errors import InputError
from nonpipe.io.sidecars import nested, read_fields
from nonpipe.io.tables import MISSING, Table, plain_name
from nonpipe.io.text import canonical
from nonpipe.study.comparisons.column_names import names_categories, names_places
from nonpipe.study.labels import listed, natural

Value = float | str
_NUMBER = re.compile(r"[-+−]?(\d+([.,]\d*)?|\.\d+)([eE][-+]?\d+)?")
_MARK = re.compile(r"[.?*_–—-]+|#\w+(/0)?[!?]|null|missing|n\.a\.?", re.IGNORECASE)
_NO_NUMBER = re.compile(
    r"\.[a-z]|none|unknown|unk|refused|pending|withheld|not \w+|nd|nr|x", re.IGNORECASE
)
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


def interpret(
    column: Table, asked: ParticipantsSettings, notes: list[str]
) -> tuple[list[Value | None], dict[str, str]]:
    """Each cell of a table of one column, with None for a missing value.

    Also the categories in their order, by their codes. A continuous variable has none.
    """
    (name,), declared = column.names, _declared_levels(column, asked)
    named = declared or _named_levels(column)
    where = f"{Path(column.path).name}: in {name},"
    column, marks = _without_marks(column, named, declared is not None or names_places(name))
    if marks:
        notes.append(
            f"{where} these entries are read as missing values: {listed(map(repr, marks))}."
        )
    cells = column.text(0)
    codes = sorted({code_of(cell) for cell in cells if cell}, key=_order)
    categories = {code: named.get(code, code) for code in codes}
    is_continuous = plain_name(name) in map(plain_name, asked.continuous)
    if declared is not None:
        renamed = [[categories.get(code_of(cell), "")] for cell in cells]
        _refuse_spellings(Table(column.path, [name], renamed, column.lines))
    elif not is_continuous and not all(map(_NUMBER.fullmatch, codes)):
        if not named.keys() >= set(codes):
            _refuse_mixtures(column, codes)
            _refuse_spellings(column)
        categories = {code: code for code in codes}
    elif not is_continuous and 2 * len(named.keys() & set(codes)) > len(codes):
        if len(set(categories.values())) < len(codes):
            categories = {code: code for code in codes}
    elif not is_continuous and names_categories(name) and _could_be_codes(codes, cells):
        notes.append(
            f"{where} the numbers are read as the codes of {len(codes)} categories. If they are "
            f"amounts, list {name} in participants.continuous."
        )
    else:
        numbers = column.numbers(0)
        notes += _outliers(numbers[~np.isnan(numbers)], where)
        if is_continuous or len(codes) != 2:
            return [None if np.isnan(number) else number for number in numbers.tolist()], {}
        categories = {code: code for code in codes}
    return [categories.get(code_of(cell)) for cell in cells], categories


def code_of(cell: str) -> str:
    """One spelling for each number."""
    if not _NUMBER.fullmatch(cell):
        return canonical(cell)
    return f"{float(cell.replace(',', '.').replace('−', '-')) + 0.0:.15g}"


def _could_be_codes(codes: list[str], cells: list[str]) -> bool:
    """Whether more than two numbers are whole, or else repeat, as the diagnosis 314.01 would."""
    are_whole = all(float(code).is_integer() for code in codes)
    return len(codes) > 2 and (are_whole or 2 * len(codes) <= sum(map(bool, cells)))


def _without_marks(column: Table, named: dict[str, str], any_code: bool) -> tuple[Table, set[str]]:
    """The column with each missing value as an empty cell, and the unusual marks among those.

    With `any_code`, the numbers up to 99 are categories however far they lie from the others.
    """
    cells = column.text(0)
    has_numbers = any(map(_NUMBER.fullmatch, cells))
    marks = {
        cell
        for cell in cells
        if _MARK.fullmatch(named.get(code_of(cell), cell))
        or (has_numbers and cell not in named and _NO_NUMBER.fullmatch(cell))
        or named.get(code_of(cell), "").lower() in MISSING - {""}
    }
    given = [cell for cell in cells if cell.lower() not in MISSING and cell not in marks]
    if all(map(_NUMBER.fullmatch, given)):
        far = set(_missing_codes(sorted(set(map(code_of, given)), key=_order))) - named.keys()
        far = {code for code in far if not (any_code and 0 <= float(code) <= 99)}
        marks |= {cell for cell in given if code_of(cell) in far}
    rows = [["" if cell.lower() in MISSING or cell in marks else cell] for cell in cells]
    return Table(column.path, column.names, rows, column.lines), marks


def _declared_levels(column: Table, asked: ParticipantsSettings) -> dict[str, str] | None:
    """The names that `participants.categorical` gives the codes. None if it lacks the column."""
    (name,), codes = column.names, {code_of(cell) for cell in column.text(0)}
    entries = {plain_name(key): levels for key, levels in asked.categorical.items()}
    if (levels := entries.get(plain_name(name))) is None:
        return None
    named = {code_of(code): canonical(level) for code, level in levels.items()}
    if named and not named.keys() & codes:
        raise InputError(
            f"{column.path}: {name} holds {listed(codes - {''}, 8)}, but participants.categorical "
            f"names the codes {listed(named, 8)}. Write each code first, as in {{1: autism}}."
        )
    return named


def _order(code: str) -> tuple[float, object]:
    return float(code) if _NUMBER.fullmatch(code) else np.inf, natural(code.casefold())


def _named_levels(column: Table) -> dict[str, str]:
    """The `Levels` that the table's BIDS sidecar gives the column, by their codes."""
    path = Path(column.path)
    sidecar = path.parents[1] / "sessions.json" if "*" in path.name else path.with_suffix(".json")
    if not sidecar.is_file():
        return {}
    fields = read_fields([sidecar], tuple(column.names)).values()
    levels = next((nested(field.value, "Levels") for field in fields), None)
    return {
        code_of(code.strip()): str(nested(text, "Description") or text).strip()[:60] or code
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
            "other rows. Write a number without a unit, or n/a. If these are categories, list "
            f"{column.names[0]} in participants.categorical."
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
