"""The files that go with a BIDS image: its sidecars, events, mask and confounds."""

import filecmp
from pathlib import Path

from nonpipe.errors import InputError, Refusal
from nonpipe.io.files import reading, require_file
from nonpipe.io.headers import EXTENSIONS
from nonpipe.study.bids.inheritance import BidsFile, Folder, best_matches, sole
from nonpipe.study.labels import listed, natural
from nonpipe.study.listing import RunFiles
from nonpipe.study.scans.motion import realignment_file
from nonpipe.study.tools.names import absent_entities, is_giga, is_xcp_d, lost_entities

_TABLES = (".tsv", ".csv", ".txt")
_COMBINED = ("echo", "part")  # preprocessing makes one image of these, and drops the entity


def run_files(forms: list[BidsFile], folder: Folder, event_folders: list[Folder]) -> RunFiles:
    """For the first of a run's `forms`."""
    image, notes = forms[0], list[str]()
    if "echo" in image.entities and len({form.entities.get("echo") for form in forms}) > 1:
        raise InputError(
            f"{image.path}: is one of several echoes. Combine them first, for example with "
            "fMRIPrep."
        )
    refuse_chunks([form.path for form in forms], [form.entities for form in forms])
    # A derivative's own sidecars come last, so that they win over those of its raw data set.
    sources = sorted(event_folders, key=lambda source: source is folder)
    sidecars = [path for source in sources for path in inherited_sidecars(image, source)]
    events, rivals = run_events(image, event_folders, notes)
    return RunFiles(
        [image.path],
        sidecars,
        events,
        _mask(image, folder, notes),
        _confounds(image, folder, notes),
        notes=notes,
        session=image.session,
        task=image.entities["task"],
        rival_events=rivals,
    )


def inherited_sidecars(image: BidsFile, folder: Folder) -> list[Path]:
    """The nearest last."""
    absent = tuple(key for key in _COMBINED if key not in image.entities)
    return [
        file.path
        for level in folder.inherited(image, ("bold",), (".json",), absent)
        for file in sorted(level, key=lambda f: len(f.entities.items() & image.entities.items()))
    ]


def refuse_chunks(paths: list[Path], entities: list[dict[str, str]]) -> None:
    if len({of_image["chunk"] for of_image in entities if "chunk" in of_image}) > 1:
        raise Refusal(
            f"{paths[0]}: is one of several chunks of a run, each with a part of the brain. "
            "Join them into one image."
        )


def run_events(
    file: BidsFile, sources: list[Folder], notes: list[str]
) -> tuple[list[Path], list[Path]]:
    """The run's events; or else those among which a tool's name for the run does not decide."""
    if is_giga(file) and (specific := _events_with(lost_entities(file), file, sources)):
        agree = all(_same(path, specific[0]) for path in specific)
        return (specific[:1], []) if agree else ([], specific)
    if own := _find_events(file, sources, notes):
        return [own], []
    by_tool = is_giga(file) or is_xcp_d(file)
    return [], _events_with(absent_entities(file), file, sources) if by_tool else []


def _events_with(absent: tuple[str, ...], file: BidsFile, sources: list[Folder]) -> list[Path]:
    """Those that would match the file, but for entities that are `absent` from its name."""
    return [
        events.path
        for source in sources
        for level in source.inherited(file, ("events",), _TABLES, (*_COMBINED, *absent))
        for events in level
        if events.entities.keys() & set(absent)
    ]


def _find_events(image: BidsFile, sources: list[Folder], notes: list[str]) -> Path | None:
    def preference(file: BidsFile) -> tuple[int, bool]:
        return -len(file.entities), file.extension == ".tsv"

    taken, candidates = None, list[Path]()
    for source in sources:
        levels = source.inherited(image, ("events",), _TABLES, _COMBINED)
        best = best_matches(levels, image, preference)
        candidates += [file.path for file in next(filter(None, reversed(levels)), [])]
        if best and not taken:
            taken = sole([best[0], *(f for f in best if not _same(f.path, best[0].path))], image)
    if taken:
        _note_ignored(taken, [p for p in candidates if p.is_file() and not _same(p, taken)], notes)
    return taken


def _same(first: Path, second: Path) -> bool:
    if first == second:
        return True
    require_file(first)
    require_file(second)
    with reading(first):
        return filecmp.cmp(first, second, shallow=False) or (
            first.read_bytes().split() == second.read_bytes().split()
        )


def _mask(image: BidsFile, folder: Folder, notes: list[str]) -> Path | None:
    # A mask that names no space is in the scanner's, and so does not apply to every space.
    levels = [
        [file for file in level if file.entities.get("space") == image.entities.get("space")]
        for level in folder.inherited(image, ("mask",), EXTENSIONS, free=("desc", "res"))
    ]
    brains = [[f for f in level if f.entities.get("desc", "brain") == "brain"] for level in levels]
    best = best_matches(
        brains, image, lambda f: (-EXTENSIONS.index(f.extension), natural(f.path.name))
    )
    if not best and (others := [file.path.name for level in levels for file in level]):
        notes.append(
            f"{listed(others, 3)}: is not named desc-brain, so a brain mask is computed instead."
        )
    return sole(best, image)


def _confounds(image: BidsFile, folder: Folder, notes: list[str]) -> Path | None:
    suffixes = ("timeseries", "regressors", "confounds")  # fMRIPrep's names, from new to old
    levels = [
        [file for file in level if file.entities.get("desc", "confounds") == "confounds"]
        for level in folder.inherited(image, suffixes, _TABLES, free=("desc",))
    ]
    best = best_matches(
        levels,
        image,
        lambda f: ("desc" in f.entities, -suffixes.index(f.suffix), f.extension == ".tsv"),
    )
    if taken := sole(best, image):
        rivals = (f for f in levels[-1] if f.entities.keys() | {"desc"} >= best[0].entities.keys())
        _note_ignored(taken, [file.path for file in rivals if file.path != taken], notes)
    return taken or realignment_file(image.path, folder.names(image.path.parent), notes)


def _note_ignored(taken: Path, others: list[Path], notes: list[str]) -> None:
    if others:
        notes.append(f"{taken} is used, and not {listed(others, 3)}, which also matches its run.")
