"""Receipts: which files a job published, and from which settings.

What a subject gets depends on its data: an excluded one has no network. Snakemake's outputs cannot
be optional, so a publishing rule's output is a receipt, and this module keeps files and receipts
in step.
"""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from nonpipe.files import read_json, write_json

SUFFIX = ".receipt.json"
_WITHDRAWN = Path("work/withdrawn")


def write(path: str, files: list[str], basis: dict[str, Any], **facts: Any) -> None:
    """Record `files`, the `basis` on which they stand, and facts for later jobs."""
    write_json(path, {"files": files, "basis": basis, **facts})


def find(folder: str = "work") -> dict[Path, dict[str, Any]]:
    """Every receipt under a folder."""
    found = {}
    for path in sorted(Path(folder).rglob(f"[!.]*{SUFFIX}")):
        with suppress(FileNotFoundError):  # a parallel job may just have withdrawn it
            found[path] = read_json(path)
    return found


def void_incomplete() -> None:
    """Drop each receipt of which a file is missing, so that its rule runs again."""
    for path, receipt in find().items():
        if not all(Path(file).exists() for file in receipt["files"]):
            withdraw(path, receipt)


def withdraw(path: Path, receipt: dict[str, Any]) -> None:
    set_aside(map(Path, receipt["files"]))
    path.unlink(missing_ok=True)


def withdraw_all(folder: str) -> None:
    for path, receipt in find(folder).items():
        withdraw(path, receipt)


def set_aside(files: Iterable[Path]) -> None:
    """Move published files out of sight. They are kept, as their input may be gone."""
    for file in list(files):
        (_WITHDRAWN / file).parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileNotFoundError):
            file.replace(_WITHDRAWN / file)
