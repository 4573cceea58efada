"""MATLAB's .mat files, of versions 4 to 7.

SciPy reads them, but it trusts their types and sizes: with SciPy 1.17, one wrong byte can crash the
process, take gigabytes or loop for ever. So the structure is checked first.
pymatreader only passes such files on to SciPy, and crashes with it.
"""

import struct
import warnings
import zlib
from collections.abc import Iterator, Sequence
from io import BytesIO
from itertools import islice
from math import prod
from pathlib import Path
from typing import Any

from nonpipe.errors import InputError
from nonpipe.io.files import reading
from nonpipe.io.text import require_small

_V4_HEADER, _V5_HEADER = 20, 128  # bytes
_V4_ITEM_SIZES = (8, 4, 4, 2, 2, 1)
# The types of elements, and the classes of arrays, from version 5 on.
_PLAIN = frozenset({1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18})
_ARRAY, _COMPRESSED = 14, 15
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX = 0x800
_MAX_DEPTH = 100
_PEEK = 2**13  # bytes, which hold an array's flags, shape and name

_Element = tuple[int, memoryview]  # its type and its content


def read_variables(path: Path, names: Sequence[str] | None, max_bytes: int) -> dict[str, Any]:
    """Those of the `names` that the file holds; with None, all of its variables."""
    require_small(path, max_bytes)
    with reading(path):
        return parse_variables(path.read_bytes(), path, names, max_bytes)


def parse_variables(
    data: bytes, path: str | Path, names: Sequence[str] | None, max_bytes: int
) -> dict[str, Any]:
    """Likewise, from the file's bytes. They may not expand to more than `max_bytes` values."""
    from scipy.io import loadmat

    try:
        is_v4 = 0 in data[:4]  # as SciPy tells them apart
        sizes = _v4_sizes(data, names) if is_v4 else _v5_sizes(data, names, max_bytes)
        values = 0
        for size in sizes:
            if (values := values + size) > max_bytes:
                break
        else:
            with warnings.catch_warnings(action="ignore"):
                variables = loadmat(BytesIO(data), variable_names=names)
            return {name: value for name, value in variables.items() if not name.startswith("__")}
    except Exception:  # SciPy raises a dozen kinds for a damaged file
        raise InputError(
            f"{path}: is not a MATLAB file of version 7 or lower. Save it again with -v7."
        ) from None
    raise InputError(
        f"{path}: holds {values:,} values or more, which is over the limit of {max_bytes:,}. "
        "Save only the variables that are needed, and a large matrix as a sparse one."
    )


def is_matlab(data: bytes) -> bool:
    is_v5 = data[124:128] in (b"\0\1IM", b"\1\0MI")  # other programs write their own title
    return data.startswith(b"MATLAB ") or is_v5 or _v4_variable(data, 0) is not None


def _v4_variable(data: bytes, start: int) -> tuple[str, int, int] | None:
    """Its name, its number of values and its end. Version 4 has a header but no signature."""
    for machine, order in enumerate("<>") if len(data) >= start + _V4_HEADER else ():
        code, rows, columns, imaginary, length = struct.unpack_from(f"{order}5I", data, start)
        precision, kind = divmod(code % 1000, 10)
        name = data[start + _V4_HEADER : start + _V4_HEADER + min(length, _PEEK)]
        is_valid = code // 1000 <= machine and precision < 6 and kind < 3 and imaginary < 2
        if is_valid and name.endswith(b"\0") and max(rows, columns) < 2**31:
            size = rows * columns * _V4_ITEM_SIZES[precision] * (2 if imaginary and kind < 2 else 1)
            end = start + _V4_HEADER + length + size
            return name.strip(b"\0").decode("latin-1"), rows * columns, end
    return None


def _v4_sizes(data: bytes, names: Sequence[str] | None) -> Iterator[int]:
    start = 0
    while start < len(data):
        if not (variable := _v4_variable(data, start)) or variable[2] > len(data):
            raise ValueError
        name, size, start = variable
        if names is None or name in names:
            yield size


