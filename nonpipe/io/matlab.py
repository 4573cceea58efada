"""MATLAB's .mat files."""

from collections.abc import Sequence
from io import BytesIO
from math import prod
from pathlib import Path
from typing import Any

from nonpipe.errors import InputError
from nonpipe.io.files import reading
from nonpipe.io.text import require_small


def read_variables(path: Path, names: Sequence[str] | None, max_bytes: int) -> dict[str, Any]:
    """Those of the `names` that the file holds; with None, all of its variables."""
    require_small(path, max_bytes)
    with reading(path):
        return parse_variables(path.read_bytes(), path, names, max_bytes)


def parse_variables(
    data: bytes, path: str | Path, names: Sequence[str] | None, max_bytes: int
) -> dict[str, Any]:
    """Likewise, from the file's bytes. No variable may unpack to more than `max_bytes` values."""
    from scipy.io import loadmat, whosmat

    try:
        wanted = [v for v in whosmat(BytesIO(data)) if names is None or v[0] in names]
        values = sum(prod(shape) for _, shape, kind in wanted if kind != "sparse")
        found = {} if values > max_bytes else loadmat(BytesIO(data), variable_names=names)
    except Exception:  # SciPy raises a dozen kinds for a damaged file
        raise InputError(
            f"{path}: is not a MATLAB file of version 7 or lower. Save it again with -v7."
        ) from None
    if values > max_bytes:
        raise InputError(
            f"{path}: holds {values:,} values, which is over the limit of {max_bytes:,}."
        )
    return {name: value for name, value in found.items() if not name.startswith("__")}
