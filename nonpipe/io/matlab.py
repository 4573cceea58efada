"""MATLAB's .mat files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from nonpipe.errors import InputError
from nonpipe.io.files import reading
from nonpipe.io.text import require_small


def read_variables(path: Path, names: Sequence[str] | None, max_bytes: int) -> dict[str, Any]:
    """Those of the `names` that the file holds; with None, all of its variables."""
    from scipy.io import loadmat

    require_small(path, max_bytes)
    with reading(path), path.open("rb") as stream:
        try:
            found = loadmat(stream, variable_names=names)
        except Exception as error:  # SciPy raises a dozen kinds for a damaged file
            if getattr(error, "errno", None):
                raise
            raise InputError(
                f"{path}: is not a MATLAB file of version 7 or lower. Save it again with -v7."
            ) from None
    return {name: value for name, value in found.items() if not name.startswith("__")}
