"""Which axis of a file of series holds the parcels, and the parcels that files alone can tell."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nonpipe.errors import InputError, Refusal
from nonpipe.io.series_file import PARCELS_IN_ROWS, VOLUMES_IN_ROWS, SeriesFile
from nonpipe.io.text import canonical, folded
from nonpipe.study.labels import listed
from nonpipe.study.parcels.agreement import check_hemispheres
from nonpipe.study.parcels.catalogue import Catalogue, parcels_of
from nonpipe.study.parcels.identity import (
    LEAST_SHARE,
    Identity,
    Mismatch,
    identify,
    ids_in,
    merely_count,
)
from nonpipe.study.parcels.names import is_background, unordered_numbers
from nonpipe.study.parcels.table import Entry

_LEAST_SMOOTHNESS, _SMOOTHNESS_MARGIN = 0.4, 0.2  # correlations between successive values
_ASK = f"Set parcels.orientation to {VOLUMES_IN_ROWS} or {PARCELS_IN_ROWS}"
_AUTOMATIC = re.compile(r"#?(v|var|x|col|column|(nz)?mean)?[_ ]?[0-9.e+]+", re.IGNORECASE)
_NUISANCE = re.compile(
    r"global.?signal|csf|wm|(white|gr[ae]y).?matter|framewise.?displacement|(trans|rot)_[xyz]"
    r"|fd|(std_)?dvars|run|session",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class _Axis:
    """One reading of a file."""

    transposed: bool
    series: np.ndarray  # (volumes, series)
    labels: list[str]

    @property
    def count(self) -> int:
        return int(self.series.shape[1])

    @property
    def has_names(self) -> bool:
        return bool(self.labels) and not ids_in(self.labels)

    @cached_property
    def empty(self) -> set[int]:
        highest, lowest = np.fmax.reduce(self.series), np.fmin.reduce(self.series)
        return set(np.flatnonzero(~(highest > lowest)).tolist())

    @cached_property
    def smoothness(self) -> float:
        """The correlation between successive volumes, without each series' and volume's mean."""
        known = np.abs(self.series) < 1e100
        values = np.where(known, self.series, 0)
        for axis in (0, 1):
            counts = known.sum(axis, keepdims=True).clip(1)
            values -= known * (values.sum(axis, keepdims=True) / counts)
        return float(np.vdot(values[1:], values[:-1]) / (np.vdot(values, values) or 1))

    def is_smoother(self, other: "_Axis") -> bool:
        return self.smoothness >= max(_LEAST_SMOOTHNESS, other.smoothness + _SMOOTHNESS_MARGIN)


def arrange(
    file: SeriesFile, catalogue: Catalogue, orientation: str, notes: list[str]
) -> tuple[list[int], bool]:
    """Each series' place among the parcels, and whether the file has a row for each parcel."""
    axes = _axes(file, orientation)
    fitting: list[tuple[_Axis, Identity]] = []
    reasons = []
    for axis in axes:
        try:
            identity = identify(axis.labels, axis.count, catalogue, axis.empty, file.items)
            fitting.append((axis, identity))
        except Mismatch as mismatch:
            reasons.append(str(mismatch))
    if labelled := [(axis, identity) for axis, identity in fitting if identity.labelled]:
        fitting = labelled
    elif any(axis.has_names for axis in axes):  # they are not those of volumes
        fitting = []
    if not fitting:
        reason = max(reasons, key=len) or f"has {_size(file)}"
        fixes = [
            "Give all runs in one atlas, and name it in parcels.table or parcels.atlas.",
            f"Label the {file.items} with their parcels' names or indices, or write dropped "
            "parcels as n/a.",
        ]
        if not catalogue.ordered:
            fixes.insert(0, "Give the table a column index, with each parcel's place in the file.")
        if orientation != "auto" and not file.orientation:
            fixes.append("Also check parcels.orientation.")
        raise InputError(
            f"{file.path}: {reason}, which does not fit the {len(catalogue.parcels.names)} parcels "
            f"of {catalogue.parcels.source}. {' '.join(fixes)}"
        )
    if len(fitting) > 1:
        fitting = [pair for pair in fitting if any(pair[0].is_smoother(other) for other in axes)]
        if not fitting:
            raise Refusal(
                f"{file.path}: has {_size(file)}, so the parcels could be its rows or its columns. "
                f"{_ASK}."
            )
    axis, identity = fitting[0]
    others = [other for other in axes if other is not axis and not identity.labelled]
    if any(other.is_smoother(axis) for other in others):
        raise Refusal(
            f"{file.path}: has {_size(file)}. Its {'rows' if axis.transposed else 'columns'} are "
            f"as many as the parcels of {catalogue.parcels.source}, but they follow each other as "
            "smoothly as volumes do. Give a table of all the parcels in the file. If they are the "
            "parcels, set parcels.orientation."
        )
    if identity.unknown:
        notes.append(
            f"{catalogue.parcels.source} does not list these {file.items}, which are left out: "
            f"{listed(identity.unknown, 5)}."
        )
    return identity.places, axis.transposed


