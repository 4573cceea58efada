"""BIDS file names, and the inheritance of sidecars and events.

pybids would do this, but importing it and indexing a study takes seconds, each time the workflow
loads. The few rules needed here take milliseconds.
"""

import json
import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from nonpipe.errors import InputError


@dataclass(frozen=True)
class BidsFile:
    path: Path
    entities: dict[str, str]
    suffix: str
    extension: str


def parse(path: Path) -> BidsFile:
    stem, dot, extension = path.name.partition(".")
    *parts, suffix = stem.split("_")
    entities = dict(part.split("-", 1) for part in parts if "-" in part)
    return BidsFile(path, entities, suffix, dot + extension)


class Folder:
    """A BIDS or derivatives folder; each directory is listed once."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._list = cache(_list)

    def bold_images(self) -> list[BidsFile]:
        folders = [*self.root.glob("sub-*/func"), *self.root.glob("sub-*/ses-*/func")]
        return [
            file
            for folder in sorted(folders)
            for file in self._list(folder)
            if file.suffix == "bold" and file.extension in (".nii", ".nii.gz")
        ]

    def inherited(self, bold: BidsFile, suffix: str, extensions: tuple[str, ...]) -> list[BidsFile]:
        """The files that apply to an image, from the most general to the most specific."""
        levels = [self.root]
        for key in ("sub", "ses"):
            if key in bold.entities:
                levels.append(levels[-1] / f"{key}-{bold.entities[key]}")
        found = []
        for level in [*levels, levels[-1] / "func"]:
            fitting = [
                file
                for file in self._list(level)
                if file.suffix == suffix
                and file.extension in extensions
                and all(bold.entities.get(k) == v for k, v in file.entities.items() if k != "desc")
            ]
            found += sorted(fitting, key=lambda file: len(file.entities))
        return found

    def metadata(self, bold: BidsFile) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        for sidecar in self.inherited(bold, "bold", (".json",)):
            merged |= read_sidecar(sidecar.path)
        return merged


def read_sidecar(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"{path}: not a JSON sidecar ({error}). Mend or remove it.") from None


def _list(folder: Path) -> list[BidsFile]:
    names = sorted(os.listdir(folder)) if folder.is_dir() else []  # noqa: PTH208
    return [parse(folder / name) for name in names if not name.startswith(".")]
