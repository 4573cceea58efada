"""The variables of a file of MATLAB or NumPy, and those of them that label an axis."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from nonpipe.errors import InputError

_NAMES = re.compile(r"name|label", re.IGNORECASE)
_IDS = re.compile(
    r"(.*[._])?((roi|parcel|region|node|atlas)_?(s|num|nums|numbers?|no|values?)?"
    r"|(roi|parcel|region|node|atlas|label)?_?(ids?|idx|labels?|index|indices))",
    re.IGNORECASE,
)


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
        elif value.dtype.kind == "S":
            yield name, np.char.decode(np.squeeze(value), "utf-8", "replace")
        elif value.dtype.kind != "O":
            yield name, np.squeeze(value)
        elif value.size == 1:
            yield from flattened({name: value.item()})
        elif value.ndim == 2 and min(value.shape) > 1 and _NAMES.search(name):  # a lookup table
            for number, column in enumerate(value.T if len(value) > len(value.T) else value):
                yield from flattened({f"{name}.{number}.labels": column})
        else:
            cells = [np.squeeze(np.asarray(cell)) for cell in value.flat]
            shapes = {cell.shape for cell in cells if cell.size}
            kinds = {is_real(cell) or cell.dtype.kind for cell in cells if cell.size}
            if len(shapes) == 1 and kinds in ({True}, {"U"}):
                blank = np.full(shapes.pop(), "" if "U" in kinds else np.nan)
                joined = np.stack([cell if cell.size else blank for cell in cells], axis=-1)
                yield (f"{name}{{:}}" if joined.ndim > 1 else name), joined


def require_readable_labels(variables: dict[str, Any], path: object) -> None:
    """NumPy pickles an array of objects, such as pandas' strings, and no pickle is loaded."""
    for name, value in variables.items():
        is_pickled = isinstance(value, np.ndarray) and value.dtype == object and value.shape == (0,)
        if is_pickled and re.search("name|label|column|roi|parcel|region", name, re.IGNORECASE):
            raise InputError(
                f"{path}: holds {name} as Python objects, which are not safe to read. Save it "
                f"as text, with {name}.astype(str)."
            )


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
        numbers = lists[name]
        if _IDS.fullmatch(name) and is_real(numbers) and len(np.unique(numbers // 1)) == length:
            return [f"{number:.10g}" for number in numbers.tolist()]
    return []


def contents(arrays: dict[str, Any]) -> str:
    """The variables and their shapes, for a message."""
    shapes = (f"{name} ({' × '.join(map(str, a.shape)) or 1})" for name, a in arrays.items())
    return ", ".join(shapes)[:300] or "no array"
