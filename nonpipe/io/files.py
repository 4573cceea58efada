"""Files: why one cannot be read, and writing one atomically."""

import csv
import errno
import io
import json
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from nonpipe.errors import Unavailable

PARTIAL = ".partial-"  # starts the name of a file that is still being written
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_PERMANENT_ERRORS = (errno.ENOENT, errno.EACCES, errno.EPERM, errno.ELOOP, errno.ENAMETOOLONG)


@contextmanager
def reading(path: str | Path) -> Iterator[None]:
    """Name the file in an error. A disk or network error stays an `OSError`."""
    try:
        yield
    except OSError as error:
        if error.errno in _PERMANENT_ERRORS:
            raise Unavailable(
                f"{path}: cannot be read ({error.strerror}). Check the path and its permissions."
            ) from None
        raise OSError(error.errno, error.strerror, str(path)) from None


def require_file(path: str | Path) -> None:
    """Raise `Unavailable` unless `path` is a file whose content is here."""
    file = Path(path)
    with reading(path):
        if file.is_file():
            return
        if file.is_symlink() and not file.exists():
            raise Unavailable(f"{path}: is a broken link. Fetch its content with `datalad get`.")
        cause = "is not a file" if file.exists() else "no such file"
    raise Unavailable(f"{path}: {cause}. Check the path.")


@contextmanager
def whole(path: str | Path) -> Iterator[IO[bytes]]:
    """Open a file for writing that takes the name `path` only once it is complete."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{PARTIAL}{os.getpid()}-{path.name}.tmp")
    try:
        with partial.open("wb") as stream:
            yield stream
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    with whole(path) as stream:
        stream.write(text.encode("utf-8", "replace"))


def write_json(path: str | Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=2) + "\n")


def read_json(path: str | Path) -> Any:
    """Read back what `write_json` wrote."""
    return json.loads(Path(path).read_text("utf-8"))


def write_table(path: str | Path, columns: Mapping[str, Iterable[Any]]) -> None:
    """Write a TSV file. None and NaN become `n/a`, and text never becomes a formula."""
    text = io.StringIO()  # pandas would cost each job half a second to import
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(map(as_cell, columns))
    writer.writerows(zip(*map(_cells, columns.values()), strict=True))
    write_text(path, text.getvalue())


def write_matrix(path: str | Path, names: list[str], values: Any) -> None:
    """A square table of numbers. One format for each row is several times as fast as cells are."""
    text, form = io.StringIO(), "\t".join(["%.7g"] * len(names)) + "\n"
    csv.writer(text, delimiter="\t", lineterminator="\n").writerow(
        map(as_cell, ["name" if "name" not in names else "", *names])
    )
    heads = csv.writer(text, delimiter="\t", lineterminator="")
    for name, row in zip(names, (values + 0.0).tolist(), strict=True):
        heads.writerow([as_cell(name), ""])
        text.write((form % tuple(row)).replace("nan", "n/a"))
    write_text(path, text.getvalue())


def _cells(values: Iterable[Any]) -> Iterable[Any]:
    """A column of whole numbers or of plain words needs no look at each cell."""
    cells = values.tolist() if hasattr(values, "tolist") else list(values)
    kinds = set(map(type, cells))
    plain = kinds == {int} or (kinds == {str} and "".join(cells).isalnum())
    return cells if plain else map(as_cell, cells)


def as_cell(value: Any) -> str:
    value = value.item() if hasattr(value, "item") else value
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "n/a"
    if isinstance(value, float):
        return f"{value + 0.0:.7g}"
    if not isinstance(value, str):
        return str(value)
    text = re.sub(r"[\t\r\n]+", " ", value)
    # A spreadsheet runs a cell that starts with one of these, unless an apostrophe comes first.
    risky = text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text)
    return f"'{text}" if risky else text
