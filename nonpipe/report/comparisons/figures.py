"""The figure of a comparison: where it is significant, and the subjects' values there."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from nonpipe.report.drawing import brains
from nonpipe.report.drawing.canvas import BLUE, GREY, Figures, as_text
from nonpipe.report.drawing.mni_template import MniTemplate
from nonpipe.report.parcels.figures import draw_markers
from nonpipe.report.summary import Summary, layer_name

_SIZE = (9.0, 2.7)  # inches


def draw_comparison(
    name: str,
    test: dict[str, Any],
    summary: Summary | None,
    positions: list[list[float]],
    template: MniTemplate | None,
    figures: Figures,
) -> None:
    """`test` is an entry of the comparisons' receipt, and `positions` are the parcels'."""
    title = (
        f"{test['measure'].capitalize()} of {test['analysis']} by {as_text(test['contrast'], 50)}"
    )
    with figures.new(name, _SIZE, title) as figure:
        grid = figure.add_gridspec(1, 2, width_ratios=(2.4, 1))
        left, right = (figure.add_subfigure(grid[k], facecolor="none") for k in (0, 1))
        label = "F" if test["omnibus"] else "|t|"
        if test["analysis"] == "parcels" and positions:
            values = np.full(len(positions), np.nan)
            values[test["places"]] = test["statistics"]
            where = np.array(positions)
            draw_markers(left, where, values, values > 0, brains.EXCESS, label, template)
        elif test["analysis"] == "voxels" and summary and summary.backdrop:
            shown = summary.compared[layer_name(test)]
            brains.draw_glass(left, summary.backdrop, shown, brains.EXCESS, label)
        else:
            left.text(0.5, 0.5, "The positions are not known.", ha="center", color=GREY)
        axes = right.add_axes((0.26, 0.27, 0.7, 0.6))
        axes.set_title(as_text(test["cluster"] or "cluster 1", 36), size=7)
        axes.set_ylabel(f"{test['measure']} ({test['unit'].replace('R_CI', '$R_{CI}$')})")
        if "points" in test:
            axes.plot(*np.transpose(test["points"]), "o", color=BLUE, ms=3, mew=0, alpha=0.7)
            axes.set_xlabel(as_text(test["column"]))
        else:
            _cells(axes, test["cells"], test["paired"])


def _cells(axes: Axes, cells: dict[str, list[float]], paired: int) -> None:
    """A dot for each subject and a bar at the mean. Lines join a subject's `paired` cells."""
    columns = list(cells.values())
    for first in range(0, len(columns), paired):
        values = np.array(columns[first : first + paired])
        jitter = 0.4 * (np.arange(values.shape[1]) * 0.618 % 1 - 0.5)
        x = first + np.arange(paired)[:, None] + jitter
        axes.plot(x, values, color=GREY, linewidth=0.3, alpha=0.4)
        axes.plot(x.ravel(), values.ravel(), "o", color=BLUE, ms=2.5, mew=0, alpha=0.7)
    places = np.arange(len(columns))
    axes.hlines(list(map(np.mean, columns)), places - 0.3, places + 0.3, color="black", zorder=4)
    names = [as_text(name, 16) for name in cells]
    axes.set_xticks(places, names, rotation=30, ha="right", rotation_mode="anchor", size=7)
