"""What a job leaves beside its result: its provenance and, if it publishes files, their list.

What a subject gets depends on its data: an excluded one has no network. Snakemake's outputs cannot
be optional, so the output of a rule that publishes is a receipt, which lists its files.
"""

from pathlib import Path
from typing import Any

from nonpipe.io.files import read_json, write_json

OF_THE_FOLDER = "work/folder.receipt.json"


def read(path: str | Path) -> dict[str, Any]:
    """A receipt, or other JSON of ours. It is empty if the file is missing or damaged."""
    try:
        content = read_json(path)
    except (FileNotFoundError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def find(folder: Path) -> dict[str, dict[str, Any]]:
    """Every undamaged receipt in an output folder, by its path from there."""
    paths = sorted([*folder.glob("work/*.receipt.json"), *folder.glob("work/*/*/*.receipt.json")])
    found = {path.relative_to(folder).as_posix(): read(path) for path in paths}
    return {path: receipt for path, receipt in found.items() if "files" in receipt}


def provenance_file(folder: Path, output: str) -> Path:
    return folder / "work/provenance" / f"{output.removeprefix('work/')}.txt"


def write_provenance(folder: Path, fingerprints: dict[str, str]) -> None:
    for output, fingerprint in fingerprints.items():
        provenance = {"fingerprint": fingerprint, "extent": _extent(folder / output)}
        write_json(provenance_file(folder, output), provenance)


def is_current(folder: Path, output: str, fingerprint: str | None) -> bool:
    """Whether an output was made with this fingerprint, and has not been cut short since."""
    expected = {"fingerprint": fingerprint, "extent": _extent(folder / output)}
    return read(provenance_file(folder, output)) == expected


def _extent(path: Path) -> int:
    """A record's size. A receipt may be amended, so it only counts whether that can be read."""
    if path.name.endswith(".receipt.json"):
        return int("files" in read(path))
    return path.stat().st_size if path.is_file() else 0
