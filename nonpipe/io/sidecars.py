"""JSON sidecars."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nonpipe.errors import InputError
from nonpipe.io.tables import plain_name
from nonpipe.io.text import read_text


@dataclass(frozen=True)
class Field:
    """A value, and the sidecar that gives it."""

    value: Any
    path: Path


def read_fields(paths: list[Path], names: tuple[str, ...]) -> dict[str, Field]:
    """The fields `names`, in whatever case they are written. A later sidecar wins."""
    wanted = {plain_name(name): name for name in names}
    fields: dict[str, Field] = {}
    for path in paths:
        in_file: dict[str, Field] = {}
        for key, value in _pairs(path):
            name = wanted.get(plain_name(key))
            if not name or value is None:
                continue
            if name in in_file and in_file[name].value != value:
                raise InputError(f"{path}: gives {name} twice, with different values. Keep one.")
            in_file[name] = Field(value, path)
        fields |= in_file
    return fields


def nested(value: Any, *names: str) -> Any:
    """A field within a field, however its `names` are written; None where there is none."""
    for name in names:
        pairs = value if isinstance(value, tuple) else ()
        value = next((inner for key, inner in pairs if plain_name(key) == plain_name(name)), None)
    return value


def positive(value: Any) -> float:
    """A field's value, or 0 where that is no positive number of a plausible size."""
    with suppress(ValueError, TypeError):
        if 0 < (number := float(value)) < 1e6:
            return number
    return 0.0


def _pairs(path: Path) -> tuple[tuple[str, Any], ...]:
    text = read_text(path)
    try:
        # As pairs, since a dict would keep only the last of two equal keys.
        content = json.loads(text, object_pairs_hook=tuple, parse_int=float, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: not valid JSON ({error.msg}). Fix it: JSON needs "
            "straight double quotes, decimal points, and no comma before a closing bracket."
        ) from None
    except RecursionError:
        content = None
    if not isinstance(content, tuple):
        raise InputError(f'{path}: not a sidecar. Write it as {{"RepetitionTime": 2.0}}.')
    return content
