"""What tells one version of a user's file from another."""

import hashlib
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import IO

from nonpipe.study.records import Run

WHOLE = 2**22  # bytes of a run's file that are read in full
_PIECES, _PIECE, _STRIDE = 32, 2**12, 2**16  # samples of a larger file, and bytes
_GOLDEN = 0.6180339887  # its multiples fall at a different place in each volume of a run

Stamp = tuple[str, int]  # a digest, and the modification time or 0 if all of the file was read


def file_stamp(path: str | Path | None, share: float | None = None) -> Stamp | None:
    """None for a file that cannot be read. With a `share` of `WHOLE`, a larger file is sampled."""
    if not path:
        return None
    try:
        status = Path(path).stat()
        pieces = 0
        if share and status.st_size > share * WHOLE:
            pieces = max(round(share * _PIECES), 1)
        version = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        return _digest(str(path), pieces, version), status.st_mtime_ns if pieces else 0
    except OSError:
        return None


def run_stamps(run: Run) -> list[Stamp | None]:
    """The 3-D volumes of a run share what may be read of one 4-D image."""
    images = set(run.bold)
    return [file_stamp(f, 1 / len(images) if f in images else 1) for f in run.files]


@cache
def _digest(path: str, pieces: int, version: tuple[int, ...]) -> str:
    """Many runs share a mesh or a mask. `version` tells when its file has changed."""
    with Path(path).open("rb", buffering=0) as file:
        if not pieces:
            return hashlib.file_digest(file, "sha1").hexdigest()[:16]
        return hashlib.sha1(b"".join(_samples(file, pieces))).hexdigest()[:16]


def _samples(file: IO[bytes], pieces: int) -> Iterator[bytes]:
    """The size, both ends, and a piece of each part that is not blank.

    A gzip file ends with a checksum of all that it holds.
    """
    size = os.fstat(file.fileno()).st_size
    yield b"%d" % size
    for start in (0, max(size - _PIECE, 0)):
        file.seek(start)
        yield file.read(_PIECE)
    part = size // pieces
    for number in range(pieces):
        first = number * part
        middle = first + int((number + 1) * _GOLDEN % 1 * part)
        yield _after_blanks(file, middle, first + part) or _after_blanks(file, first, middle)


def _after_blanks(file: IO[bytes], start: int, end: int) -> bytes:
    """The first stretch that does not just repeat one value, such as 0 or NaN, and its place."""
    file.seek(start)
    for place in (start, *range(start + _PIECE, end, _STRIDE)):
        piece = file.read(_PIECE if place == start else _STRIDE)
        if piece[8:] != piece[:-8]:
            return b"%d" % place + piece
    return b""
