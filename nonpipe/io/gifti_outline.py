"""What a GIFTI file says of itself and of its arrays, read without decoding their values."""

import re
from dataclasses import dataclass
from functools import lru_cache
from math import prod
from pathlib import Path
from typing import IO, Any
from xml.etree import ElementTree

from isal import igzip

from nonpipe.io.files import reading
from nonpipe.io.headers import BEST_GZIP, GZIP_DAMAGE, corrupt, is_compressed

_CHUNK, _MAX_XML = 2**20, 64 * 2**20  # bytes; the second is without the values
_DATA = re.compile(rb"<Data\s*>")
_DAMAGE: Any = (ValueError, LookupError, SyntaxError, *GZIP_DAMAGE)
_NO_VALUES = ("POINTSET", "TRIANGLE", "NODE_INDEX")


@dataclass(frozen=True)
class GiftiOutline:
    """Each array's intent, without `NIFTI_INTENT_`, and its shape.

    `meta` holds the first value of each name, in lower case, in the file or in any of its arrays.
    """

    intents: list[str]
    shapes: list[tuple[int, ...]]
    meta: dict[str, str]

    @property
    def values(self) -> list[int]:
        """The places of the arrays that hold a value for each vertex."""
        return [k for k, intent in enumerate(self.intents) if intent not in _NO_VALUES]

    @property
    def side(self) -> int | None:
        """0 for the left hemisphere and 1 for the right, if the file says which it holds."""
        structure = self.meta.get("anatomicalstructureprimary", "").lower()
        return 0 if "left" in structure else 1 if "right" in structure else None


def read_outline(path: Path) -> GiftiOutline:
    with reading(path):
        status = path.stat()
    return _outline(path, status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=256)
def _outline(path: Path, size: int, mtime: int) -> GiftiOutline:
    with reading(path), igzip.open(path) if is_compressed(str(path)) else path.open("rb") as file:
        try:
            text, lengths = _without_values(file)
            root = ElementTree.fromstring(text.lstrip())
            arrays = root.findall("DataArray")
            shapes = [_shape(array, lengths, path) for array in arrays]
            if root.tag != "GIFTI" or not arrays:
                raise ValueError("it has no GIFTI data arrays")
        except _DAMAGE as error:
            raise corrupt(str(path), error) from None
    entries = [(md.findtext("Name", ""), md.findtext("Value", "")) for md in root.iter("MD")]
    meta = {name.strip().lower(): value.strip() for name, value in entries[::-1] if value.strip()}
    intents = [array.get("Intent", "").strip().removeprefix("NIFTI_INTENT_") for array in arrays]
    return GiftiOutline(intents, shapes, meta)


def _without_values(file: IO[bytes]) -> tuple[bytes, list[int]]:
    """The XML with a number in place of each array's values, and their lengths by that number."""
    text, lengths, rest, in_data = bytearray(), list[int](), b"", False
    while chunk := file.read(_CHUNK):
        rest, at = rest + chunk, 0
        while True:
            if in_data and (end := rest.find(b"</Data", at)) >= 0:
                lengths[-1], at, in_data = lengths[-1] + end - at, end, False
            elif not in_data and (tag := _DATA.search(rest, at)):
                text += rest[at : tag.end()] + b"%d" % len(lengths)
                lengths.append(0)
                at, in_data = tag.end(), True
            else:
                break
        end = max(at, len(rest) - 64)  # a tag may be cut at the chunk's end
        if in_data:
            lengths[-1] += end - at
        else:
            text += rest[at:end]
        if len(text) > _MAX_XML:
            raise ValueError("its XML is too long")
        rest = rest[end:]
    if b"<!ENTITY" in (text := text + rest):
        raise ValueError("it defines XML entities")
    return bytes(text).rstrip(b"\0"), lengths


def _shape(array: ElementTree.Element, lengths: list[int], path: Path) -> tuple[int, ...]:
    """An array's, if the file has room for that many values."""
    if not 1 <= (dimensions := int(array.get("Dimensionality", 1))) <= 6:
        raise ValueError("an array has an impossible number of dimensions")
    shape = tuple(int(array.get(f"Dim{axis}", "0")) for axis in range(dimensions))
    encoding = array.get("Encoding", "").lower()
    if "external" in encoding:
        other = path.parent / array.get("ExternalFileName", "")
        room = other.stat().st_size if other.is_file() else 0
    else:
        room = lengths[int(array.findtext("Data", ""))] * (BEST_GZIP if "gz" in encoding else 1)
    if min(shape) < 1 or prod(shape) > room:
        raise ValueError("an array is shorter than its header says")
    return shape
