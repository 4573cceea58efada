"""Which tool wrote a file, and which other files belong to its run. Only names are read."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from nonpipe.study.bids.inheritance import BidsFile, parse, visible
from nonpipe.study.labels import natural

JOINED = ("run", "dir")  # XCP-D concatenates runs across these
_LOST = ("acq", "ce", "rec", "dir")  # giga_connectome 0.6 leaves these out of its names
_OF_A_RUN = ("sub", "ses", "task", "acq", "ce", "rec", "dir", "run")
_DENOISED = ("denoised", "denoisedSmoothed", "interpolated")


def atlas_of(file: BidsFile) -> str:
    """The label of the atlas in a file's name, or an empty text."""
    return file.entities.get("seg") or file.entities.get("atlas", "")


def version_of(file: BidsFile) -> str:
    """The label of a tool's settings: the hash of a multiverse layout, or HALFpipe's name."""
    entities = file.entities
    return entities.get("hash") or entities.get("setting") or entities.get("feature", "")


def is_halfpipe(file: BidsFile) -> bool:
    return bool(file.entities.keys() & {"feature", "setting"})


def is_own_matrix(file: BidsFile) -> bool:
    return file.suffix == "relmat" and file.entities.get("stat") in ("phasecorrelation", "weight")


def is_xcp_d(file: BidsFile) -> bool:
    if file.suffix == "bold":
        return "sub" in file.entities and file.entities.get("desc") in _DENOISED
    return _is_parcellated(file) and "desc" not in file.entities


def is_giga(file: BidsFile) -> bool:
    return _is_parcellated(file) and "desc" in file.entities and file.extension == ".tsv"


def _is_parcellated(file: BidsFile) -> bool:
    named = (
        file.suffix in ("timeseries", "relmat", "conmat")
        and "sub" in file.entities
        and bool(atlas_of(file))
    )
    return named and not is_halfpipe(file)


def absent_entities(file: BidsFile) -> tuple[str, ...]:
    """Those that tell a task's runs in one session apart, and that the file's name lacks."""
    return tuple(key for key in (*_LOST, "run") if key not in file.entities)


def lost_entities(file: BidsFile) -> tuple[str, ...]:
    """Those that the file's tool may have left out of its name."""
    if is_giga(file) and "space" not in file.entities:
        return tuple(key for key in _LOST if key not in file.entities)
    if is_xcp_d(file) and not _has_quality_table(file):
        return tuple(key for key in JOINED if key not in file.entities)
    return ()


def run_labels(file: BidsFile, free: tuple[str, ...] = ()) -> tuple[str | None, ...]:
    """What identifies the raw run, apart from the `free` entities."""
    return tuple(file.entities.get(key) for key in _OF_A_RUN if key not in free)


def same_run(file: BidsFile, other: BidsFile, free: tuple[str, ...] = ()) -> bool:
    return run_labels(file, free) == run_labels(other, free)


def is_part(part: BidsFile, whole: BidsFile) -> bool:
    """Whether `whole` is named as XCP-D names a concatenation that holds the run `part`."""
    free = tuple(key for key in JOINED if key not in whole.entities)
    same_version = version_of(part) == version_of(whole)
    return same_version and same_run(part, whole, free) and not same_run(part, whole)


def _is_concatenation(file: BidsFile, others: Iterable[BidsFile]) -> bool:
    """Whether XCP-D joined one of the `others` into `file`."""
    joins = is_xcp_d(file) and any(is_part(other, file) for other in others)
    return joins and not _has_quality_table(file)


def without_concatenations(files: list[BidsFile]) -> list[BidsFile]:
    """The `files` that join none of the others."""
    alike = defaultdict(list)
    for file in files:
        alike[run_labels(file, JOINED)].append(file)
    return [file for file in files if not _is_concatenation(file, alike[run_labels(file, JOINED)])]


def table_beside(file: BidsFile, suffix: str) -> Path | None:
    """XCP-D's table of the run's outliers, motion or quality."""
    tables = (
        other.path
        for other in _neighbours(file, suffix, (".tsv", ".csv"))
        if same_run(file, other) and version_of(other) == version_of(file)
    )
    return next(tables, None)


def series_beside(matrix: BidsFile) -> Path | None:
    """The time series that a tool has computed a matrix from. C-PAC's have a desc of their own."""
    own = matrix.entities | ({"desc": "Mean"} if matrix.suffix == "correlations" else {})
    found = (
        other.path
        for other in _neighbours(matrix, "timeseries", (".tsv", ".1D"))
        if same_run(matrix, other) and atlas_of(matrix) == atlas_of(other)
        if all(own.get(key) == other.entities.get(key) for key in ("desc", "reg", "hash"))
    )
    return next(found, None)


def files_of_parts(file: BidsFile, suffix: str, extension: str) -> list[Path]:
    """Those of a concatenation's runs, in the order in which XCP-D joins the runs."""
    parts = [other for other in _neighbours(file, suffix, (extension,)) if is_part(other, file)]
    parts.sort(key=lambda part: [natural(part.entities.get(key, "")) for key in JOINED])
    return [part.path for part in parts] if _is_concatenation(file, parts) else []


def sidecars_beside(file: BidsFile) -> list[Path]:
    """Those of the run in the file's folder, with the most specific last."""
    own = file.entities

    def applies(sidecar: BidsFile) -> bool:
        given = sidecar.entities
        # A series takes the sidecar of the image that it was extracted from.
        free = ("den", "res", "desc") if is_xcp_d(file) or sidecar.suffix == "bold" else ()
        agrees = all(own.get(key) == label for key, label in given.items() if key not in free)
        return agrees and all(given.get(key) == own.get(key) for key in JOINED)

    found = [*_neighbours(file, "bold", (".json",)), *_neighbours(file, "timeseries", (".json",))]
    found.sort(key=lambda sidecar: len(sidecar.entities.items() & own.items()))
    return [sidecar.path for sidecar in found if applies(sidecar)]


def _has_quality_table(file: BidsFile) -> bool:
    """XCP-D writes one for each run, and none for a concatenation."""
    return table_beside(file, "qc") is not None


def _neighbours(file: BidsFile, suffix: str, extensions: tuple[str, ...]) -> list[BidsFile]:
    if "sub" not in file.entities:
        return []
    start, folder = f"sub-{file.entities['sub']}_", file.path.parent
    endings = tuple(f"_{suffix}{extension}" for extension in extensions)
    names = (name for name in visible(folder) if name.startswith(start) and name.endswith(endings))
    return [parse(folder / name) for name in names]
