"""List runs that are named one by one: in a sample sheet, or as the estimator's arguments."""

import os
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.io.headers import is_gifti, stem
from nonpipe.io.images import image_files
from nonpipe.study.bids.companions import inherited_sidecars, refuse_chunks
from nonpipe.study.bids.inheritance import BidsFile, Folder, dataset_of, parse, visible
from nonpipe.study.images.series import expand, matches
from nonpipe.study.labels import level_key, listed, pick, subject_labels
from nonpipe.study.listing import Finder, Listing, RunFiles, is_standard, mixed_cohorts
from nonpipe.study.scans.motion import realignment_file
from nonpipe.study.tools.names import without_concatenations

TASK = "main"
IMAGES, SERIES, MATRICES = "bold", "timeseries", "matrix"  # the columns that may name the runs


@dataclass(frozen=True)
class NamedRun:
    """A run's files as paths or globs, and empty where there is none.

    `where` says in words where it is named. `t_r_source` and `origin` are as in `RunFiles`.
    """

    where: str
    subject: str
    bold: str
    events: str
    mask: str
    confounds: str
    t_r: str
    mesh: str
    t_r_source: str = "the sheet"
    origin: Path | None = None
    session: str = ""
    task: str = ""
    layer: str = ""
    n_volumes: str = ""


def list_runs(
    named: list[NamedRun], source: object, folder: Path, settings: Settings, column: str = IMAGES
) -> Listing:
    """`source` stands for the whole list in messages. Paths are relative to `folder`.

    `column` says what each run's `bold` is.
    """
    series = column != IMAGES
    _check_entries(named, source, column, settings)
    named = _of_sessions(_with_levels(_of_task(named, settings), folder), settings)
    labels, notes, problems = (
        subject_labels((run.subject for run in named), source),
        [],
        list[str](),
    )
    if changed := [f"{n} is {label}" for n, label in labels.items() if not n.endswith(label)]:
        notes.append(f"Labels keep only letters and digits: {listed(changed, 5)}.")
    named = _without_concatenations(named, folder, notes)
    runs: dict[str, list[Finder]] = defaultdict(list)
    folder_at = cache(Folder)
    first_use: dict[str, tuple[str, str]] = {}
    for run in named:
        label = labels[run.subject]
        if _is_second_hemisphere(run, label, first_use):
            continue
        key = os.path.normpath(run.bold) + (f":{run.layer}" if run.layer else "")
        before, owner = first_use.setdefault(key, (run.where, label))
        if before != run.where:
            repeat = f"{source}, {run.where}: names the same {column} as {before}."
            (problems if owner == label else notes).append(f"{repeat} Give each run once.")
        runs[label].append(partial(_files, folder, run, folder_at, series))
    images = [
        (labels[run.subject], parse(run.origin or folder / run.bold.partition(";")[0]))
        for run in named
    ]
    spaces = {image.entities.get("space") for _, image in images}
    if len(spaces - {None}) > 1:
        problems.append(f"{source}: mixes the spaces {listed(spaces - {None})}. List one of them.")
    atlases = {image.entities.get(key) for _, image in images for key in ("seg", "atlas")} - {None}
    if series and len(atlases) > 1:
        problems.append(f"{source}: mixes the atlases {listed(atlases)}. List one of them.")
    if problems:
        raise InputError("\n".join(problems))
    space = settings.select.space or (spaces.pop() if len(spaces) == 1 else None)
    aligned = is_standard(space) if space else None
    cohorts = {label: image.entities.get("cohort", "") for label, image in images}
    mixed = {label for label, image in images if image.entities.get("cohort", "") != cohorts[label]}
    _check_chunks([image for _, image in images])
    faults = dict.fromkeys(mixed, mixed_cohorts(source))
    task = settings.select.task or TASK
    listing = Listing(task, space, dict(runs), faults, aligned, False, notes, cohorts, [])
    return replace(listing, series=series, matrices=column == MATRICES)


def _with_levels(named: list[NamedRun], folder: Path) -> list[NamedRun]:
    """A BIDS name gives a run's session and task, unless the list does. Each has one spelling."""
    spellings: dict[tuple[str, str], str] = {}

    def spelt(kind: str, name: str) -> str:
        name = re.sub(r"^(ses|task)-|(?<=\d)\.0$", "", name)
        return spellings.setdefault((kind, level_key(name)), name)

    files = (parse(run.origin or folder / run.bold.partition(";")[0]) for run in named)
    return [
        replace(
            run,
            session=spelt("session", run.session or file.session),
            task=spelt("task", run.task or file.entities.get("task", "")),
        )
        for run, file in zip(named, files, strict=True)
    ]


