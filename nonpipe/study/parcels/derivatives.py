"""List the parcel time series or the matrices of a tool's folder, and find its atlas."""

import re
from collections import defaultdict
from dataclasses import replace
from functools import partial
from pathlib import Path

from nonpipe.config.settings import Settings
from nonpipe.errors import InputError
from nonpipe.io.headers import EXTENSIONS
from nonpipe.io.sidecars import read_fields
from nonpipe.study.bids.companions import inherited_sidecars, run_events
from nonpipe.study.bids.inheritance import BidsFile, Folder, parse
from nonpipe.study.bids.layout import event_sources
from nonpipe.study.bids.selection import (
    choose_space,
    entity_labels,
    is_simulated,
    names_version,
    of_one_version,
    of_task_and_sessions,
    participants_tables,
)
from nonpipe.study.labels import listed, natural, pick, subject_labels
from nonpipe.study.listing import Finder, Listing, RunFiles
from nonpipe.study.parcels.named_atlases import is_name, schaefer_size
from nonpipe.study.tools.names import atlas_of, is_own_matrix, without_concatenations

_EXTENSIONS = (".tsv", ".ptseries.nii", ".pconn.nii")  # by preference
_FORMS = ("cohort", "den", "res", "stat", "atlas", "seg")  # of one and the same run
_CORRELATIONS = re.compile(r"-(pearson)?correlation_", re.IGNORECASE)
_EXACT = re.compile(r"_desc-\d+volumes")


def series_in(folder: Folder) -> list[BidsFile]:
    files = _parcellated(folder, "timeseries")
    return [file for file in files if file.entities.get("stat", "mean") == "mean"]


def matrices_in(folder: Folder) -> list[BidsFile]:
    """nonpipe's own, and correlations. XCP-D may add some from an exact number of volumes."""
    return [
        file
        for suffix in ("relmat", "conmat", "matrix")
        for file in _parcellated(folder, suffix)
        if is_own_matrix(file) or _CORRELATIONS.search(file.path.name)
        if not _EXACT.search(file.path.name)
    ]


def _parcellated(folder: Folder, suffix: str) -> list[BidsFile]:
    return [
        file
        for subject, file in folder.files(suffix, by_task=True)
        if (atlas_of(file) or is_own_matrix(file)) and file.extension in _EXTENSIONS
        if file.entities.get("sub") == subject and "task" in file.entities
    ]


def matching_atlases(name: str | None, files: list[BidsFile]) -> list[str]:
    """The folder's atlases that a value of `parcels.atlas` names."""
    if not (name and is_name(name)):
        return []
    size = schaefer_size(name)
    return [
        label
        for label in sorted(set(map(atlas_of, files)))
        if label.lower() == name.lower() or (size and size == schaefer_size(label))
    ]


def list_parcellated(folder: Folder, files: list[BidsFile], settings: Settings) -> Listing:
    """`files` are the folder's time series, or its matrices."""
    notes, select = [*folder.unreadable], settings.select
    task, files = of_task_and_sessions(files, settings, folder.root)
    labels = subject_labels(sorted(entity_labels(files, "sub")), folder.root)
    are_own, matrices = is_own_matrix(files[0]), files[0].suffix != "timeseries"
    atlas = "" if are_own else _choose_atlas(files, settings, folder.root)
    files = [file for file in files if atlas_of(file) == atlas]
    space = choose_space(files, select.space, notes)
    files = [file for file in files if file.entities.get("space") == space]
    files = _of_one_denoising(files, select.denoising, folder.root)
    sources = event_sources(folder, folder, settings.events_dir, notes)
    runs: dict[str, list[Finder]] = defaultdict(list)
    for file in _each_run_once(files):
        runs[labels[file.entities["sub"]]].append(partial(_run_files, file, folder, sources))
    what = "matrices" if matrices else f"time series in the atlas {atlas}"
    faults = {
        label: f"{folder.root / f'sub-{name}'}: has no {what} like those of the other subjects. "
        "Extract them in the same way."
        for name, label in labels.items()
        if label not in runs
    }
    tables = participants_tables([*sources, folder])
    listing = Listing(
        task, space, dict(runs), faults, True, is_simulated(folder), notes, {}, tables
    )
    listing = replace(listing, series=True, matrices=matrices, atlas=atlas)
    if are_own:
        return _with_own_table(listing, folder.root, files[0], settings)
    image, table = _atlas_files(folder.root, files[0])
    return replace(listing, atlas_image=image, atlas_table=table)


