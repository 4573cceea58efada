"""The figure of a comparison: its map, its networks, and the subjects' values at its peak."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from nonpipe.report.comparisons.results import label_of
from nonpipe.report.drawing import brains
from nonpipe.report.drawing.canvas import BLUE, GREY, MODULE_COLOURS, WIDE, Figures, as_text, panels
from nonpipe.report.drawing.parcel_brain import ParcelMarks, colour_scale
from nonpipe.report.parcels.figures import BRAIN_HEIGHT, module_labels
from nonpipe.report.parcels.section import ParcelView
from nonpipe.report.summary import Summary, layer_name
from nonpipe.stages.comparisons.differences import Difference
from nonpipe.stages.comparisons.joint import ParcelDifference
from nonpipe.stages.comparisons.scales import EDGES, NETWORKS, PAIRS, PARCELS, WHOLE_BRAIN
from nonpipe.stats.linear_model import residualise
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.comparisons.design import Comparison

_CHARTS = 2.5  # inches high
_LEVEL_LETTERS = 18  # that fit below a chart without being turned
_LEAST_TOP = 3  # of a scale of t or F, so that a null map looks pale


def draw_in_parcels(
    name: str, tests: dict[str, ParcelDifference], view: ParcelView, figures: Figures
) -> None:
    """`tests` are those of one contrast and measure, by their analyses."""
    first, parcels = next(iter(tests.values())), tests.get(PARCELS)
    heights = [BRAIN_HEIGHT, _CHARTS] if parcels else [_CHARTS]
    with figures.new(name, (WIDE, sum(heights) + 0.2), _title(first)) as figure:
        *above, below = panels(figure, heights)
        if parcels:
            _map(above[0], parcels, view)
        if PAIRS in tests:
            _pair_matrix(below, tests[PAIRS], module_labels(view.nodes))
        elif NETWORKS in tests:
            _network_bars(below, tests[NETWORKS], module_labels(view.nodes))
        test = leading(tests)
        where = test.names[test.peak]
        if test.analysis == PARCELS:
            place = int(test.members[test.peak, 0])
            where = as_text(where, 30, view.nodes.plainly(place))
            where += f"\n{as_text(view.nodes.rows[place]['region'] or '', 34)}".rstrip()
        else:
            where = as_text(where, 30, "its peak")
        axes = below.add_axes((0.7 if parcels else 0.3, 0.3, 0.25 if parcels else 0.45, 0.55))
        axes.set_title(where, size=7.5)
        _subjects(axes, test.design, test.values[..., test.peak], label_of(test.measure))


def leading(tests: dict[str, ParcelDifference]) -> ParcelDifference:
    """The whole brain's test if that differs, and else the one with the lowest p-value."""
    if (whole := tests.get(WHOLE_BRAIN)) and whole.p_values[0] < ALPHA:
        return whole
    others = (test for analysis, test in tests.items() if analysis != EDGES)
    return min(others, key=lambda test: test.p_values[test.peak])


def draw_in_voxels(
    name: str, found: Difference, test: dict[str, Any], summary: Summary, figures: Figures
) -> None:
    """Where it is significant. `test` is its entry in the comparisons' receipt."""
    with figures.new(name, (9.0, 2.7), _title(found, " of voxels")) as figure:
        grid = figure.add_gridspec(1, 2, width_ratios=(2.4, 1))
        left, right = (figure.add_subfigure(grid[k], facecolor="none") for k in (0, 1))
        if summary.backdrop:
            shown, label = summary.compared[layer_name(test)], "F" if test["omnibus"] else "|t|"
            brains.draw_glass(left, summary.backdrop, shown, brains.EXCESS, label)
        axes = right.add_axes((0.26, 0.27, 0.7, 0.6))
        axes.set_title(as_text(found.clusters.names[0] or "cluster 1", 36, "cluster 1"), size=7)
        label = f"{found.measure} ({test['unit'].replace('R_CI', '$R_{CI}$')})"
        _subjects(axes, found.design, found.clusters.values[..., 0], label)


def adjusted(design: Comparison, values: np.ndarray) -> np.ndarray:
    """(subjects, levels, …) `values` as they would be at the covariates' means."""
    covariates = design.covariate_matrix - design.covariate_matrix.mean(axis=0)
    others = residualise(covariates, design.without(design.covariates).model.basis)
    slopes = np.tensordot(np.linalg.pinv(others, rcond=1e-9), values, 1)
    return np.asarray(values - np.tensordot(covariates, slopes, 1))


def statistic_map(test: ParcelDifference, count: int) -> np.ndarray:
    return at_parcels(test, test.estimate.statistic, count)


def at_parcels(test: ParcelDifference, values: np.ndarray, count: int) -> np.ndarray:
    """Along the last axis, with NaN at those of all `count` parcels that were not compared."""
    everywhere = np.full((*values.shape[:-1], count), np.nan)
    everywhere[..., test.members[:, 0]] = values
    return everywhere


def _title(test: Difference, where: str = "") -> str:
    label = label_of(test.measure)
    label = label if label.startswith("q_") else label[0].upper() + label[1:]
    return f"{label}{where} by {as_text(test.design.name, 50, 'the contrast')}"


def _symbol(test: Difference) -> str:
    return "F" if test.design.is_omnibus else "t"


