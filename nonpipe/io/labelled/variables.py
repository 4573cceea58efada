"""The variables of a file of MATLAB or NumPy, and those of them that label an axis."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

_NAMES = re.compile(r"name|label", re.IGNORECASE)
_IDS = re.compile(r"(.*[._])?(roi|parcel|region|node|atlas)?_?(ids?|labels?|index|indices)", re.I)


def flattened(variables: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Arrays without cells or fields. The name of one that was joined from cells ends in {:}."""
    for key, value in variables.items():
        name = prefix + key
        if isinstance(value, dict):
            yield from flattened(value, f"{name}.")
        elif not isinstance(value, np.ndarray):  # it is sparse
            yield name, value
        elif value.dtype.names:
            yield from flattened({field: value[field] for field in value.dtype.names}, f"{name}.")
        elif value.dtype.kind != "O":
            yield name, np.squeeze(value)
        elif value.size == 1:
            yield from flattened({name: value.item()})
        else:
            cells = [np.squeeze(np.asarray(cell)) for cell in value.flat]
            shapes = {cell.shape for cell in cells if cell.size}
            kinds = {is_real(cell) or cell.dtype.kind for cell in cells if cell.size}
            if len(shapes) == 1 and kinds in ({True}, {"U"}):
                blank = np.full(shapes.pop(), "" if "U" in kinds else np.nan)
                joined = np.stack([cell if cell.size else blank for cell in cells], axis=-1)
                yield (f"{name}{{:}}" if joined.ndim > 1 else name), joined


def is_real(array: Any) -> bool:
    return array.dtype.kind in "biuf"


def axis_labels(arrays: dict[str, Any], length: int, owner: str = "") -> list[str]:
    """The names, or else the indices, for an axis of the variable `owner`.

    Of several lists, that is taken whose name is most like the owner's, as in QSIRecon's files.
    """
    lists = {name: array for name, array in arrays.items() if array.shape == (length,)}
    words = set(re.split(r"[._]", owner))
    shared = {name: len(words.intersection(re.split(r"[._]", name))) for name in lists}
    order = sorted(lists, key=lambda name: (not _NAMES.search(name), -shared[name]))
    for name in order:
        if lists[name].dtype.kind == "U" and 2 * len(set(lists[name].tolist())) > length:
            return [text.strip() for text in lists[name].tolist()]
    for name in order:
        if _IDS.fullmatch(name) and is_real(lists[name]) and len(np.unique(lists[name])) == length:
            return [f"{number:.10g}" for number in lists[name].tolist()]
    return []


def contents(arrays: dict[str, Any]) -> str:
    """The variables and their shapes, for a message."""
    shapes = (f"{name} ({' × '.join(map(str, a.shape)) or 1})" for name, a in arrays.items())
    return ", ".join(shapes)[:300] or "no array"