def _with_own_table(listing: Listing, root: Path, matrix: BidsFile, settings: Settings) -> Listing:
    """nonpipe's results list the parcels. Modules from the data are not an atlas's networks."""
    entities = matrix.path.name.partition("_")[2].partition("_stat-")[0]
    table = root / f"group/parcels/{entities}_nodes.tsv"
    if settings.parcels.atlas or settings.parcels.table or not table.is_file():
        return listing
    source = read_fields([table.with_suffix(".json")], ("Modules",)).get("Modules")
    return replace(listing, atlas_table=table, has_networks=not source or source.value != "data")


def _choose_atlas(files: list[BidsFile], settings: Settings, root: Path) -> str:
    known, name = set(map(atlas_of, files)), settings.parcels.atlas
    if settings.select.atlas:
        return pick([settings.select.atlas], known, "select.atlas", "atlas")[0]
    if name and is_name(name) and not matching_atlases(name, files):
        raise InputError(
            f"{root}: its time series are in the atlases {listed(known)}, and not in {name}. "
            "Change parcels.atlas, or choose among them with select.atlas."
        )
    if len(chosen := matching_atlases(name, files) or list(known)) > 1:
        raise InputError(f"{root}: its atlases are {listed(chosen)}. Set select.atlas to one.")
    return chosen[0]


def _of_one_denoising(files: list[BidsFile], asked: str | None, root: Path) -> list[BidsFile]:
    files = of_one_version(files, asked, root)
    known = entity_labels(files, "desc")
    if asked and not names_version(asked, files):
        chosen = pick([asked], known, "select.denoising", "desc")[0]
        return [file for file in files if file.entities.get("desc") == chosen]
    if len(known) > 1:
        raise InputError(
            f"{root}: its time series were denoised in several ways: {listed(known)}. Set "
            "select.denoising to one."
        )
    return files


def _each_run_once(files: list[BidsFile]) -> list[BidsFile]:
    """One form of each run, and no concatenation of runs that lie beside it."""
    runs: dict[frozenset[tuple[str, str]], BidsFile] = {}
    for file in sorted(files, key=lambda f: (_EXTENSIONS.index(f.extension), f.path.name)):
        runs.setdefault(frozenset(i for i in file.entities.items() if i[0] not in _FORMS), file)
    kept = without_concatenations(list(runs.values()))
    return sorted(kept, key=lambda file: natural(str(file.path)))


def _run_files(file: BidsFile, folder: Folder, sources: list[Folder]) -> RunFiles:
    notes: list[str] = []
    ordered = sorted(sources, key=lambda source: source is folder)
    sidecars = [path for source in ordered for path in inherited_sidecars(file, source)]
    events, rivals = run_events(file, sources, notes) if file.suffix == "timeseries" else ([], [])
    files = RunFiles([file.path], sidecars, events, None, None, notes=notes, rival_events=rivals)
    return replace(files, session=file.session, task=file.entities["task"], series=True)


def _atlas_files(root: Path, series: BidsFile) -> tuple[Path | None, Path | None]:
    """The image and the table that XCP-D has copied into its folder."""
    places = (root / "atlases", root / "sourcedata/atlases")
    patterns = ("*/*_dseg.*", "*/cohort-*/*_dseg.*")
    paths = [path for place in places for name in patterns for path in sorted(place.glob(name))]
    space, cohort = series.entities.get("space"), series.entities.get("cohort")
    files = [
        file
        for file in map(parse, [*paths, *sorted(root.glob("*_dseg.*"))])
        if atlas_of(file) == atlas_of(series) and file.entities.get("cohort", cohort) == cohort
        if file.entities.get("space", file.entities.get("tpl", space)) == space or not space
    ]
    images = (file.path for file in files if file.extension in (*EXTENSIONS, ".dlabel.nii"))
    return next(images, None), next((file.path for file in files if file.extension == ".tsv"), None)
