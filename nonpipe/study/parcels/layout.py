"""Which axis of a file holds the parcels, and which parcel each of its series is."""

import re
from dataclasses import dataclass

import numpy as np

from nonpipe.errors import InputError, Refusal
from nonpipe.io.text import canonical, folded
from nonpipe.io.time_series import PARCELS_IN_ROWS, VOLUMES_IN_ROWS, SeriesFile
from nonpipe.study.labels import listed
from nonpipe.study.parcels.catalogue import Catalogue, catalogue_of, is_background
from nonpipe.study.parcels.table import Entry

_LEAST_SHARE = 0.8  # of the atlas's parcels, in a file that labels its series
_LEAST_SMOOTHNESS, _SMOOTHNESS_MARGIN = 0.4, 0.2  # correlations between successive values
_ASK = f"Set parcels.orientation to {VOLUMES_IN_ROWS} or {PARCELS_IN_ROWS}"


@dataclass(frozen=True)
class _Axis:
    """One reading of a file. Its series have `names`, or `ids`, or only their positions."""

    transposed: bool
    series: np.ndarray  # (volumes, series)
    names: list[str]
    ids: list[int]


def arrange(file: SeriesFile, catalogue: Catalogue, orientation: str) -> tuple[list[int], bool]:
    """Each series' place among the parcels, and whether the file has a row for each parcel."""
    axes = _axes(file, orientation)
    readings = [(axis, _places(axis, catalogue)) for axis in axes]
    fitting = [(axis, places) for axis, places in readings if not isinstance(places, str)]
    fitting = [(axis, places) for axis, places in fitting if axis.names or axis.ids] or fitting
    if len(fitting) > 1:
        raise Refusal(
            f"{file.path}: has {_size(file)}, so the parcels could be its rows or its columns. "
            f"{_ASK}."
        )
    named = [(axis, reason) for axis, reason in readings if axis.names]
    if fitting and not (named and not fitting[0][0].names):
        return fitting[0][1], fitting[0][0].transposed
    reason = next(reason for _, reason in named or readings)
    raise InputError(
        f"{file.path}: {reason or f'has {_size(file)}'}, which does not fit the "
        f"{len(catalogue.parcels.names)} parcels of {catalogue.parcels.source}. Give all runs in "
        "one atlas, and name it in parcels.table or parcels.atlas. If parcels were dropped, "
        "write them as n/a."
        + " Also check parcels.orientation."
        * (orientation != "auto" and not file.orientation)
    )


def catalogue_from(file: SeriesFile, orientation: str, notes: list[str]) -> Catalogue:
    """The parcels of a study that has no table or atlas, from its first file."""
    axes = _axes(file, orientation)
    axes = [axis for axis in axes if axis.names or axis.ids] or axes
    if len(axes) > 1:
        smoothness = [_smoothness(axis.series) for axis in axes]
        if max(smoothness) < _LEAST_SMOOTHNESS or np.ptp(smoothness) < _SMOOTHNESS_MARGIN:
            raise Refusal(
                f"{file.path}: has {_size(file)}, and no table says how many parcels there are. "
                f"{_ASK}, or give parcels.table."
            )
        axes = [axes[np.argmax(smoothness)]]
        notes.append(
            f"No table lists the parcels. Judging by their smoothness, the files have "
            f"{'parcels' if axes[0].transposed else 'volumes'} in rows. If that is wrong, set "
            "parcels.orientation."
        )
    axis = axes[0]
    indices = axis.ids or list(range(1, axis.series.shape[1] + 1))
    names = dict(zip(indices, map(canonical, axis.names), strict=False))
    entries = {index: Entry(names.get(index, "")) for index in sorted(indices)}
    return catalogue_of(entries, set(indices), file.path, notes)


def _axes(file: SeriesFile, orientation: str) -> list[_Axis]:
    """The readings that the format and the setting allow."""
    fixed = file.orientation or orientation
    readings = {
        VOLUMES_IN_ROWS: _axis(False, file.values, file.column_labels, False),
        PARCELS_IN_ROWS: _axis(True, file.values.T, file.row_labels, bool(file.orientation)),
    }
    return [readings[fixed]] if fixed in readings else list(readings.values())


def _axis(transposed: bool, series: np.ndarray, labels: list[str], are_ids: bool) -> _Axis:
    """Labels that merely count, such as 0, 1, 2 or V1, V2, V3, stand for positions."""
    parts = [re.fullmatch(r"(\D*)([0-9]{1,9})(\.0*(e\+00)?)?", label) for label in labels]
    prefixes = {part[1] for part in parts if part}
    if not all(parts) or len(prefixes) != 1:
        is_time = len(set(labels)) < len(labels) / 2  # as the names of files that AFNI prints
        return _Axis(transposed, series, [] if is_time else labels, [])
    ids = [int(part[2]) for part in parts if part]
    counting = ids[0] <= 1 and ids == list(range(ids[0], ids[0] + len(ids)))
    if counting and not (are_ids or prefixes & {"#", "Mean_", "#Mean_"}):
        return _Axis(transposed, series, [], [])
    return _Axis(transposed, series, [], ids)


def _places(axis: _Axis, catalogue: Catalogue) -> list[int] | str:
    """Or else why the axis is not that of the parcels. It is empty where only its length tells."""
    everything, count = list(catalogue.by_index.values()), len(catalogue.parcels.names)
    width, largest = axis.series.shape[1], max(catalogue.by_index)
    if axis.names and axis.names == catalogue.names:
        return everything
    if axis.names and any(catalogue.names):
        keys = ["" if is_background(name) else folded(name) for name in axis.names]
        return _looked_up(keys, catalogue.by_name | {"": -1}, axis.names, count)
    if axis.ids and not (
        width == count and set(axis.ids) - set(catalogue.by_index) and np.ptp(axis.ids) < width
    ):
        return _looked_up(axis.ids, {0: -1} | catalogue.by_index, axis.ids, count)
    if width == count:
        return list(range(count))
    if width == len(everything):
        return everything
    if width == largest:  # fslmeants writes zeros for each id that the atlas lacks
        absent = [index not in catalogue.by_index for index in range(1, width + 1)]
        if not axis.series[:, absent].any():
            return [catalogue.by_index.get(index, -1) for index in range(1, width + 1)]
    return ""


def _looked_up(keys: list, places: dict, labels: list, count: int) -> list[int] | str:
    if unknown := [label for key, label in zip(keys, labels, strict=True) if key not in places]:
        return f"labels its series with {listed(unknown, 3)}"
    found = [places[key] for key in keys]
    used = [place for place in found if place >= 0]
    if len(set(used)) < len(used):
        return "holds some parcels twice"
    return found if len(used) >= _LEAST_SHARE * count else f"holds {len(used)} parcels"


def _smoothness(series: np.ndarray) -> float:
    """The correlation between successive rows, once the rows' and the columns' means are gone."""
    values = np.where(np.abs(series) < 1e100, series, 0)
    values = values - values.mean(axis=0) - values.mean(axis=1, keepdims=True) + values.mean()
    return float(np.sum(values[1:] * values[:-1]) / (np.sum(values**2) or 1))


def _size(file: SeriesFile) -> str:
    return "{} rows and {} columns".format(*file.values.shape)