def with_names_from(
    file: SeriesFile, catalogue: Catalogue, orientation: str, rename: bool, notes: list[str]
) -> Catalogue:
    """Parcels without names take those in a file, by position. Other files must then agree.

    With `rename`, so do parcels whose names the file does not use at all.
    """
    if not rename and any(entry.name for entry in catalogue.entries.values()):
        return catalogue
    for axis in _axes(file, orientation):
        if not axis.has_names or any(map(catalogue.index_of, axis.labels)):
            continue
        kept = [k for k, label in enumerate(axis.labels) if not _is_no_parcel(label)]
        if unordered_numbers([axis.labels[k] for k in kept]):
            continue
        with suppress(Mismatch):
            empty = {place for place, k in enumerate(kept) if k in axis.empty}
            places, parcels = identify([], len(kept), catalogue, empty).places, catalogue.parcels
            if -1 in places:
                continue
            pairs = zip(places, kept, strict=True)
            names = {parcels.indices[place]: canonical(axis.labels[k]) for place, k in pairs}
            check_hemispheres(file.path, names, catalogue.in_image)
            entries = {
                k: replace(e, name=names.get(k, e.name)) for k, e in catalogue.entries.items()
            }
            named = parcels_of(entries, set(names), file.path, [])
            notes.append(
                f"The series' names are not in {parcels.source}, so they are matched to its "
                "parcels by position."
            )
            parcels = replace(parcels, names=named.names, networks=named.networks)
            return replace(catalogue, parcels=parcels, entries=entries)
    return catalogue


def catalogue_from(
    file: SeriesFile, others: Iterable[SeriesFile], orientation: str, notes: list[str]
) -> Catalogue:
    """The parcels of a study without a table or an atlas: those of a file, and what others add."""
    axis = _parcel_axis(file, orientation, notes)
    labels = [canonical(label) for label in axis.labels]
    if labels and folded(labels[0]) == "background" and 0 not in axis.empty:
        raise Refusal(
            f"{file.path}: has a signal under the label {labels[0]}, as if its labels were shifted "
            "by one. Correct them, or list the parcels in parcels.table."
        )
    if labels and not merely_count(labels):
        first = set(labels)
        for other in others:
            for own in (list(map(canonical, a.labels)) for a in _axes(other, orientation)):
                if len(first.intersection(own)) >= LEAST_SHARE * max(len(first), len(own)):
                    known = set(labels)
                    labels += [label for label in own if label not in known]
    ids = [] if merely_count(labels) else ids_in(labels)
    indices = ids or list(range(1, max(axis.count, len(labels)) + 1))
    names = {} if _are_automatic(labels) else dict(zip(indices, labels, strict=True))
    points = dict(zip(indices, file.positions, strict=False))
    entries = {k: Entry(names.get(k, ""), position=points.get(k, ())) for k in sorted(indices)}
    wanted = {index for index, entry in entries.items() if not _is_no_parcel(entry.name)}
    return Catalogue(parcels_of(entries, wanted, file.path, notes), entries)


def _are_automatic(labels: list[str]) -> bool:
    """Whether there are none, or only those that a program makes up."""
    return not labels or (bool(ids_in(labels)) and bool(_AUTOMATIC.fullmatch(labels[0])))


def _is_no_parcel(label: str) -> bool:
    return is_background(label) or bool(_NUISANCE.fullmatch(label))


def _parcel_axis(file: SeriesFile, orientation: str, notes: list[str]) -> _Axis:
    """That with names, or else the one across which the file is not smooth, or that with ids."""
    axes = _axes(file, orientation)
    axes = [axis for axis in axes if axis.has_names] or axes
    if len(axes) == 1:
        return axes[0]
    with_ids = [axis for axis in axes if axis.labels and not merely_count(axis.labels)]
    smooth = [axis for axis in axes if any(map(axis.is_smoother, axes))]
    if len(chosen := smooth or with_ids) != 1:
        raise Refusal(
            f"{file.path}: has {_size(file)}, and no table says how many parcels there are. "
            f"{_ASK}, or give parcels.table."
        )
    if smooth:
        notes.append(
            "No table lists the parcels. The files are smooth from one "
            f"{'column' if smooth[0].transposed else 'row'} to the next, so those are the volumes. "
            "If that is wrong, set parcels.orientation."
        )
    return chosen[0]


def _axes(file: SeriesFile, orientation: str) -> list[_Axis]:
    """The readings that the format and the setting allow."""
    readings = {
        VOLUMES_IN_ROWS: _Axis(False, file.values, file.column_labels),
        PARCELS_IN_ROWS: _Axis(True, file.values.T, file.row_labels),
    }
    fixed = file.orientation or orientation
    return [readings[fixed]] if fixed in readings else list(readings.values())


def _size(file: SeriesFile) -> str:
    return "{} rows and {} columns".format(*file.values.shape)
