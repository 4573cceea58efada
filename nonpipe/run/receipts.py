"""What a job leaves beside its result: its provenance and, if it publishes files, their list.

What a subject gets depends on its data: an excluded one has no network. Snakemake's outputs cannot
be optional, so the output of a rule that publishes is a receipt, which lists its files.
"""

from pathlib import Path
from typing import Any

from nonpipe.io.files import read_json, write_json


def find(folder: Path) -> dict[str, dict[str, Any]]:
    """Every receipt in an output folder, by its path from there."""
    paths = sorted([*folder.glob("work/*.receipt.json"), *folder.glob("work/*/*/*.receipt.json")])
    return {path.relative_to(folder).as_posix(): read_json(path) for path in paths}


def provenance_file(folder: Path, output: str) -> Path:
    return folder / "work/provenance" / f"{output.removeprefix('work/')}.txt"


def read_provenance(folder: Path, output: str) -> dict[str, str]:
    path = provenance_file(folder, output)
    return read_json(path) if path.exists() else {}


def write_provenance(folder: Path, fingerprints: dict[str, str], method: str) -> None:
    for output, fingerprint in fingerprints.items():
        write_json(provenance_file(folder, output), {"fingerprint": fingerprint, "method": method})
