"""The subjects that `participants.where` selects for the comparisons."""

import operator
import re
from collections.abc import Callable

from nonpipe.errors import InputError
from nonpipe.study.comparisons.cells import Value, code_of
from nonpipe.study.comparisons.levels import matching
from nonpipe.study.comparisons.variables import Variable

_BOUND = re.compile(r"([<>]=?|[≤≥]) *(-?\d+\.?\d*|-?\.\d+)")
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_OPERATORS |= {"≤": operator.le, "≥": operator.ge}


def condition(variable: Variable, entries: list[str]) -> Callable[[Value | None], bool]:
    """A value must meet all bounds among the `entries`, and equal one of any others."""
    bounds = [match for entry in entries if (match := _BOUND.fullmatch(entry.strip()))]
    wanted = {_value(variable, entry) for entry in entries if not _BOUND.fullmatch(entry.strip())}
    if bounds and variable.categories:
        raise InputError(
            f"participants.where: {variable.name} holds categories, so it cannot be "
            f"{bounds[0][0]}. List its categories, or list it in participants.continuous."
        )

    def is_met(value: Value | None) -> bool:
        if value is None or (wanted and value not in wanted):
            return False
        return all(_OPERATORS[bound[1]](float(value), float(bound[2])) for bound in bounds)

    return is_met


def described(where: dict[str, list[str]]) -> str:
    """Such as `sex F, age >=8 and <12`."""
    parts = []
    for name, entries in where.items():
        are_bounds = all(_BOUND.fullmatch(entry.strip()) for entry in entries)
        parts.append(f"{name} {(' and ' if are_bounds else ' or ').join(entries)}")
    return ", ".join(parts)


def _value(variable: Variable, entry: str) -> Value:
    if variable.categories:
        what = f"the groups of {variable.name} for participants.where"
        return matching(variable.category(entry), set(variable.categories.values()), what)
    try:
        return float(code_of(entry))
    except ValueError:
        raise InputError(
            f"participants.where: {variable.name} holds numbers, but {entry!r} is neither a number "
            "nor a bound. Write bounds as in ['>=8', '<12']."
        ) from None
