"""What influence adds to other hub measures, in words and in two figures."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from nonpipe.brain.measures import ATTACKS, MEASURES
from nonpipe.report.drawing.canvas import BLUE, GREY, MODULE_COLOURS, VERMILION, Figures
from nonpipe.report.summary import Receipt, Row
from nonpipe.report.wording import fixed, joined, listed_in_order
from nonpipe.stages.parcels.hubs import FOLDS, RANKINGS

NAMES = {name: measure.label for name, measure in MEASURES.items()}
NAMES |= {"ci": "influence", "random": "random order"}
_OUTCOMES = {
    1: "That is more damage than under",
    0: "That does not differ significantly from",
    -1: "That is less damage than under",
}
_SIZE = (4.4, 2.6)  # inches


def correlations(rows: list[Row]) -> str:
    known = sorted((row for row in rows if row["r"] is not None), key=lambda row: -row["r"])
    parts = [f"{NAMES[row['measure']]} (r = {fixed(row['r'])})" for row in known]
    return f"Influence correlates with {joined(parts)}." if parts else ""


def without_degree(is_hub: list[bool], names: Sequence[str] = ()) -> str:
    """Of the top influencers, whose `names` may be given."""
    others = [name for name, hub in zip(names, is_hub, strict=False) if not hub]
    named = f": {listed_in_order(others, 12)}" if others else ""
    return (
        f"A hub by degree lies at least one SD above the mean degree. Of the top {len(is_hub)} by "
        f"influence, {is_hub.count(False)} {'lies' if is_hub.count(False) == 1 else 'lie'} below "
        f"that{named}."
    )


def attack_verdicts(group: Receipt) -> list[str]:
    """Under the paper's rule of activation, and under plain removal."""
    if "lead" not in group:
        return []
    rows = [row for row in group["tables"]["attack"] if row["q"] == group["judged_at"]]
    openings = (
        f"In held-out subjects, removing the top {100 * group['judged_at']:g}% by influence leaves",
        "Under plain node removal, it leaves",
    )
    verdicts = []
    for opening, column, lead in zip(openings, ("g", "g_plain"), group["lead"], strict=True):
        parts, digits = [], _decimals([row[column] for row in rows], lead)
        for side, words in _OUTCOMES.items():
            rivals = zip(rows[1:], lead[1:], strict=True)
            if own := [
                f"{NAMES[r['ranking']]} ({r[column]:.{digits}%})" for r, k in rivals if k == side
            ]:
                parts.append(f" {words} {joined(own)}.")
        verdicts.append(
            f"{opening} {rows[0][column]:.{digits}%} of the parcels connected.{''.join(parts)}"
        )
    return verdicts


def _decimals(shares: list[float], lead: list[int]) -> int:
    """As many as it takes for a percentage that differs from the first one to look different."""
    differing = [share for share, side in zip(shares, lead, strict=True) if side]
    apart = (d for d in (1, 2, 3) if all(f"{s:.{d}%}" != f"{shares[0]:.{d}%}" for s in differing))
    return next(apart, 4)


def hub_methods(group: Receipt) -> str:
    text = "Other hub measures were averaged over a subset of the same networks, at every density."
    if "lead" not in group:
        return text
    return (
        f"{text} In {min(FOLDS, len(group['subjects']))}-fold cross-validation, the parcels "
        "were ranked by each measure in the training subjects, and removed in that order from the "
        "other subjects' networks. The sizes of the largest active cluster were compared by "
        "paired t tests over the subjects, with Bonferroni's correction."
    )


def draw_hubs(group: Receipt, figures: Figures) -> None:
    tables = group["tables"]
    with figures.new("parcelhubs", _SIZE, "Influence against other measures") as figure:
        left = figure.add_axes((0.14, 0.17, 0.36, 0.72))
        right = figure.add_axes((0.75, 0.17, 0.21, 0.72))
        _against_degree(
            left, tables["nodes"], np.compress(~np.array(group["is_hub"], bool), group["top"])
        )
        r = np.array([row["r"] for row in tables["hubs"]], dtype=float)
        right.barh([NAMES[row["measure"]] for row in tables["hubs"]], np.nan_to_num(r), color=BLUE)
        right.set(xlabel="r with influence", xlim=(np.nanmin(r, initial=0), 1))
        right.invert_yaxis()
    if "attack" in tables:
        with figures.new("parcelattack", _SIZE, "Attacks on held-out subjects") as figure:
            left = figure.add_axes((0.12, 0.19, 0.4, 0.63), title="the paper's rule")
            right = figure.add_axes((0.57, 0.19, 0.4, 0.63), title="plain removal", sharey=left)
            for axes, column in ((left, "g"), (right, "g_plain")):
                _curves(axes, tables["attack"], column, group["judged_at"])
            left.set_ylabel("largest active cluster")
            right.tick_params(labelleft=False)
            right.legend(fontsize=6.5, labelspacing=0.2, loc="lower left")


def _against_degree(axes: Axes, nodes: list[Row], marked: np.ndarray) -> None:
    points = np.array([[row["degree"], row["influence"]] for row in nodes], dtype=float)
    axes.plot(*points.T, "o", color=GREY, ms=2, mew=0, alpha=0.6)
    axes.plot(*points[marked.astype(int)].T, "o", color=VERMILION, ms=3, mew=0)
    axes.set(xlabel="degree", ylabel="influence")


def _curves(axes: Axes, rows: list[Row], column: str, judged_at: float) -> None:
    axes.axvline(judged_at, color="#DDDDDD", linewidth=0.6)
    colours = "black", *MODULE_COLOURS[: len(ATTACKS)], GREY
    for ranking, colour in zip(RANKINGS, colours, strict=True):
        q, g = np.transpose([(row["q"], row[column]) for row in rows if row["ranking"] == ranking])
        style = ":" if ranking == "random" else "-"
        axes.plot(
            q, g, style, color=colour, lw=1.3 if ranking == "ci" else 0.7, label=NAMES[ranking]
        )
    axes.set(xlabel="share removed", ylim=(0, 1))
    axes.title.set_fontsize(8)
