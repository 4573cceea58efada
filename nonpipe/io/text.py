"""Text files, in whichever encoding they were saved."""

import codecs
import json
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from nonpipe.errors import InputError
from nonpipe.io.files import reading, require_file

SMALL_FILE = 16 * 2**20  # bytes; converters can leave every DICOM field of every slice in a sidecar

_WESTERN = ["windows-1252", "latin-1"]  # a file in a code page does not say which it is
_EMPTY = (b"", codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")
_NOT_TEXT = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"{\\rtf", b"MATLAB 5")


def read_text(path: str | Path, max_bytes: int = SMALL_FILE) -> str:
    r"""A file's text, with `\n` for every line end. A file over `max_bytes` is refused unread."""
    require_small(path, max_bytes)
    with reading(path):
        return as_text(Path(path).read_bytes(), path)


def as_text(data: bytes, path: str | Path) -> str:
    """Likewise, from the bytes of a file."""
    text, _ = _decoded(data)
    if data.startswith(_NOT_TEXT) or "\0" in text:
        raise InputError(
            f"{path}: is not plain text; it may be a workbook or an archive. Save it as UTF-8 "
            "text, such as CSV or TSV, or extract it from the archive."
        )
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def canonical(text: str) -> str:
    """One form for all texts that look alike, however their accents and spaces are encoded."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).replace("\xa0", " ").strip()


def folded(text: str) -> str:
    """Text as it is compared with a setting: neither its case nor its Unicode form counts."""
    return unicodedata.normalize("NFKC", canonical(text)).casefold()


def require_small(path: str | Path, max_bytes: int) -> None:
    require_file(path)
    with reading(path):
        if Path(path).stat().st_size > max_bytes:
            raise InputError(
                f"{path}: is larger than the limit of {max_bytes / 2**20:g} MiB for such a file. "
                "Check that it is the right file."
            )


def encoding_note(path: str | Path, cells: Iterable[str]) -> list[str]:
    """A warning, if some of the `cells` that were read from a file may be garbled."""
    foreign = sorted({cell for cell in cells if not cell.isascii()})
    if not foreign or _decoded(Path(path).read_bytes())[1] not in _WESTERN:
        return []
    return [
        f"{Path(path).name}: is not UTF-8, and its names are read as {', '.join(foreign[:3])}. "
        "If that is garbled, save it as UTF-8."
    ]


def _decoded(data: bytes) -> tuple[str, str | None]:
    """The text and its encoding: the file's form of Unicode, or else Western European."""
    if data in _EMPTY:  # which UnicodeDammit reports as undecodable
        return "", None
    # charset-normalizer and ftfy guess, and misread short files with an accented letter.
    from bs4 import UnicodeDammit

    found = UnicodeDammit(data, user_encodings=[json.detect_encoding(data), *_WESTERN])
    return found.unicode_markup or "", found.original_encoding
