"""Records on disk: dataclasses of arrays in one .npz file, or the reason that there are none."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

import numpy as np

from nonpipe.errors import Excluded
from nonpipe.io.files import whole

Record = TypeVar("Record")
_REASON = "excluded"


def save(path: str | Path, records: Sequence[Any] | Excluded) -> None:
    arrays: dict[str, Any] = {}
    if isinstance(records, Excluded):
        arrays[_REASON], records = str(records), []
    for number, record in enumerate(records):
        prefix = f"{type(record).__name__}.{number}"
        arrays |= {f"{prefix}.{f.name}": getattr(record, f.name) for f in fields(record)}
    with whole(path) as stream:
        np.savez(stream, **arrays)


def load_all(path: str | Path, kind: type[Record]) -> list[Record]:
    """The records of one kind. Raise `Excluded` if the file holds a reason instead."""
    found: dict[str, dict[str, Any]] = {}
    with np.load(path) as stored:
        if _REASON in stored:
            raise Excluded(stored[_REASON].item())
        for key in stored:
            name, number, field = key.split(".")
            if name == kind.__name__:
                array = stored[key]
                found.setdefault(number, {})[field] = array if array.ndim else array.item()
    return [kind(**values) for values in found.values()]


@dataclass(frozen=True)
class Records:
    """Those in some files, in the order of their stages. They are read only when asked for."""

    paths: Sequence[Path]

    def load(self, kind: type[Record]) -> Record:
        return next(record for path in self.paths for record in load_all(path, kind))


def rebuild(kind: Any, plain: Any) -> Any:
    """The reverse of `dataclasses.asdict`, for a dataclass or a list of them."""
    if is_dataclass(kind) and isinstance(kind, type):
        return kind(**{f.name: rebuild(f.type, plain[f.name]) for f in fields(kind)})
    if get_origin(kind) is list:
        return [rebuild(get_args(kind)[0], item) for item in plain]
    if get_origin(kind) is tuple:
        return tuple(plain)
    return int(plain) if kind is int else plain  # a wildcard is text
