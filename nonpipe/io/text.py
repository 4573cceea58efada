"""Text files, in whichever encoding they were saved."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from nonpipe.errors import InputError
from nonpipe.io.files import reading, require_file

SMALL_FILE = 16 * 2**20  # bytes; converters can leave every DICOM field of every slice in a sidecar

_BYTE_ORDER_MARKS = (  # UTF-32 first, since its little-endian mark starts like that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ESCAPED = re.compile("[\udc80-\udcff]")
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")
_NOT_TEXT = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"{\\rtf", b"MATLAB 5")


def read_text(path: str | Path, max_bytes: int = SMALL_FILE) -> str:
    r"""A file's text, with `\n` for every line end. A file over `max_bytes` is refused unread."""
    require_small(path, max_bytes)
    with reading(path):
        return as_text(Path(path).read_bytes(), path)


def as_text(data: bytes, path: str | Path) -> str:
    """Likewise, from the bytes of a file."""
    text = _decode(data)
    if text is None or "\0" in text:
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
    if not (foreign := sorted({cell for cell in cells if not cell.isascii()})) or _is_unicode(path):
        return []
    return [
        f"{Path(path).name}: is not UTF-8, and its names are read as {', '.join(foreign[:3])}. "
        "If that is garbled, save it as UTF-8."
    ]


def _is_unicode(path: str | Path) -> bool:
    """False for a file in a code page. It does not say which, and is read as Western European."""
    data = Path(path).read_bytes()
    unmarked = b"\0" in data[:2]
    if unmarked or data.startswith(tuple(mark for mark, _ in _BYTE_ORDER_MARKS)):
        return True
    return not _ESCAPED.search(data.decode("utf-8", "surrogateescape"))


def _decode(data: bytes) -> str | None:
    if data.startswith(_NOT_TEXT):
        return None
    encodings = [name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:2]:  # UTF-16 without its mark
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    try:
        text = data.decode(*encodings or ["utf-8", "surrogateescape"])
    except UnicodeDecodeError:
        return None
    # Byte by byte, so that one stray byte does not garble the rest of a UTF-8 file.
    return text if text.isascii() else _ESCAPED.sub(_western, text)


def _western(escaped: re.Match[str]) -> str:
    byte = bytes([ord(escaped[0]) - 0xDC00])
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1")
