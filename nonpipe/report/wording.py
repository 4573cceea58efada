"""Numbers as the report writes them."""

from collections.abc import Iterable


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def span(values: Iterable[float]) -> str:
    """One value, or the lowest and the highest where they differ."""
    ordered = sorted(values)
    return "–".join(dict.fromkeys(f"{round(v, 1):g}" for v in (ordered[0], ordered[-1])))


def fixed(value: float | None, decimals: int = 2) -> str:
    """With a true minus sign, and a dash for a value that is not known."""
    if value is None:
        return "–"
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def p_value(p: float | None) -> str:
    return "< 0.001" if p is not None and p < 0.001 else fixed(p, 3)
