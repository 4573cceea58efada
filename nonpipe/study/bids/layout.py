"""Which folder holds a study's images, and which its events."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from nonpipe.errors import InputError
from nonpipe.io.files import reading
from nonpipe.io.sidecars import read_fields
from nonpipe.study.bids.inheritance import Folder, visible
from nonpipe.study.labels import listed

_RAW_NAMES = ("sourcedata/raw", "rawdata", "rawbids", "sourcedata")
_BESIDE = (*_RAW_NAMES[:3], "bids", "BIDS", "raw")


def find_folders(
    input_dir: str, events_dir: str | None, raw_images: bool, notes: list[str]
) -> tuple[Folder, list[Folder]]:
    """The folder of the images, and the folders to search for events, in that order."""
    given = Folder(_existing(input_dir, "input_dir", "a BIDS or fMRIPrep folder"))
    images = given if _is_derived(given) else _images_inside(given, raw_images, notes)
    if not images.images:
        _refuse_without_runs(given, "")
        raise InputError(
            "\n".join(images.unreadable)
            or f"{given.root}: holds no sub-*/[ses-*/]func/*_bold.nii[.gz]. Give the top of a "
            "BIDS, fMRIPrep or XCP-D folder, or give a sample sheet in place of the folder. "
            "`nonpipe init` writes an example."
        )
    if raw_images and _is_derived(images):
        notes.append(f"select.raw is not used, since {images.root} holds preprocessed images.")
    notes += images.unreadable
    return images, event_sources(images, given, events_dir, notes)


def event_sources(
    images: Folder, given: Folder, events_dir: str | None, notes: list[str]
) -> list[Folder]:
    """The folders to search for the events of the runs in `images`, which lies in `given`."""
    if events_dir:
        raw = Folder(_existing(events_dir, "events_dir", "the raw BIDS folder"))
        folders = [raw, images]
    elif around := _raw_of(images, given, notes):
        raw, folders = around, [images, around]
    else:
        raw, folders = images, [images]
    if raw is not images or images is not given:
        notes.append(f"The images are from {images.root}, and the events from {raw.root}.")
    return folders


def _existing(path: str, key: str, what: str) -> Path:
    with reading(path):
        if Path(path).is_dir():
            return Path(path)
    raise InputError(f"{path}: no such folder. Set {key} to {what}.")


def _is_derived(folder: Folder) -> bool:
    return any(image.entities.keys() & {"space", "desc"} for _, image in folder.images)


def _images_inside(given: Folder, raw_images: bool, notes: list[str]) -> Folder:
    """A study's fMRIPrep folder, or else its raw data set."""
    root, derivatives = given.root, Folder(given.root / "derivatives")
    inside = _children(derivatives.root)
    fmriprep = [f for f in (*inside, *_children(root)) if _is_fmriprep(f)]
    fmriprep += [f for outer in fmriprep for f in _children(outer.root) if _is_fmriprep(f)]
    if _is_derived(derivatives) or _is_fmriprep(derivatives):
        fmriprep.append(derivatives)
    preprocessed = [] if raw_images else list(filter(_is_derived, fmriprep))
    if len(preprocessed) > 1:
        raise InputError(
            f"{root}: holds several fMRIPrep folders: "
            f"{', '.join(str(folder.root.relative_to(root)) for folder in preprocessed)}. "
            "Give one of them as the input."
        )
    if not (preprocessed or raw_images) and fmriprep:
        advice = ", or set select.raw to true to analyse the raw images"
        _refuse_without_runs(max(fmriprep, key=lambda f: len(f.subjects)), advice, is_fmriprep=True)
    if ignored := [
        f.root for f in (*inside, *fmriprep) if f not in preprocessed and _is_derived(f)
    ]:
        notes.append(
            f"{listed(ignored, 3)}: holds preprocessed images, which are not used. To use them, "
            "give that folder as the input."
        )
    raw = (folder for folder in (given, *_raw_places(root)) if folder.images)
    return preprocessed[0] if preprocessed else next(raw, given)


def _children(parent: Path) -> list[Folder]:
    names = (name for name in visible(parent) if not name.startswith("sub-"))
    return [Folder(parent / name) for name in names if os.path.isdir(parent / name)]  # noqa: PTH112