def _v5_sizes(data: bytes, names: Sequence[str] | None, limit: int) -> Iterator[int]:
    """The number of values in each wanted variable, whose structure is checked."""
    order = {b"\0\1IM": "<", b"\1\0MI": ">"}[data[_V5_HEADER - 4 : _V5_HEADER]]
    for kind, content in _elements(memoryview(data)[_V5_HEADER:], order, padded=False):
        top = _decompressed(content, _PEEK) if kind == _COMPRESSED else content
        if kind not in (_ARRAY, _COMPRESSED):
            raise ValueError
        flags, *head = islice(_elements(top, order), 3)
        is_opaque = _flags(flags, order) & 0xFF == _OPAQUE  # it has no shape
        if (
            names is not None
            and bytes(head[0 if is_opaque else 1][1]).decode("latin-1") not in names
        ):
            continue
        if kind == _COMPRESSED:
            most = 16 * limit + _PEEK  # a complex number takes 16 bytes
            is_dense = not is_opaque and _flags(flags, order) & 0xFF != _SPARSE
            if is_dense and (size := _size(head[0], order)) > limit:
                yield size
            if len(content := _decompressed(content, most)) + 8 >= most:
                yield limit + 1
        yield _checked_size(content, order, 0)


def _decompressed(content: memoryview, most: int) -> memoryview:
    """A compressed array's content, without its tag."""
    return memoryview(zlib.decompressobj().decompress(content, most))[8:]


def _elements(data: memoryview, order: str, padded: bool = True) -> Iterator[_Element]:
    start = 0
    while start < len(data):
        kind, size = struct.unpack_from(f"{order}2I", data, start)
        if padded and kind >> 16:  # a small element shares eight bytes with its tag
            kind, size, first, start = kind & 0xFFFF, kind >> 16, start + 4, start + 8
            if size > 4 or kind == _ARRAY:
                raise ValueError
        else:
            first, start = start + 8, start + 8 + size + (-size % 8 if padded else 0)
        if first + size > len(data):
            raise ValueError
        yield kind, data[first : first + size]


def _flags(element: _Element, order: str) -> int:
    return int(struct.unpack(f"{order}2I", element[1])[0])


def _size(shape: _Element, order: str) -> int:
    lengths = struct.unpack(f"{order}{min(len(shape[1]) // 4, 32)}i", shape[1])
    if min(lengths) < 0:
        raise ValueError
    return int(prod(lengths))


def _checked_size(array: memoryview, order: str, depth: int) -> int:
    """The number of values in an array, which must have just the parts that its class needs."""
    if not array:
        return 0
    first, *parts = _elements(array, order)
    flags = _flags(first, order)
    kind, is_complex = flags & 0xFF, bool(flags & _COMPLEX)
    size = 1 if kind == _OPAQUE else _size(parts[0], order)
    if kind in (_STRUCT, _OBJECT):
        n_plain = 4 + (kind == _OBJECT)
        (_, name_length), (_, field_names) = parts[n_plain - 2 : n_plain]
        n_arrays = size * (len(field_names) // struct.unpack(f"{order}I", name_length)[0])
    else:
        n_plain, n_arrays = {
            _CELL: (2, size),
            _CHAR: (3, 0),
            _SPARSE: (5 + is_complex, 0),
            _FUNCTION: (2, 1),
            _OPAQUE: (3, 1),
        }.get(kind, (3 + is_complex, 0))
    plain, arrays = parts[:n_plain], parts[n_plain:]
    if (
        depth > _MAX_DEPTH
        or len(parts) != n_plain + n_arrays
        or not all(part in _PLAIN for part, _ in plain)
        or not all(part == _ARRAY for part, _ in arrays)
        or (kind != _SPARSE and size > len(array))  # SciPy fills up text and bare structures
    ):
        raise ValueError
    inner = sum(_checked_size(content, order, depth + 1) for _, content in arrays)
    return inner + (0 if kind == _SPARSE else size)
