"""List the runs of a sample sheet, for a study that is not in BIDS."""

import math
import os
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.io.headers import is_gifti, stem
from nonpipe.io.images import image_files
from nonpipe.io.tables import MISSING, plain_name, read_table
from nonpipe.io.text import encoding_note
from nonpipe.study.bids.companions import inherited_sidecars, refuse_chunks
from nonpipe.study.bids.inheritance import BidsFile, Folder, parse, visible
from nonpipe.study.labels import listed, subject_labels
from nonpipe.study.listing import Finder, Listing, RunFiles, is_standard, mixed_cohorts
from nonpipe.study.motion import realignment_file
from nonpipe.study.series import expand, matches

COLUMNS = ("subject", "bold", "events", "mask", "confounds", "t_r", "mesh")
MAX_BYTES = 16 * 2**20
TASK = "main"


def list_sheet(settings: Settings) -> Listing:
    """List `samples`. Paths in a sheet are relative to it."""
    path = Path(str(settings.samples))
    rows, unused = _read_rows(path)
    doubt = encoding_note(path, (cell for row in rows.values() for cell in row.values()))
    try:
        return replace(_listing(path, rows, settings, [*doubt]), unused=unused)
    except InputError as error:
        raise InputError("\n".join([str(error), *doubt])) from None


def _listing(
    path: Path, rows: dict[int, dict[str, str]], settings: Settings, notes: list[str]
) -> Listing:
    select = settings.select
    bids_only: dict[str, object] = {
        "events_dir": settings.events_dir,
        "select.sessions": select.sessions,
    }
    bids_only |= {"select.resolution": select.resolution, "select.raw": select.raw}
    problems = [
        f"{path}: {key} is for BIDS folders, and a sheet names its files itself. Leave it out."
        for key, value in bids_only.items()
        if value
    ]
    problems += [
        f"{path}, line {line}: has no {name}. Fill it in on every row."
        for line, row in rows.items()
        for name in COLUMNS[:2]
        if not row[name]
    ]
    if problems:
        raise InputError("\n".join(problems))

    labels = subject_labels((row["subject"] for row in rows.values()), path)
    if changed := [f"{n} is {label}" for n, label in labels.items() if not n.endswith(label)]:
        notes.append(f"Labels keep only letters and digits: {listed(changed, 5)}.")
    runs: dict[str, list[Finder]] = defaultdict(list)
    folder_at = cache(Folder)
    first_use: dict[str, tuple[int, str]] = {}
    for line, row in rows.items():
        label = labels[row["subject"]]
        if _is_second_hemisphere(row, label, first_use):
            continue
        before, owner = first_use.setdefault(os.path.normpath(row["bold"]), (line, label))
        if before != line:
            repeat = f"{path}, line {line}: names the same bold as line {before}."
            (problems if owner == label else notes).append(f"{repeat} Give each run once.")
        runs[label].append(partial(_files, path.parent, row, folder_at))
    images = [
        (labels[row["subject"]], parse(path.parent / row["bold"].partition(";")[0]))
        for row in rows.values()
    ]
    named = {image.entities.get("space") for _, image in images}
    if len(named - {None}) > 1:
        problems.append(f"{path}: mixes the spaces {listed(named - {None})}. List one of them.")
    if problems:
        raise InputError("\n".join(problems))
    space = select.space or (named.pop() if len(named) == 1 else None)
    aligned = is_standard(space) if space else None
    cohorts = {label: image.entities.get("cohort", "") for label, image in images}
    mixed = {label for label, image in images if image.entities.get("cohort", "") != cohorts[label]}
    _check_chunks([image for _, image in images])
    faults = dict.fromkeys(mixed, mixed_cohorts(path))
    task = select.task or TASK
    return Listing(task, space, dict(runs), faults, aligned, False, notes, cohorts, [path])


def _is_second_hemisphere(
    row: dict[str, str], label: str, seen: dict[str, tuple[int, str]]
) -> bool:
    """Whether an earlier row of the subject has the other file of this row's GIFTI pair."""
    own = os.path.normpath(row["bold"])
    return is_gifti(own) and any(
        seen[file][1] == label for file in {*image_files(own)} - {own} if file in seen
    )


