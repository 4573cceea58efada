"""MATLAB's .mat files of version 7.3, which are HDF5 files.

h5py is used directly, since the readers that build on it load values before their number is known.
"""

from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from nonpipe.errors import InputError

_SIGNATURE, _START = b"\x89HDF\r\n\x1a\n", 512
_CELL_COST = 200  # values, which take as long to read as one cell does


def is_hdf5(data: bytes) -> bool:
    return data[_START:].startswith(_SIGNATURE) if data.startswith(b"MATLAB") else False


def parse_hdf5(data: bytes, path: str | Path, max_values: int) -> dict[str, Any]:
    """Numbers and text as arrays, a cell as an array of objects, and a structure as a dict."""
    import h5py

    left = max_values

    def members(group: Any) -> dict[str, Any]:
        names = [name for name in group if not name.startswith("#")]
        own = [name for name in names if isinstance(group.get(name, getlink=True), h5py.HardLink)]
        return {name: value_of(group[name]) for name in own}

    def value_of(node: Any) -> Any:
        nonlocal left
        is_group = isinstance(node, h5py.Group)
        is_cell = not is_group and h5py.check_ref_dtype(node.dtype)
        left -= _CELL_COST if is_group else node.size * (_CELL_COST if is_cell else 1)
        if left < 0:
            raise InputError(
                f"{path}: holds more than the limit of {max_values:,} values. Save only the "
                "variables that are needed."
            )
        if is_group:
            return members(node)
        is_plain = (is_cell or node.dtype.kind in "iuf") and not (node.external or node.is_virtual)
        if not is_plain or node.attrs.get("MATLAB_empty") or "MATLAB_object_decode" in node.attrs:
            return np.empty(0)
        array = np.atleast_2d(node[()]).T
        if is_cell:
            cells = np.empty(array.shape, dtype=object)
            for place, reference in np.ndenumerate(array):
                cells[place] = value_of(node.file[reference])
            return cells
        if node.attrs.get("MATLAB_class") == b"char":
            return np.array([row.astype("<u2").tobytes().decode("utf-16-le") for row in array])
        return array

    with h5py.File(BytesIO(data)) as file:
        return members(file)
