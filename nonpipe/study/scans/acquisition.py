"""When each volume of a run was acquired: its TR, and the time of the first."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from nonpipe.config.settings import DesignSettings
from nonpipe.errors import Refusal
from nonpipe.io.headers import Header, is_surface
from nonpipe.io.series_file import SeriesFile
from nonpipe.io.sidecars import Field, read_fields
from nonpipe.study.listing import RunFiles

_FIELDS = (
    "RepetitionTime",
    "StartTime",
    "VolumeTiming",
    "SliceTimingCorrected",
    "SliceTiming",
    "SpatialReference",
)
# SPM's prefix a, among others.
_SPM_CORRECTED = re.compile(r"(s\d*)?w?([ru]a|a[ru])f|(s\d*)?wa[ru]?f")
_SHORTEST, _LONGEST = 0.02, 30.0  # seconds; no BOLD run has a TR outside these
_LATEST_START = 60.0  # seconds
_SECONDS = {"sec": 1.0, "msec": 1e-3, "usec": 1e-6, "unknown": 1.0}


@dataclass(frozen=True)
class Acquisition:
    """Volume i is at `start + i * t_r` seconds. `source` says where the TR is from."""

    t_r: float
    start: float
    source: str


def read_sidecars(paths: list[Path], notes: list[str]) -> dict[str, Field]:
    """A sidecar that is a broken link is ignored if a more specific one gives the TR."""
    absent = [path for path in paths if path.is_symlink() and not path.exists()]
    nearer = paths[paths.index(absent[-1]) + 1 :] if absent else []
    if "RepetitionTime" in read_fields(nearer, _FIELDS):
        notes += [
            f"{path.name}: is a broken link, and is ignored. To use it, run `datalad get` on it."
            for path in absent
        ]
        paths = [path for path in paths if path not in absent]
    return read_fields(paths, _FIELDS)


def find_acquisition(
    header: Header | SeriesFile,
    fields: dict[str, Field],
    files: RunFiles,
    design: DesignSettings,
    notes: list[str],
) -> Acquisition:
    """By the first of these that gives a TR: sheet, `design.t_r`, sidecar, header.

    Each other one that disagrees adds to `notes`.
    """
    if timing := fields.get("VolumeTiming"):
        raise Refusal(
            f"{timing.path}: has VolumeTiming, and sparse sampling is not supported. "
            "Give runs whose volumes are evenly spaced."
        )
    sidecar = fields.get("RepetitionTime")
    candidates = {
        files.t_r_source: files.t_r,
        "design.t_r": None if isinstance(design.t_r, str) else float(design.t_r),
        "the sidecar": _number(sidecar.value) if sidecar else None,
        "the header": header_t_r(header),
    }
    given = {source: value for source, value in candidates.items() if value is not None}
    if not given:
        raise Refusal(
            f"{header.path}: no sidecar gives its RepetitionTime, and its header holds none. Set "
            "design.t_r, in seconds, or t_r in the sample sheet. If the table of participants has "
            "it, name its column in participants.t_r."
        )
    (source, t_r), *others = given.items()
    name = Path(header.path).name
    if not _SHORTEST <= t_r <= _LONGEST:
        where = sidecar.path if sidecar and source == "the sidecar" else header.path
        cause = "looks like milliseconds" if _LONGEST < t_r < math.inf else "cannot be right"
        value = "no number" if math.isnan(t_r) else f"{t_r:g}"
        raise Refusal(
            f"{where}: {source} gives {value} as the RepetitionTime, which {cause}. "
            "Write it in seconds, or set design.t_r."
        )
    if source == "the header":
        notes.append(
            f"{name}: no sidecar gives its TR, so the header's {t_r:g} s is used. "
            "Headers are often wrong: set design.t_r if this one is."
        )
    fix = "set design.t_r" if source == "the sidecar" else "correct it there"
    notes += [
        f"{name}: {other} gives a TR of {value:g} s, but {t_r:g} s from {source} is used. If that "
        f"is wrong, {fix}."
        for other, value in others
        if abs(value - t_r) > 1e-4 * t_r
    ]
    start = _first_time(header, fields, t_r, design.slice_time_ref, notes)
    return Acquisition(t_r, start, source.removeprefix("the "))


def _first_time(
    header: Header | SeriesFile,
    fields: dict[str, Field],
    t_r: float,
    slice_time_ref: float | str,
    notes: list[str],
) -> float:
    """By the first of these that gives it: `design.slice_time_ref`, sidecar, header."""
    name, stated = Path(header.path).name, fields.get("StartTime")
    offset = float(f"{header.time_offset * _SECONDS.get(header.time_unit, 1):.6g}")
    if not isinstance(slice_time_ref, str):
        if stated and not abs(_number(stated.value) - slice_time_ref * t_r) < 0.05 * t_r:
            notes.append(f"{name}: design.slice_time_ref is used, and not its sidecar's StartTime.")
        return slice_time_ref * t_r
    if stated:
        return _start(stated)
    if offset:
        plausible = abs(offset) <= _LATEST_START
        notes.append(
            f"{name}: its header's toffset puts the first volume at {offset:g} s, which is "
            f"{'used' if plausible else 'too far from 0 to be used'}. To override it, set "
            "design.slice_time_ref to the time of the reference slice, as a fraction of the TR."
        )
        return offset if plausible else 0.0
    if flag := fields.get("SliceTimingCorrected"):
        corrected = str(flag.value).lower() in ("true", "1.0")
    else:  # fMRIPrep corrects wherever it knows the slices' times, and did not always say so
        corrected = ("SliceTiming" in fields and ("preproc" in name or is_surface(name))) or bool(
            _SPM_CORRECTED.match(name)
        )
    if corrected:
        notes.append(
            f"{name}: {'is' if flag else 'may be'} slice-time corrected, but no StartTime gives "
            "the reference time. Each volume is assumed to be acquired at the start of its TR. If "
            "the reference is the middle slice, as in fMRIPrep, set design.slice_time_ref to 0.5."
        )
    return 0.0


def header_t_r(header: Header | SeriesFile) -> float | None:
    """None if the header holds a placeholder instead of a TR."""
    step, unit = header.time_step, header.time_unit
    if not step > 0 or unit not in _SECONDS or (step == 1 and unit == "unknown"):
        return None
    return float(f"{step * _SECONDS[unit]:.6g}")  # float32 holds 0.72 as 0.72000003


def _start(field: Field) -> float:
    start = _number(field.value)
    if not abs(start) <= _LATEST_START:
        raise Refusal(
            f"{field.path}: StartTime is {str(field.value)[:40]}. Write the time of the first "
            f"volume in seconds, within {_LATEST_START:g} s of the events' time zero."
        )
    return start


def _number(value: object) -> float:
    """NaN if the value is not numeric. Quoted numbers are accepted."""
    try:
        return float(str(value).replace(",", "."))
    except ValueError:
        return math.nan