def unused_columns(listing: Listing, settings: Settings) -> list[str]:
    """A note on the sheet's columns that neither describe a run nor enter a comparison."""
    compared = map(plain_name, [*settings.participants.compare, *settings.participants.covariates])
    used = set(compared)
    if not (unused := [name for name in listing.unused if plain_name(name) not in used]):
        return []
    return [
        f"{listing.tables[0].name}: the columns {listed(unused)} are not used. A sheet's columns "
        f"are {', '.join(COLUMNS)}, and those named in participants.compare or covariates."
    ]


def _check_chunks(images: list[BidsFile]) -> None:
    runs = defaultdict(list)
    for image in images:
        runs[re.sub(r"chunk-\d+", "", str(image.path))].append(image)
    for parts in runs.values():
        refuse_chunks([part.path for part in parts], [part.entities for part in parts])


def _read_rows(path: Path) -> tuple[dict[int, dict[str, str]], list[str]]:
    """Each row by its line, with an empty cell for no value; and the names of further columns."""
    table = read_table(path, COLUMNS, max_bytes=MAX_BYTES)
    columns = {
        name: table.text(name) if table.has(name) or name in COLUMNS[:2] else [""] * len(table.rows)
        for name in COLUMNS
    }
    if not table.rows:
        raise InputError(f"{path}: lists no runs. Add a row for each.")
    for name in COLUMNS[1:]:  # but a subject may well be called NA
        columns[name] = ["" if cell.lower() in MISSING else cell for cell in columns[name]]
    if table.has("t_r"):
        columns["t_r"] = ["" if math.isnan(t) else repr(t) for t in table.numbers("t_r").tolist()]
    known = {plain_name(name) for name in COLUMNS} | {""}
    rows = {
        line: {name: columns[name][k] for name in COLUMNS} for k, line in enumerate(table.lines)
    }
    return rows, [name for name in table.names if plain_name(name) not in known]


def _files(folder: Path, row: dict[str, str], folder_at: Callable[[Path], Folder]) -> RunFiles:
    def spelt(cell: str) -> str:
        if os.path.lexists(folder / cell):
            return cell
        return os.path.expanduser(cell.replace("\\", "/"))  # noqa: PTH111 (never raises)

    def image(cell: str) -> Path | None:
        """A GIFTI pair may be given by a glob or as a list."""
        if not cell:
            return None
        return expand(folder, spelt(cell))[0] if is_gifti(cell) else folder / spelt(cell)

    confounds = folder / spelt(row["confounds"]) if row["confounds"] else None
    cell = row["events"]
    parts = [cell] if os.path.lexists(folder / cell) else cell.split(";")
    events = [
        path for part in parts if part.strip() for path in _event_files(folder, spelt(part.strip()))
    ]
    bold = expand(folder, spelt(row["bold"]))
    beside, notes = visible(bold[0].parent), list[str]()
    own = [bold[0].parent / name for name in beside if name == f"{stem(bold[0])}.json"]
    return RunFiles(
        bold=bold,
        sidecars=[path for path in _inherited(bold[0], folder_at) if path not in own] + own,
        events=events,
        mask=image(row["mask"]),
        mesh=image(row["mesh"]),
        confounds=confounds or realignment_file(bold[0], beside, notes),
        notes=notes,
        t_r=float(row["t_r"]) if row["t_r"] else None,
    )


def _inherited(path: Path, folder_at: Callable[[Path], Folder]) -> list[Path]:
    """The sidecars higher up, of an image that lies in a BIDS folder."""
    image = parse(path)
    homes = [p for p in path.parents[1:3] if p.name == f"sub-{image.entities.get('sub')}"]
    in_bids = homes and path.parent.name == "func"
    return inherited_sidecars(image, folder_at(homes[0].parent)) if in_bids else []


def _event_files(folder: Path, pattern: str) -> list[Path]:
    if (found := matches(folder, pattern)) == []:
        raise InputError(f"{folder / pattern}: matches no file of events. Check the path.")
    return found or [folder / pattern]
