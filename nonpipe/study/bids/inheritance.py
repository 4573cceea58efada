"""BIDS file names, and the inheritance of sidecars, events and the like.

pybids would do this, but importing it and indexing a study takes seconds, each time the workflow
loads. The few rules needed here take milliseconds.
"""

import os
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from nonpipe.errors import InputError
from nonpipe.io.files import reading
from nonpipe.io.headers import EXTENSIONS, is_surface

_NUMBERED = ("run", "echo", "res", "cohort")  # run-01 is run-1
# Before 1.2, fMRIPrep ended its names like `_bold_space-T1w_preproc`.
_OLD_ENDINGS = {"preproc": ("bold", "preproc"), "brainmask": ("mask", "brain")}


@dataclass(frozen=True)
class BidsFile:
    path: Path
    entities: dict[str, str]
    suffix: str
    extension: str

    @property
    def session(self) -> str:
        """From its name, or else from its folder. Empty where it has none."""
        folder = self.path.parent.parent.name
        return self.entities.get("ses") or (folder[4:] if folder.startswith("ses-") else "")


def parse(path: Path) -> BidsFile:
    *parts, last = path.name.split("_")
    suffix, dot, extension = last.partition(".")
    entities = dict(part.split("-", 1) for part in parts if "-" in part)
    if "bold" in parts and suffix in _OLD_ENDINGS:
        suffix, desc = _OLD_ENDINGS[suffix]
        entities["desc"] = entities.pop("variant", desc)
    if suffix.startswith("hemi-") and extension == "func.gii":  # as from 1.5 to 20.0
        entities["hemi"], suffix = suffix[5:], "bold"
    for key in entities.keys() & _NUMBERED:
        if entities[key].isdigit():
            entities[key] = entities[key].lstrip("0") or "0"
    return BidsFile(path, entities, suffix.lower(), (dot + extension).lower())


def dataset_of(file: BidsFile) -> Path | None:
    """The top of the BIDS folder that a file lies in."""
    homes = [p for p in file.path.parents[1:3] if p.name == f"sub-{file.entities.get('sub')}"]
    return homes[0].parent if homes and file.path.parent.name == "func" else None


def visible(folder: Path) -> list[str]:
    """The names in a folder, without hidden ones such as `._*`; none if there is no such folder."""
    with reading(folder), suppress(FileNotFoundError, NotADirectoryError):
        return sorted(name for name in os.listdir(folder) if name[0] != ".")  # noqa: PTH208
    return []


class Folder:
    """A BIDS or derivatives folder; each directory is listed once."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.names = cache(visible)
        self._by_suffix = cache(self._index)
        self.unreadable: list[str] = []

    @cached_property
    def subjects(self) -> list[str]:
        """What follows `sub-` in the name of each subject's folder."""
        names = (name for name in self.names(self.root) if name.startswith("sub-"))
        return [name[4:] for name in names if (self.root / name).is_dir()]

    @cached_property
    def images(self) -> list[tuple[str, BidsFile]]:
        """Every BOLD image, with the subject in whose folder it lies."""
        bold_files = self.files("bold")
        return [
            (name, f) for name, f in bold_files if f.extension in EXTENSIONS or is_surface(f.path)
        ]

    @property
    def has_events(self) -> bool:
        return "events" in self._by_suffix(self.root) or any(self.files("events"))

    def files(self, suffix: str, by_task: bool = False) -> Iterator[tuple[str, BidsFile]]:
        """Those in the subjects' `func` folders. `by_task` adds HALFpipe's `func/task-T`."""
        for subject in self.subjects:
            home = self.root / f"sub-{subject}"
            try:
                sessions = [home / name for name in self.names(home) if name.startswith("ses-")]
                for func in (level / "func" for level in (home, *sessions)):
                    tasks = [
                        func / n for n in self.names(func) if by_task and n.startswith("task-")
                    ]
                    for place in (func, *tasks):
                        matching = self._by_suffix(place).get(suffix, [])
                        yield from ((subject, file) for file in matching)
            except InputError as error:
                if str(error) not in self.unreadable:
                    self.unreadable.append(str(error))

    def inherited(
        self,
        image: BidsFile,
        suffixes: tuple[str, ...],
        extensions: tuple[str, ...],
        free: tuple[str, ...] = (),
    ) -> list[list[BidsFile]]:
        """At each level from the top down, the files that apply to an image.

        A file applies if the image has each of its entities, apart from those that are `free`.
        """
        levels = [self.root, self.root / f"sub-{image.entities['sub']}"]
        is_in_task = image.path.parent.name.startswith("task-")
        if (session := image.path.parents[2 if is_in_task else 1].name).startswith("ses-"):
            levels.append(levels[-1] / session)
        return [
            [
                file
                for suffix in suffixes
                for file in self._by_suffix(level).get(suffix, [])
                if file.extension in extensions
                and all(k in free or image.entities.get(k) == v for k, v in file.entities.items())
            ]
            for level in (*levels, levels[-1] / "func")
        ]

    def _index(self, folder: Path) -> dict[str, list[BidsFile]]:
        files = defaultdict(list)
        for name in self.names(folder):
            file = parse(folder / name)
            files[file.suffix].append(file)
        return files


def best_matches(
    levels: list[list[BidsFile]], image: BidsFile, preference: Callable[[BidsFile], object]
) -> list[BidsFile]:
    """Of the files that apply, the deepest that share the most entities with the image."""
    files = next(filter(None, reversed(levels)), [])
    ranks = [
        (len(file.entities.items() & image.entities.items()), preference(file)) for file in files
    ]
    return [file for file, rank in zip(files, ranks, strict=True) if rank == max(ranks)]


def sole(files: list[BidsFile], image: BidsFile) -> Path | None:
    if len(files) > 1:
        raise InputError(
            f"{image.path}: both {files[0].path.name} and {files[1].path.name} apply to it. "
            "Remove or rename one."
        )
    return files[0].path if files else None
