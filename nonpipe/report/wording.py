"""Numbers and terms as the report writes them."""

import re
from collections.abc import Iterable

from nonpipe.plurals import shortened
from nonpipe.stats.permutation import ALPHA

_LOCATIONS = {"gifti": ("vertex", "vertices"), "cifti": ("grayordinate", "grayordinates")}


def for_format(text: str, format: str) -> str:
    """A text about voxels, in the terms of a study's format."""

    def term(match: re.Match[str]) -> str:
        word = _LOCATIONS[format][bool(match[2])]
        return word.capitalize() if match[1] == "V" else word

    return re.sub(r"\b([Vv])oxel(s?)\b", term, text) if format in _LOCATIONS else text


def span(values: Iterable[float], decimals: int = 1) -> str:
    """One value, or the lowest and the highest where they differ."""
    ordered = sorted(values)
    return "–".join(dict.fromkeys(f"{round(v, decimals):g}" for v in (ordered[0], ordered[-1])))


def fixed(value: float | None, decimals: int = 2) -> str:
    """With a true minus sign, and a dash for a value that is not known."""
    if value is None:
        return "–"
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def significant(value: float | None) -> str:
    """To three significant digits."""
    if value is not None and abs(value) >= 999.5:
        return fixed(float(f"{value:.3g}"), 0)
    return "–" if value is None else f"{value:.3g}".replace("-", "−")


def p_value(p: float | None) -> str:
    """One near the level of significance gets the digits that show on which side it lies."""
    if p is not None and p != ALPHA == round(p, 3):
        return fixed(p, next(digits for digits in range(4, 20) if round(p, digits) != ALPHA))
    return "< 0.001" if p is not None and p < 0.001 else fixed(p, 3)


def p_equals(p: float) -> str:
    """What follows the letter p in a sentence."""
    return text if (text := p_value(p)).startswith("<") else f"= {text}"


def listed_in_order(names: list[str], most: int) -> str:
    return joined(names) if 0 < len(names) <= most else shortened(names, most)


def joined(words: list[str], conjunction: str = "and") -> str:
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
