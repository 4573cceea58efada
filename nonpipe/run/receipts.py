"""Receipts: which files a job published, and what it found.

What a subject gets depends on its data: an excluded one has no network. Snakemake's outputs cannot
be optional, so the output of a rule that publishes is a receipt.
"""

from pathlib import Path
from typing import Any

from nonpipe.io.files import read_json

SUFFIX = ".receipt.json"


def find(folder: Path) -> dict[str, dict[str, Any]]:
    """Every receipt in an output folder, by its path from there."""
    paths = sorted(folder.glob(f"work/**/[!.]*{SUFFIX}"))
    return {path.relative_to(folder).as_posix(): read_json(path) for path in paths}


def incomplete(folder: Path) -> list[str]:
    """The receipts of which a file has been deleted."""
    found = find(folder).items()
    return [path for path, r in found if not all((folder / f).exists() for f in r["files"])]
