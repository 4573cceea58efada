"""Which files in an output folder are results, as opposed to a user's own."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from nonpipe.export.names import ANY_LABEL, Outputs
from nonpipe.io.files import read_json

_FREELY_NAMED = re.compile(r"_cond-|_contrast-|^group/sweep/")


def published_files(folder: Path, outputs: Outputs, names: Iterable[str]) -> list[str]:
    """The files that some outputs consist of, in any format. In `names`, * stands for a label.

    Where the study chooses a part of the name, a user could too. The sidecar then decides.
    """
    forms = [form for name in names for form in outputs.forms(name)]
    pattern = re.compile("|".join(map(re.escape, forms)).replace(r"\*", ANY_LABEL))
    places = {form.rpartition("/")[0] for form in forms}
    files = (path for place in places for path in folder.glob(f"{place}/*"))
    paths = filter(pattern.fullmatch, (file.relative_to(folder).as_posix() for file in files))
    return [p for p in paths if not _FREELY_NAMED.search(p) or "Simulated" in sidecar(folder, p)]


def sidecar(folder: Path, path: str) -> dict[str, Any]:
    """That of a published file. It is empty where there is none, or it cannot be read."""
    with suppress(FileNotFoundError, ValueError, TypeError):
        return dict(read_json(folder / f"{path.partition('.')[0]}.json"))
    return {}


def tasks_and_spaces(
    folder: Path, places: Iterable[str] = ("sub-*/*/*", "group/**/*")
) -> set[tuple[str, str | None]]:
    """Those that the files in some `places` of a folder are named after."""
    entities = re.compile(f"task-({ANY_LABEL})(?:_hemi-[LR])?(?:_space-({ANY_LABEL}))?_")
    files = (file for place in places for file in folder.glob(place))
    return {(match[1], match[2]) for file in files if (match := entities.search(file.name))}
