"""What giga_connectome did to a run. It removes volumes, and records at most their number."""

import re
from pathlib import Path

import numpy as np

from nonpipe.io.sidecars import positive, read_fields
from nonpipe.io.tables import Table
from nonpipe.study.bids.inheritance import BidsFile
from nonpipe.study.listing import RunFiles
from nonpipe.study.scans.confounds import non_steady_volumes
from nonpipe.study.scans.motion import DISPLACEMENT
from nonpipe.study.tools.names import is_giga
from nonpipe.study.tools.originals import acquired_volumes, original_confounds
from nonpipe.study.tools.records import History

_MEAN_FD = "MeanFramewiseDisplacement"
_SCRUBBED = "NumberOfVolumesDiscardedByMotionScrubbing"
_UNSTEADY = "NumberOfVolumesDiscardedByNonsteadyStatesDetector"
_NO_SCRUBBING = re.compile("simple|acompcor50|icaaroma", re.IGNORECASE)  # its other presets
_SCRUBBING = re.compile(r"scrub(?:bing(\.\d+))?", re.IGNORECASE)  # with its limit in mm
_DVARS, _DVARS_LIMITS = "std_dvars", (3.0, 1.5)  # nilearn's defaults before 0.13, and since
_SHORTEST_STRETCH = 5  # volumes; nilearn also scrubs a shorter one


def giga_history(
    file: BidsFile, files: RunFiles, rows: int, sidecars: list[Path], notes: list[str]
) -> History:
    """`rows` are the volumes that the file holds. Version 0.5 records no counts."""
    fields = read_fields(sidecars, (_MEAN_FD, _SCRUBBED, _UNSTEADY))
    recorded = {name: positive(field.value) for name, field in fields.items()}
    mean_fd, dummies = recorded.get(_MEAN_FD), int(recorded.get(_UNSTEADY, 0))
    strategy = file.entities.get("desc", "") if is_giga(file) else ""
    scrubbing = _SCRUBBING.search(strategy)
    if not recorded.get(_SCRUBBED, scrubbing):
        unrecorded = strategy and files.events and _UNSTEADY not in recorded
        if not unrecorded or (lost := (acquired_volumes(file, files) or rows) - rows) <= 0:
            return History(dummies=dummies, mean_fd=mean_fd)
        if _NO_SCRUBBING.search(strategy):
            return History(dummies=lost, mean_fd=mean_fd)

    limit = float(scrubbing[1]) if scrubbing and scrubbing[1] else None
    if history := _recovered(original_confounds(file, files), limit, rows):
        return history
    if acquired_volumes(file, files) == rows:
        return History(mean_fd=mean_fd)
    count = f"{recorded[_SCRUBBED]:g} volumes were" if _SCRUBBED in recorded else "was"
    if not files.events:
        notes.append(
            f"{file.path.name}: {count} scrubbed at times that are not recorded. The remaining "
            "volumes are analysed as successive."
        )
    untimed = (
        "giga_connectome does not record which volumes it scrubbed, and no table of fMRIPrep's "
        "confounds accounts for them. Put fMRIPrep's folder beside that of giga_connectome, or "
        "list the table in a sample sheet"
    )
    return History(dummies=dummies, mean_fd=mean_fd, untimed=untimed)


def _recovered(tables: list[Table], limit: float | None, rows: int) -> History | None:
    """The scrubbing repeated, if that leaves the file's number of volumes in only one way."""
    found = {}
    for table in tables:
        if not (limit and table.has(DISPLACEMENT)):
            continue
        displacement, unsteady = table.numbers(DISPLACEMENT), non_steady_volumes(table)
        dvars = table.numbers(_DVARS) if table.has(_DVARS) else np.zeros(len(displacement))
        for most in _DVARS_LIMITS:
            removed = _with_short_stretches((displacement > limit) | (dvars > most))
            removed[unsteady] = True
            if np.count_nonzero(~removed) == rows:
                dummies = sum(place == volume for place, volume in enumerate(unsteady))
                dropped = np.flatnonzero(removed[dummies:]).tolist()
                found[dummies, *dropped] = History(
                    dummies, dropped, dropped, displacement=displacement[dummies:].tolist()
                )
    return found.popitem()[1] if len(found) == 1 else None


def _with_short_stretches(outliers: np.ndarray) -> np.ndarray:
    stretch = np.cumsum(outliers)
    lengths = np.bincount(stretch, ~outliers)
    return np.asarray(outliers | (lengths[stretch] < _SHORTEST_STRETCH))
