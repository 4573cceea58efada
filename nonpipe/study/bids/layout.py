"""Which folder holds a study's images, and which its events."""

from pathlib import Path

from nonpipe.errors import InputError
from nonpipe.io.files import reading
from nonpipe.study.bids.inheritance import Folder, visible


def find_folders(
    input_dir: str, events_dir: str | None, notes: list[str]
) -> tuple[Folder, list[Folder]]:
    """The folder of the images, and the folders in which to seek events, in that order."""
    given = Folder(_existing(input_dir, "input_dir", "a BIDS or fMRIPrep folder"))
    images = given if _is_derived(given) else _fmriprep_inside(given.root) or given
    if not images.images:
        raise InputError(
            "\n".join(images.unreadable)
            or f"{given.root}: holds no sub-*/[ses-*/]func/*_bold.nii[.gz]. Give the top of a "
            "BIDS or fMRIPrep folder, or list the runs in a sample sheet (`nonpipe init`)."
        )
    notes += images.unreadable
    if events_dir:
        raw = Folder(_existing(events_dir, "events_dir", "the raw BIDS folder"))
        folders = [raw, images]
    elif around := given if given is not images and given.subjects else _raw_around(images.root):
        raw, folders = around, [images, around]
    else:
        raw, folders = images, [images]
    if raw is not images or images is not given:
        notes.append(f"The images are from {images.root}, and the events from {raw.root}.")
    return images, folders


def _existing(path: str, key: str, what: str) -> Path:
    with reading(path):
        if Path(path).is_dir():
            return Path(path)
    raise InputError(f"{path}: no such folder. Set {key} to {what}.")


def _is_derived(folder: Folder) -> bool:
    return any(image.entities.keys() & {"space", "desc"} for _, image in folder.images)


def _fmriprep_inside(root: Path) -> Folder | None:
    def named(parent: Path) -> list[Path]:
        return [parent / name for name in visible(parent) if name.lower().startswith("fmriprep")]

    places = [*named(root / "derivatives"), *named(root), root / "derivatives"]
    places += [inner for place in places[:-1] for inner in named(place)]  # its older layout
    found = [folder for folder in map(Folder, places) if _is_derived(folder)]
    if len(found) > 1:
        raise InputError(
            f"{root}: holds several fMRIPrep folders: "
            f"{', '.join(str(folder.root.relative_to(root)) for folder in found)}. "
            "Give one of them as the input."
        )
    return found[0] if found else None


def _raw_around(root: Path) -> Folder | None:
    """The raw data set of a derivative: the one that it lies in, or the one that it carries."""
    above = [path.parent for path in [root, *root.parents][:3] if path.name == "derivatives"]
    places = [*above, root / "sourcedata/raw", root / "sourcedata"]
    for folder in map(Folder, places):
        if folder.subjects or any("events" in name for name in folder.names(folder.root)):
            return folder
    return None