def _is_fmriprep(folder: Folder) -> bool:
    name = folder.root.name.lower()
    if name.startswith("fmriprep") and (
        folder.subjects or folder.root.parent.name == "derivatives"
    ):
        return "work" not in name or bool(folder.subjects)
    makers = description_field(folder.root, "GeneratedBy")
    makers = makers or description_field(folder.root, "PipelineDescription")
    first = makers[0] if isinstance(makers, list) and makers else makers
    nested = name.startswith("fmriprep") and (folder.root / "fmriprep").is_dir()
    return nested or "('name', 'fmriprep')" in str(first).lower()


def description_field(root: Path, name: str) -> Any:
    """A field of the data set's description. An object comes as its pairs."""
    with suppress(InputError, KeyError):
        return read_fields([root / "dataset_description.json"], (name,))[name].value
    return None


def _refuse_without_runs(folder: Folder, advice: str, is_fmriprep: bool = False) -> None:
    """Say what the folder holds instead of BOLD runs."""
    if any(folder.files("xfm")):
        contents, fix = "transforms", "Run fMRIPrep again with --level full"
    elif is_fmriprep:
        contents = "no preprocessed BOLD image" if folder.subjects else "no subject"
        fix = "Finish that run of fMRIPrep or fetch it with `datalad get`"
    else:
        return
    raise InputError(
        f"{folder.root}: holds {contents}, and nonpipe needs BOLD runs. {fix}{advice}."
    )


def _raw_places(root: Path) -> list[Folder]:
    return [*(Folder(root / name) for name in _RAW_NAMES), *_children(root / "sourcedata")]


def _raw_of(images: Folder, given: Folder, notes: list[str]) -> Folder | None:
    """A derivative's raw data set, which may be above it, linked, inside it or beside it."""
    root = images.root
    above = [path.parent for path in [root, *root.parents][:5] if path.name == "derivatives"]
    studies = above if given is images else [given.root, *above]
    places = [*map(Folder, studies), *_linked(root), *_raw_places(root)]
    beside = [Folder(home / name) for home in (root.parent, *above) for name in _BESIDE]
    places += [*(place for study in studies for place in _raw_places(study)), *beside]
    if not _is_fmriprep(images):  # XCP-D links only to fMRIPrep, and giga_connectome to nothing
        places += [raw for f in _preprocessed(root) for raw in (*_linked(f), *_raw_places(f))]
    if images.images and not (_is_derived(images) or above):
        places = places[: len(studies)] if images is not given else _raw_places(root)
    distinct = {os.path.realpath(f.root): f for f in reversed(places)}
    distinct.pop(os.path.realpath(root), None)
    usable = [folder for folder in places if folder in distinct.values() and _is_readable(folder)]
    with_events = [folder for folder in usable if folder.has_events]
    if len(with_events) > 1:
        notes.append(
            f"{listed((folder.root for folder in with_events[1:]), 3)}: holds events too, which "
            "are not used. To use them, set events_dir to that folder."
        )
    return next(iter(with_events or [folder for folder in usable if folder.subjects]), None)


def datasets_behind(root: Path) -> list[Path]:
    """Where the fMRIPrep folder and the raw data set of a denoised derivative may lie."""
    preprocessed = _preprocessed(root)
    above = [path.parent for path in root.parents[:2] if path.name == "derivatives"]
    return [*preprocessed, *above, *(raw.root for path in preprocessed for raw in _linked(path))]


def _preprocessed(root: Path) -> list[Path]:
    """The folders that a derivative links to, and those of fMRIPrep beside it."""
    beside = list[Path]()
    with suppress(InputError):
        beside = [root.parent / name for name in visible(root.parent) if "fmriprep" in name.lower()]
    linked = [folder.root for folder in _linked(root)]
    return [path for path in (*linked, *beside) if _is_readable(Folder(path))]


def _is_readable(folder: Folder) -> bool:
    with suppress(InputError):
        return bool(folder.names(folder.root))
    return False


def _linked(root: Path) -> list[Folder]:
    """The local data sets that `DatasetLinks` names, the raw one first."""
    links = description_field(root, "DatasetLinks")
    pairs = sorted(links, key=lambda pair: pair[0] != "raw") if isinstance(links, tuple) else []
    paths = (unquote(str(uri).removeprefix("file://").removeprefix("file:")) for _, uri in pairs)
    return [Folder(Path(os.path.normpath(root / path))) for path in paths if path.isprintable()]