def _map(figure: FigureBase, test: ParcelDifference, view: ParcelView) -> None:
    """Without coordinates, the parcels stand in a row."""
    values = statistic_map(test, len(view.nodes.rows))
    scale = colour_scale(values, not test.design.is_omnibus, _LEAST_TOP)
    significant = test.members[test.p_all < ALPHA, 0].tolist()
    if view.painter.can_draw:
        view.painter.draw(figure, values, scale, _symbol(test), ParcelMarks(significant))
        return
    axes, x = figure.add_axes((0.11, 0.22, 0.86, 0.7)), view.nodes.column("index")
    edges = np.where(np.isin(np.arange(len(x)), significant), "black", "#bbbbbb").tolist()
    axes.scatter(x, values, 12, scale.to_rgba(values), edgecolors=edges, linewidths=0.5)
    axes.axhline(0, color=GREY, linewidth=0.5)
    axes.set(xlabel="parcel", ylabel=_symbol(test))


def _pair_matrix(figure: FigureBase, test: ParcelDifference, names: list[str]) -> None:
    axes, matrix = figure.add_axes((0.205, 0.35, 0.29, 0.62)), np.full((len(names),) * 2, np.nan)
    first, second = test.members.T
    matrix[first, second] = matrix[second, first] = test.estimate.statistic
    scale = colour_scale(matrix, not test.design.is_omnibus, _LEAST_TOP)
    axes.imshow(scale.to_rgba(np.ma.masked_invalid(matrix)), interpolation="nearest")
    stars = test.members[test.p_all < ALPHA]
    axes.plot(*np.vstack([stars, stars[:, ::-1]]).T, "o", mfc="white", mec="black", ms=2.5, mew=0.5)
    size = min(7, 100 / len(names))
    axes.set_yticks(range(len(names)), names, size=size)
    axes.set_xticks(
        range(len(names)), names, size=size, rotation=50, ha="right", rotation_mode="anchor"
    )
    figure.colorbar(scale, figure.add_axes((0.5, 0.4, 0.012, 0.46))).ax.set_title(
        _symbol(test), size=8
    )


def _network_bars(figure: FigureBase, test: ParcelDifference, names: list[str]) -> None:
    axes, fit, y = (
        figure.add_axes((0.225, 0.3, 0.33, 0.62)),
        test.estimate,
        np.arange(len(test.names)),
    )
    x = fit.statistic if test.design.is_omnibus else fit.effect
    axes.axvline(0, color=GREY, linewidth=0.5)
    axes.hlines(y, fit.lower, fit.upper, color=BLUE, linewidth=1)
    faces = np.where(test.p_all < ALPHA, BLUE, "white").tolist()
    axes.scatter(x, y, 14, faces, edgecolors=BLUE, zorder=3)
    axes.set_yticks(y, [names[k] for k in test.members[:, 0]], size=min(7, 100 / len(y)))
    axes.set(xlabel="F" if test.design.is_omnibus else "effect", ylim=(len(y) - 0.5, -0.5))
    axes.locator_params(axis="x", nbins=3)


def _subjects(axes: Axes, design: Comparison, values: np.ndarray, label: str) -> None:
    """From (subjects, levels) `values`."""
    axes.set_ylabel(f"{label}, adjusted" if design.covariates else label)
    values = adjusted(design, values)
    if design.slopes:
        _slopes(axes, design, values @ design.contrast[0])
    else:
        _cells(axes, design.by_cell(values), len(design.within.levels) if design.within.name else 1)


def _slopes(axes: Axes, design: Comparison, y: np.ndarray) -> None:
    """A line for each group, or for each half of a continuous moderator."""
    slope, *other = design.slopes
    x, groups = np.array(slope.values), np.array(design.group_names)
    if other:
        is_high = np.greater(other[0].values, np.median(other[0].values))
        groups = np.where(is_high, f"high {other[0].name}", f"low {other[0].name}")
    for number, name in enumerate(np.unique(groups)):
        own, colour = groups == name, MODULE_COLOURS[(number + 2) % len(MODULE_COLOURS)]
        axes.plot(x[own], y[own], "o", color=colour, ms=2.5, mew=0, alpha=0.6)
        if np.ptp(x[own]):
            ends, label = [x[own].min(), x[own].max()], as_text(name, 14, f"group {number + 1}")
            axes.plot(
                ends, np.polyval(np.polyfit(x[own], y[own], 1), ends), color=colour, label=label
            )
    if groups[0]:
        axes.legend(loc="upper center", bbox_to_anchor=(0.4, -0.27), ncols=2, handlelength=1)
    axes.set_xlabel(as_text(slope.name, 22, "the tested variable"))


def _cells(axes: Axes, cells: dict[str, np.ndarray], paired: int) -> None:
    """A dot for each subject and a bar at the mean. Lines join a subject's `paired` cells."""
    columns = list(cells.values())
    for first in range(0, len(columns), paired):
        values = np.array(columns[first : first + paired])
        jitter = 0.4 * (np.arange(values.shape[1]) * 0.618 % 1 - 0.5)
        x = first + np.arange(paired)[:, None] + jitter
        if paired > 1:
            axes.plot(x, values, color=GREY, linewidth=0.3, alpha=0.4)
        axes.plot(x.ravel(), values.ravel(), "o", color=BLUE, ms=2.5, mew=0, alpha=0.7)
    places = np.arange(len(columns))
    axes.hlines(list(map(np.mean, columns)), places - 0.3, places + 0.3, color="black", zorder=4)
    names = [as_text(name, 14, f"group {k}") for k, name in enumerate(cells, start=1)]
    axes.set_xticks(places, names, size=min(7.5, 90 / len(names)))
    if len(names) * max(map(len, names)) > _LEVEL_LETTERS:
        angle = 35 if len(names) < 7 else 90
        for text in axes.get_xticklabels():
            text.set(rotation=angle, ha="right", rotation_mode="anchor")
