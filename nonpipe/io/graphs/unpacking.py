"""A file's bytes, out of gzip, bzip2, xz, zip or tar."""

import bz2
import lzma
import re
import tarfile
import zipfile
from copy import copy
from io import BytesIO
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import Any

from isal import igzip

from nonpipe.errors import InputError
from nonpipe.io.files import reading
from nonpipe.io.text import require_small
from nonpipe.plurals import shortened

MAX_BYTES = 4 * 2**30
# Only a matrix of zeros compresses better than this ratio, and it stays below the first size.
_ANY_RATIO, _BEST_RATIO = 256 * 2**20, 100
_MAX_LAYERS = 3  # as in a compressed file in a compressed tar archive
_MAX_MEMBERS = 10_000
_ZIP = b"PK\x03\x04"
_OTHER_COMPRESSORS = {
    b"\x28\xb5\x2f\xfd": "Zstandard",
    b"7z\xbc\xaf": "7-Zip",
    b"\x1f\x9d": "compress",
}
_BESIDE = re.compile(r"readme|^(\.|licen[cs]e\b|(meta|ent|rel)\.)", re.IGNORECASE)


def read_unpacked(path: str | Path) -> bytes:
    """An archive of NumPy arrays stays as it is."""
    require_small(path, MAX_BYTES)
    with reading(path):
        data = Path(path).read_bytes()
    limit = unpacked_limit(len(data))
    try:
        for _ in range(_MAX_LAYERS):
            if not (stream := _opened(data, path, limit)):
                break
            data = _read_at_most(stream, path, limit)
    except InputError:
        raise
    except Exception as error:  # each library has its own kinds
        raise InputError(
            f"{path}: cannot be decompressed ({error}). Copy it again, or decompress it yourself."
        ) from None
    return data


def _read_at_most(stream: Any, path: str | Path, limit: int) -> bytes:
    pieces, size = [], 0
    while size <= limit and (piece := stream.read(2**24)):
        pieces.append(piece)
        size += len(piece)
    if size > limit:
        raise too_large(path, limit)
    return b"".join(pieces)


def is_npz(data: bytes) -> bool:
    return data.startswith(_ZIP) and b".npy" in data[:400]


def unpacked_limit(compressed_size: int) -> int:
    return min(MAX_BYTES, max(_ANY_RATIO, _BEST_RATIO * compressed_size))


def too_large(path: str | Path, limit: int) -> InputError:
    return InputError(
        f"{path}: decompresses to more than the limit of {limit / 2**20:.0f} MiB for its size. If "
        "it is the right file, decompress it yourself."
    )


def _opened(data: bytes, path: str | Path, limit: int) -> Any:
    if data.startswith(b"\x1f\x8b"):
        return igzip.open(BytesIO(data))
    if data.startswith(b"BZh") and data[4:10] == b"1AY&SY":
        return bz2.open(BytesIO(data))
    if data.startswith((b"\xfd7zXZ", b"\x5d\0\0")):
        return lzma.open(BytesIO(data))
    if data.startswith(_ZIP) and not is_npz(data):
        return _zip_member(data, path, limit)
    if _is_tar(data):
        return _tar_member(data, path, limit)
    for mark, name in _OTHER_COMPRESSORS.items():
        if data.startswith(mark):
            raise ValueError(f"it is compressed with {name}")
    return None


def _zip_member(data: bytes, path: str | Path, limit: int) -> Any:
    archive = zipfile.ZipFile(BytesIO(data))
    sizes = {info.filename: info.file_size for info in archive.infolist() if not info.is_dir()}
    if sizes.keys() & {"[Content_Types].xml", "mimetype"}:  # a workbook
        return None
    return open_member(archive, _network_member(sizes, path, limit))


def open_member(archive: zipfile.ZipFile, name: str) -> Any:
    """Python's zipfile decompresses bzip2 and LZMA a whole chunk at a time, with no size limit."""
    member = archive.getinfo(name)
    if member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return archive.open(member)
    raw = copy(member)
    raw.compress_type, raw.file_size = zipfile.ZIP_STORED, member.compress_size
    del raw.CRC  # which is that of the decompressed bytes
    compressed = archive.open(raw).read()
    if member.compress_type == zipfile.ZIP_BZIP2:
        return bz2.open(BytesIO(compressed))
    if member.compress_type != zipfile.ZIP_LZMA:
        raise ValueError("its method of compression is not known")
    # Zip has a header of its own around LZMA's five bytes of properties.
    size = b"\xff" * 8 if member.flag_bits & 2 else member.file_size.to_bytes(8, "little")
    return lzma.open(BytesIO(compressed[4:9] + size + compressed[9:]))


def _is_tar(data: bytes) -> bool:
    """By the first header's checksum, since the oldest kind has no other mark."""
    try:
        tarfile.TarInfo.frombuf(data[: tarfile.BLOCKSIZE], "utf-8", "replace")
    except tarfile.HeaderError:
        return False
    return True


def _tar_member(data: bytes, path: str | Path, limit: int) -> Any:
    archive = tarfile.TarFile(fileobj=BytesIO(data), errors="replace")
    members = list(islice(archive, _MAX_MEMBERS + 1))
    if len(members) > _MAX_MEMBERS:
        raise ValueError(f"it has more than {_MAX_MEMBERS:,} members")
    files = {member.name: member for member in members if member.isfile()}
    # The size of a sparse member counts its holes, which take no room in the archive.
    sizes = {name: member.size for name, member in files.items()}
    return archive.extractfile(files[_network_member(sizes, path, limit)])


def _network_member(sizes: dict[str, int], path: str | Path, limit: int) -> str:
    """KONECT's `out.*`, or else the one file that is not about the others."""
    base_names = {name: PurePosixPath(name).name for name in sizes if "__MACOSX" not in name}
    names = [name for name in base_names if base_names[name].startswith("out.")]
    if not names:
        names = [name for name in base_names if not _BESIDE.search(base_names[name])]
    names = names or list(base_names)
    if len(names) != 1:
        contents = shortened(names, 5)[:300]
        raise InputError(
            f"{path}: is an archive of {contents or 'no file'}. Extract it yourself, and give the "
            "network's file."
        )
    if sizes[names[0]] > limit:
        raise too_large(path, limit)
    return names[0]
