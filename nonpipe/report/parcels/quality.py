"""Each subject's quality, set against the other subjects'."""

from dataclasses import dataclass

import numpy as np

from nonpipe.report.drawing.canvas import GREY, VERMILION, WIDE, Figures
from nonpipe.report.summary import Row
from nonpipe.report.wording import joined, significant
from nonpipe.study.labels import listed

FEWEST = 5  # subjects, for there to be a usual range
_OUTLYING = 4.5  # median absolute deviations, which are about three standard deviations
_MOST_LABELLED = 4


@dataclass(frozen=True)
class Yardstick:
    """The usual range of a `column` of the subjects' table. An end that is no fault is infinite."""

    column: str
    label: str
    values: dict[str, float]
    low: float
    high: float

    @property
    def outliers(self) -> list[str]:
        return [label for label, value in self.values.items() if not self.low <= value <= self.high]

    @property
    def usual(self) -> str:
        if np.isinf(self.high):
            return f"at least {significant(self.low)}"
        if np.isinf(self.low):
            return f"at most {significant(self.high)}"
        return f"{significant(self.low)} to {significant(self.high)}"


def yardsticks(rows: list[Row], quantity: str) -> list[Yardstick]:
    """The least spread keeps a study of nearly equal subjects from having outliers."""
    found = []
    for column, label, least, share, sides in (
        ("similarity", "similarity", 0.03, 0, (-1, np.inf)),
        ("mean_correlation", f"mean {quantity}", 0.01, 0.05, (-1, 1)),
        ("degrees_of_freedom", "degrees of freedom", 0, 0.1, (-1, np.inf)),
        ("mean_fd", "motion (mm)", 0.03, 0, (-np.inf, 1)),
    ):
        known = {r["subject"]: r[column] for r in rows if not r["reason"] and r[column] is not None}
        if len(known) >= FEWEST:
            usual = float(np.median(values := list(known.values())))
            spread = max(float(np.median(np.abs(np.subtract(values, usual)))), least, share * usual)
            ends = (usual + _OUTLYING * spread * side for side in sides)
            found.append(Yardstick(column, label, known, *ends))
    return found


def verdicts(rows: list[Row], checks: list[Yardstick]) -> dict[str, str]:
    faults: dict[str, list[str]] = {}
    for check in checks:
        for label in check.outliers:
            side = "low" if check.values[label] < check.low else "high"
            faults.setdefault(label, []).append(f"{side} {check.label.partition(' (')[0]}")
    usual = "usual" if checks else "not judged"
    return {
        row["subject"]: "excluded"
        if row["reason"]
        else ", ".join(faults.get(row["subject"], [usual]))
        for row in rows
    }


def doubts(checks: list[Yardstick]) -> list[str]:
    """For the first screen and the console."""
    lines = []
    for check in (check for check in checks if check.outliers):
        whom = listed(check.outliers, 8)
        if check.column == "similarity":
            lines.append(
                f"The matrices of these subjects are unlike the others': {whom}. Check their "
                "motion, their registration and the order of their parcels."
            )
        else:
            lines.append(f"These subjects lie outside the usual range of {check.label}: {whom}.")
    return lines


def unchecked(rows: list[Row], checks: list[Yardstick]) -> str:
    """What cannot be said of the subjects."""
    included = [row for row in rows if not row["reason"]]
    names = {"mean_fd": "head motion", "degrees_of_freedom": "the amount of data"}
    unknown = [name for key, name in names.items() if all(row[key] is None for row in included)]
    text = (
        f"The input does not give {joined(unknown, 'or')}, so that was not checked. "
        if unknown
        else ""
    )
    if not checks:
        text += f"A usual range needs {FEWEST} subjects, so none is judged. "
    return (
        f"{text}Registration and coverage cannot be seen in the parcels, so check those in the "
        "report of your preprocessing."
    )


def draw_quality(checks: list[Yardstick], figures: Figures) -> None:
    with figures.new("parcelquality", (WIDE, 2.0), "Quality of the subjects") as figure:
        margins = {"left": 0.11, "right": 0.98, "bottom": 0.05, "top": 0.87, "wspace": 0.9}
        row = figure.subplots(1, len(checks), squeeze=False, gridspec_kw=margins)[0]
        for axes, check in zip(row, checks, strict=True):
            values, outliers = np.array(list(check.values.values())), check.outliers
            x = dict(zip(check.values, np.arange(len(values)) * 0.618 % 1, strict=True))
            axes.plot(list(x.values()), values, "o", color=GREY, ms=2.5, mew=0, alpha=0.6)
            for label in outliers:
                point = x[label], check.values[label]
                axes.plot(*point, "o", color=VERMILION, ms=3.5, mew=0)
                if len(outliers) <= _MOST_LABELLED:
                    axes.annotate(label[:10], point, (2, 1), textcoords="offset points", size=6.5)
            for end in filter(np.isfinite, (check.low, check.high)):
                axes.axhline(end, color=VERMILION, ls="--", lw=0.7)
            axes.set(ylabel=check.label, xticks=[], xlim=(-0.15, 1.15))
