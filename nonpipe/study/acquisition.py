"""When each volume of a run was acquired: its TR, and the time of the first."""

import math
from dataclasses import dataclass
from pathlib import Path

from nonpipe.errors import Refusal
from nonpipe.io.headers import Header
from nonpipe.io.sidecars import Field

FIELDS = ("RepetitionTime", "StartTime", "VolumeTiming")
_SHORTEST, _LONGEST = 0.02, 30.0  # seconds; no BOLD run has a TR outside these
_LATEST_START = 60.0  # seconds
_SECONDS = {"sec": 1.0, "msec": 1e-3, "usec": 1e-6, "unknown": 1.0}


@dataclass(frozen=True)
class Acquisition:
    """Volume i is at `start + i * t_r` seconds. `source` says where the TR is from."""

    t_r: float
    start: float
    source: str


def find_acquisition(
    header: Header,
    fields: dict[str, Field],
    sheet_t_r: float | None,
    design_t_r: float | str,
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
    claims = {
        "the sheet": sheet_t_r,
        "design.t_r": None if isinstance(design_t_r, str) else float(design_t_r),
        "the sidecar": _number(sidecar.value) if sidecar else None,
        "the header": _header_t_r(header),
    }
    given = {source: value for source, value in claims.items() if value is not None}
    if not given:
        raise Refusal(
            f"{header.path}: no sidecar gives its RepetitionTime, and its header holds none. "
            "Set design.t_r, in seconds."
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
    notes += [
        f"{name}: {other} gives a TR of {value:g} s, but {t_r:g} s from {source} is used."
        for other, value in others
        if abs(value - t_r) > 1e-4 * t_r
    ]
    return Acquisition(t_r, _start(fields.get("StartTime")), source.removeprefix("the "))


def _header_t_r(header: Header) -> float | None:
    """None where the header holds what programs write when they do not know."""
    step, unit = header.time_step, header.time_unit
    if not step > 0 or unit not in _SECONDS or (step == 1 and unit == "unknown"):
        return None
    return float(f"{step * _SECONDS[unit]:.6g}")  # float32 holds 0.72 as 0.72000003


def _start(field: Field | None) -> float:
    start = _number(field.value) if field else 0.0
    if field and not abs(start) <= _LATEST_START:
        raise Refusal(
            f"{field.path}: StartTime is {str(field.value)[:40]}. Write the time of the first "
            f"volume in seconds, within {_LATEST_START:g} s of the events' zero."
        )
    return start


def _number(value: object) -> float:
    """NaN for what is no number. People put numbers in quotes, too."""
    try:
        return float(str(value).replace(",", "."))
    except ValueError:
        return math.nan
