"""A file's bytes, out of gzip, bzip2, xz or zip."""

import bz2
import lzma
import zipfile
from io import BytesIO
from pathlib import Path
from typing import Any

from isal import igzip

from nonpipe.errors import InputError
from nonpipe.io.files import reading
from nonpipe.io.text import require_small

MAX_BYTES = 4 * 2**30
# Only a matrix of zeros packs better than this ratio, and it stays below the first size.
_ANY_RATIO, _BEST_RATIO = 256 * 2**20, 100


def read_unpacked(path: str | Path) -> bytes:
    """An archive of NumPy arrays stays as it is."""
    require_small(path, MAX_BYTES)
    with reading(path):
        data = Path(path).read_bytes()
    limit = unpacked_limit(len(data))
    try:
        if not (stream := _opened(data)):
            return data
        pieces, size = [], 0
        while size <= limit and (piece := stream.read(2**24)):
            pieces.append(piece)
            size += len(piece)
    except Exception as error:  # each library has its own kinds
        raise InputError(
            f"{path}: cannot be unpacked ({error}). Copy it again, or unpack it yourself."
        ) from None
    if size > limit:
        raise too_large(path, limit)
    return b"".join(pieces)


def unpacked_limit(packed: int) -> int:
    return min(MAX_BYTES, max(_ANY_RATIO, _BEST_RATIO * packed))


def too_large(path: str | Path, limit: int) -> InputError:
    return InputError(
        f"{path}: unpacks to more than the limit of {limit / 2**20:.0f} MiB for its size. "
        "If it is the right file, unpack it yourself."
    )


def _opened(data: bytes) -> Any:
    if data.startswith(b"\x1f\x8b"):
        return igzip.open(BytesIO(data))
    if data.startswith(b"BZh") and data[4:10] == b"1AY&SY":
        return bz2.open(BytesIO(data))
    if data.startswith(b"\xfd7zXZ"):
        return lzma.open(BytesIO(data))
    if data.startswith(b"PK\x03\x04"):
        archive = zipfile.ZipFile(BytesIO(data))
        names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
        names = [n for n in names if "readme" not in n.lower()]
        if len(names) == 1 and not names[0].endswith(".npy"):
            return archive.open(names[0])
    return None
