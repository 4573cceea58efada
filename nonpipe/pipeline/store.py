"""Intermediate files: dataclasses of arrays in one .npz file, or the reason that there are none."""

from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from nonpipe.errors import Excluded
from nonpipe.files import whole

Record = TypeVar("Record")
_REASON = "excluded"


def save(path: str | Path, *records: Any, **named: Any) -> None:
    """Save records under the names of their classes, and others under the names given."""
    named |= {type(record).__name__: record for record in records}
    _write(
        path,
        {
            f"{name}.{field.name}": getattr(record, field.name)
            for name, record in named.items()
            for field in fields(record)
        },
    )


def save_reason(path: str | Path, reason: str) -> None:
    _write(path, {_REASON: reason})


def load(path: str | Path, kind: type[Record], name: str | None = None) -> Record:
    """Load one record. Raise `Excluded` if the file holds a reason instead."""
    prefix = f"{name or kind.__name__}."
    with np.load(path) as stored:
        if _REASON in stored:
            raise Excluded(stored[_REASON].item())
        arrays = {key.removeprefix(prefix): stored[key] for key in stored if key.startswith(prefix)}
    return kind(**{key: array if array.ndim else array.item() for key, array in arrays.items()})


def load_field(path: str | Path, kind: type, field: str) -> np.ndarray:
    """One array of a record, without reading its large ones."""
    with np.load(path) as stored:
        return np.asarray(stored[f"{kind.__name__}.{field}"])


def names(path: str | Path) -> list[str]:
    """The names of the records in a file, in the order that they were saved."""
    with np.load(path) as stored:
        if _REASON in stored:
            raise Excluded(stored[_REASON].item())
        return list(dict.fromkeys(key.partition(".")[0] for key in stored))


def _write(path: str | Path, arrays: dict[str, Any]) -> None:
    with whole(path) as stream:
        np.savez(stream, **arrays)
