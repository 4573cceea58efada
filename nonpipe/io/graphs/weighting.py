"""Which of the links' attributes is their weight."""

import re
import shlex
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nonpipe.errors import InputError
from nonpipe.io.tables import MISSING, plain_name

NO_WEIGHT = "none"
_TRUTHS = {"true": 1.0, "false": 0.0}
# Numbers that identify, sort, date or draw a link. They are the weight only on request.
_NO_MEASURE = re.compile(
    r"(.* )?(id|key|index|idx|label|name|type|class|category|colou?r)( \d+)?"
    r"|(e|s?u|uu|f|osm|row|edge|link)id|unnamed.*|x?|kind|layer|directed|selected"
    r"|time|timestamp|date|year|start|end"
)


@dataclass(frozen=True)
class Weighting:
    """The attribute that is the weight, if any is.

    Attributes
    ----------
    is_inferred : whether neither the user nor the format's usual name chose it
    others : numeric attributes that could be chosen instead
    """

    name: str | None = None
    is_inferred: bool = False
    others: tuple[str, ...] = ()

    def advice(self) -> str:
        names = [shlex.quote(name.lstrip("-")) for name in self.others[:30]]  # as they are typed
        return f"Give --weight {'one of ' if len(names) > 1 else ''}{', '.join(names)}"


def choose_weight(
    attributes: Mapping[str, Collection[str]],
    stated: str | None,
    asked: str | None,
    path: str | Path,
) -> Weighting:
    """The attribute `asked` for, else the one `stated` to be the weight, else the only numeric one.

    `attributes` gives some values of each.
    """
    numeric = [name for name in attributes if _is_measure(name) and _are_weights(attributes[name])]
    if asked is None:
        alike = [name for name in numeric if plain_name(name) == "weight"] or numeric
        name = stated or (alike[0] if len(alike) == 1 else None)
    elif asked in attributes:
        name = asked
    elif asked.lower() == NO_WEIGHT:
        return Weighting()
    elif not (name := next((n for n in attributes if plain_name(n) == plain_name(asked)), None)):
        fix = Weighting(others=tuple(numeric)).advice() if numeric else "Leave out --weight"
        raise InputError(f"{path}: its links have no attribute named {asked!r}. {fix}.")
    is_inferred = name is not None and asked is None and stated is None
    return Weighting(name, is_inferred, tuple(other for other in numeric if other != name))


def link_weights(
    links: Sequence[Mapping[str, str]],
    defaults: Mapping[str, str],
    usual: Sequence[str],
    asked: str | None,
    path: str | Path,
) -> tuple[np.ndarray, Weighting]:
    """The weights, from each link's attributes. A link that has none weighs 1, as in NetworkX."""
    attributes = defaultdict[str, set[str]](set)
    for link in (defaults, *links):
        for name, text in link.items():
            attributes[name].add(text)
    stated = next((name for name in usual if name in attributes), None)
    weighting = choose_weight(attributes, stated, asked, path)
    if (chosen := weighting.name) is None:
        return np.ones(len(links)), weighting
    values = {text: _TRUTHS.get(text.lower(), as_weight(text)) for text in attributes[chosen]}
    if wrong := [text for text, value in values.items() if value is None]:
        raise InputError(
            f"{path}: a link's {chosen} is {min(wrong)[:40]!r}, which is not a number. Correct it, "
            f"or give --weight {NO_WEIGHT}."
        )
    default = values[defaults[chosen]] if chosen in defaults else 1.0
    weights = [values[link[chosen]] if chosen in link else default for link in links]
    return np.array(weights, float), weighting


def as_weight(text: str) -> float | None:
    """NaN for a missing value, and None for a non-numeric one."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        if text.lstrip("+-").lower().startswith("0x") and "p" in text.lower():  # as graph-tool does
            with suppress(ValueError, OverflowError):
                return float.fromhex(text)
    return np.nan if text.lower() in MISSING or text == "None" else None


def is_number(text: str) -> bool:
    try:
        float(text.replace(",", "."))
    except ValueError:
        return False
    return True


def _is_measure(name: str) -> bool:
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    return not _NO_MEASURE.fullmatch(" ".join(words).lower())


def _are_weights(texts: Collection[str]) -> bool:
    """Whether all are numbers, and some would make a link."""
    values = list(map(as_weight, texts))
    return None not in values and any(value and abs(value) > 0 for value in values)