def _without_concatenations(
    named: list[NamedRun], folder: Path, notes: list[str]
) -> list[NamedRun]:
    files = [parse(run.origin or folder / run.bold) for run in named]
    kept = {file.path for file in without_concatenations(files)}
    if joined := [file.path.name for file in files if file.path not in kept]:
        notes.append(f"{listed(joined, 3)}: is left out, since the runs that it joins are listed.")
    return [run for run, file in zip(named, files, strict=True) if file.path in kept]


def _of_task(named: list[NamedRun], settings: Settings) -> list[NamedRun]:
    """`select.task` chooses among the listed tasks if it is one of them, and else only names."""
    asked = settings.select.task
    return [run for run in named if asked and level_key(run.task) == level_key(asked)] or named


def _of_sessions(named: list[NamedRun], settings: Settings) -> list[NamedRun]:
    if not (asked := settings.select.sessions):
        return named
    if not (known := {run.session for run in named} - {""}):
        raise InputError(
            "select.sessions is set, but no run has a session. Give each run its session, or "
            "remove the setting."
        )
    sessions = pick(asked, known, "select.sessions", "ses")
    return [run for run in named if run.session in sessions]


def _check_entries(named: list[NamedRun], source: object, column: str, settings: Settings) -> None:
    select = settings.select
    bids_only: dict[str, object] = {
        "events_dir": settings.events_dir,
        "select.resolution": select.resolution,
        "select.raw": select.raw,
        "select.atlas": select.atlas,
        "select.denoising": select.denoising,
    }
    problems = [
        f"{source}: {key} is for BIDS folders, and does not apply to a list of runs. Remove the "
        "setting, and edit the list instead."
        for key, value in bids_only.items()
        if value
    ]
    problems += [
        f"{source}, {run.where}: has no {name}. Fill it in for every run."
        for run in named
        for name, value in (("subject", run.subject), (column, run.bold))
        if not value
    ]
    if problems:
        raise InputError("\n".join(problems))


def _is_second_hemisphere(run: NamedRun, label: str, seen: dict[str, tuple[str, str]]) -> bool:
    """Whether an earlier entry of the subject has the other file of this one's GIFTI pair."""
    path = os.path.normpath(run.bold)
    return is_gifti(path) and any(
        seen[file][1] == label for file in {*image_files(path)} - {path} if file in seen
    )


def _check_chunks(images: list[BidsFile]) -> None:
    runs = defaultdict(list)
    for image in images:
        runs[re.sub(r"chunk-\d+", "", str(image.path))].append(image)
    for parts in runs.values():
        refuse_chunks([part.path for part in parts], [part.entities for part in parts])


def _files(
    folder: Path, run: NamedRun, folder_at: Callable[[Path], Folder], series: bool
) -> RunFiles:
    def resolved(cell: str) -> str:
        if os.path.lexists(folder / cell):
            return cell
        return os.path.expanduser(cell.replace("\\", "/"))  # noqa: PTH111 (never raises)

    def image(cell: str) -> Path | None:
        """A GIFTI pair may be given by a glob or as a list."""
        if not cell:
            return None
        return expand(folder, resolved(cell))[0] if is_gifti(cell) else folder / resolved(cell)

    confounds = folder / resolved(run.confounds) if run.confounds else None
    parts = [run.events] if os.path.lexists(folder / run.events) else run.events.split(";")
    events = [
        path
        for part in parts
        if part.strip()
        for path in _event_files(folder, resolved(part.strip()))
    ]
    bold = [folder / resolved(run.bold)] if series else expand(folder, resolved(run.bold))
    first, notes = run.origin or bold[0], list[str]()
    beside = visible(first.parent)
    adjacent_sidecars = [first.parent / name for name in beside if name == f"{stem(first)}.json"]
    return RunFiles(
        bold=bold,
        sidecars=[path for path in _inherited(first, folder_at) if path not in adjacent_sidecars]
        + adjacent_sidecars,
        events=events,
        mask=image(run.mask),
        mesh=image(run.mesh),
        confounds=confounds or (None if series else realignment_file(first, beside, notes)),
        notes=notes,
        t_r=float(run.t_r) if run.t_r else None,
        t_r_source=run.t_r_source,
        origin=run.origin,
        session=run.session,
        task=run.task,
        series=series,
        layer=run.layer,
        n_volumes=float(run.n_volumes) if run.n_volumes else None,
    )


def _inherited(path: Path, folder_at: Callable[[Path], Folder]) -> list[Path]:
    """The sidecars higher up, of an image that lies in a BIDS folder."""
    image = parse(path)
    root = dataset_of(image)
    return inherited_sidecars(image, folder_at(root)) if root else []


def _event_files(folder: Path, pattern: str) -> list[Path]:
    if (paths := matches(folder, pattern)) == []:
        raise InputError(f"{folder / pattern}: matches no events file. Check the path.")
    return paths or [folder / pattern]
