"""The figures of the parcel analysis: its maps, its ranking, its network and its mean matrix."""

from dataclasses import dataclass

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from nonpipe.report.drawing.brains import apart
from nonpipe.report.drawing.canvas import (
    COLUMN,
    GREY,
    MODULE_COLOURS,
    WIDE,
    Figures,
    as_text,
    module_colours,
    panels,
)
from nonpipe.report.drawing.parcel_brain import SIGNED, ParcelMarks, ParcelPainter, colour_scale
from nonpipe.report.parcels.nodes import NodeTable
from nonpipe.report.summary import Row
from nonpipe.stats.permutation import ALPHA

BRAIN_HEIGHT = 2.0  # inches
_PEAKS, _LINE = 6, 0.135  # those that are labelled; inches for each


@dataclass(frozen=True)
class _Modules:
    """Each parcel's module from 0, and the ranked parcels by module and by falling influence."""

    of_parcels: np.ndarray
    names: list[str]
    colours: np.ndarray
    order: np.ndarray


def draw_parcels(
    nodes: NodeTable,
    tables: dict[str, list[Row]],
    mean: np.ndarray,
    quantity: str,
    painter: ParcelPainter,
    figures: Figures,
) -> None:
    influence, excess = nodes.column("influence"), nodes.column("excess")
    if painter.can_draw:
        title, findings = "Influence of each parcel", nodes.findings
        peaks = list(dict.fromkeys([*findings, *nodes.ranked]))[:_PEAKS]
        marks = ParcelMarks(findings, sorted(peaks, key=nodes.ranked.index))
        _draw_map("parcels", title, "influence", influence, marks, nodes, painter, figures)
    if painter.can_draw and np.isfinite(excess).any():
        significant = np.flatnonzero(nodes.column("p_fwe_spatial") < ALPHA).tolist()
        peaks = np.argsort(-excess)[: min(_PEAKS, np.isfinite(excess).sum())].tolist()
        title, marks = "Excess over geometry", ParcelMarks(significant, peaks)
        _draw_map("parcelexcess", title, "excess", excess, marks, nodes, painter, figures)
    numbers = np.array([nodes.module_names.index(row["module"]) for row in nodes.rows])
    order = np.lexsort((-influence, numbers))
    colours = to_rgba_array(module_colours(np.arange(1, len(nodes.module_names) + 1)))
    modules = _Modules(numbers, module_labels(nodes), colours, order[np.isfinite(influence[order])])
    with figures.new("parcelranks", (WIDE, 2.5), "Influence by module") as figure:
        _ranks(figure, nodes, modules)
    links = [(nodes.places[row["source"]], nodes.places[row["target"]]) for row in tables["edges"]]
    with figures.new("parcelnetwork", (COLUMN, 3.7), "Network of networks") as figure:
        _network(figure, influence, modules, np.reshape(links, (-1, 2)).astype(int))
    with figures.new("parcelmatrix", (COLUMN, 3.1), f"Mean {quantity}") as figure:
        _matrix(figure, modules, mean, quantity)
    if "sites" in tables:
        _draw_sites(tables, influence, painter, figures)


def module_labels(nodes: NodeTable) -> list[str]:
    return [as_text(name, 22, f"Module {k}") for k, name in enumerate(nodes.module_names, start=1)]


def _draw_map(
    name: str,
    title: str,
    label: str,
    values: np.ndarray,
    marks: ParcelMarks,
    nodes: NodeTable,
    painter: ParcelPainter,
    figures: Figures,
) -> None:
    """With a key to the numbered peaks below it."""
    heights = [BRAIN_HEIGHT, _LINE * len(marks.numbered) + 0.05]
    with figures.new(name, (WIDE, sum(heights) + 0.2), title) as figure:
        brain, key = panels(figure, heights)
        painter.draw(brain, values, colour_scale(values, label == "excess"), label, marks)
        lines = [
            f"{number}  {as_text(nodes.named(place), 80, nodes.plainly(place))}"
            for number, place in enumerate(marks.numbered, start=1)
        ]
        key.text(0.02, 1, "\n".join(lines), va="top", size=7.5)


def _draw_sites(
    tables: dict[str, list[Row]], pooled: np.ndarray, painter: ParcelPainter, figures: Figures
) -> None:
    """Each site's map on one scale: on the brain, or else against the map of all subjects."""
    sites = tables["sites"]
    maps = np.array([row["influence"] for row in tables["site_maps"]], dtype=float)
    maps, scale, columns = (
        maps.reshape(len(sites), -1),
        colour_scale(maps),
        2 if painter.can_draw else 4,
    )
    heights = [1.3] * -(-len(sites) // columns)
    with figures.new("parcelsites", (WIDE, sum(heights) + 0.7), "Influence at each site") as figure:
        *rows, foot = panels(figure, [*heights, 0.5])
        cells = np.ravel(
            [row.subfigures(1, columns, squeeze=False, facecolor="none") for row in rows]
        )
        for number, (cell, site, values) in enumerate(zip(cells, sites, maps, strict=False)):
            name = as_text(site["site"], 12, f"Site {number + 1}")
            cell.text(0.02, 0.99, f"{name} (n = {site['n_subjects']})", size=7, va="top")
            if painter.can_draw:
                lower = cell.subfigures(2, 1, height_ratios=(1, 8), facecolor="none")[1]
                painter.draw(lower, values, scale, None, ParcelMarks())
            else:
                axes = cell.add_axes((0.3, 0.2, 0.62, 0.66), ylim=(0, scale.norm.vmax))
                axes.plot(pooled, values, ".", ms=2, color=GREY)
        if painter.can_draw:
            bar = foot.add_axes((0.3, 0.75, 0.4, 0.15))
            foot.colorbar(scale, bar, orientation="horizontal", label="influence")
        else:
            foot.text(
                0.5, 0.6, "influence at the site (y) against that in all subjects (x)", ha="center"
            )


def _ranks(figure: Figure, nodes: NodeTable, modules: _Modules) -> None:
    axes, order = figure.add_axes((0.11, 0.35, 0.88, 0.55)), modules.order
    numbers = modules.of_parcels[order]
    x, colours = np.arange(len(order)) + 0.03 * len(order) * numbers, modules.colours[numbers]
    influence, lower, upper, p = (
        nodes.column(key)[order] for key in ("influence", "lower", "upper", "p_fwe")
    )
    axes.vlines(x, lower, upper, colors=colours, linewidths=0.5, alpha=0.6)
    faces = np.where((p < ALPHA)[:, None], colours, 1.0)
    axes.scatter(x, influence, s=7, c=faces, edgecolors=colours, linewidths=0.5, zorder=3)
    present = np.unique(numbers)
    names = [modules.names[number] for number in present]
    centres = [x[numbers == number].mean() for number in present]
    axes.set_xticks(centres, names, rotation=35, ha="right", rotation_mode="anchor", size=7.5)
    axes.set(ylabel="influence", ylim=(-0.01, None), xmargin=0.01)


def _network(figure: Figure, influence: np.ndarray, modules: _Modules, links: np.ndarray) -> None:
    """Each module is a disc with its most influential parcels in the middle."""
    axes, order = figure.add_axes((0.0, 0.17, 1, 0.78), aspect="equal"), modules.order
    axes.set_axis_off()
    numbers, place = modules.of_parcels, np.zeros(len(influence), dtype=complex)
    radii = np.sqrt(np.bincount(numbers[order], minlength=len(modules.colours))) + 1
    angles = 2 * np.pi * (np.cumsum(radii) - radii / 2) / radii.sum()
    for number, angle in enumerate(angles):
        turns = np.arange(len(own := order[numbers[order] == number]))
        centre = max(0.42 * radii.sum(), 1.3 * radii.max()) * np.exp(1j * angle)
        place[own] = centre + np.sqrt(turns + 0.3) * np.exp(2.4j * turns)  # the golden angle
    points, (first, second) = np.column_stack([place.real, place.imag]), numbers[links].T
    tints = np.where((first == second)[:, None], modules.colours[first], [0.3, 0.3, 0.3, 1])
    axes.add_collection(LineCollection(list(points[links]), colors=tints, lw=0.25, alpha=0.35))
    sizes = 2 + 30 * influence[order] / (influence[order].max() or 1)
    x, y = points.T
    axes.scatter(
        x[order], y[order], sizes, modules.colours[numbers[order]], ec="w", lw=0.3, zorder=3
    )
    top = order[np.argsort(-influence[order], kind="stable")[:5]]
    for rank, at in enumerate(apart(points[top], 0.055 * np.ptp(x[order])), start=1):
        box = {"boxstyle": "circle,pad=0.15", "fc": "white", "lw": 0.4}
        axes.text(at[0], at[1], str(rank), size=6, ha="center", va="center", bbox=box, zorder=4)
    colours = modules.colours[: len(MODULE_COLOURS)]
    handles = [Line2D([], [], marker="o", ls="", ms=4, color=colour) for colour in colours]
    style = {"ncols": 3, "fontsize": 6.5, "handlelength": 0.6, "columnspacing": 1}
    names = modules.names[: len(colours)]
    figure.legend(handles, names, loc="upper center", bbox_to_anchor=(0.5, 0.17), **style)


def _matrix(figure: Figure, modules: _Modules, mean: np.ndarray, quantity: str) -> None:
    axes, order = figure.add_axes((0.33, 0.2, 0.66, 0.72)), np.sort(modules.order)
    order = order[np.argsort(modules.of_parcels[order], kind="stable")]
    matrix = np.where(np.eye(len(order)), np.nan, mean[np.ix_(order, order)])
    limit = np.nanpercentile(np.abs(matrix), 99) or 1
    image = axes.imshow(matrix, cmap=SIGNED, vmin=-limit, vmax=limit, interpolation="nearest")
    found = np.unique(modules.of_parcels[order], return_index=True, return_counts=True)
    present, starts, sizes = found
    for draw_line in (axes.axhline, axes.axvline):
        for start in starts[1:]:
            draw_line(start - 0.5, color="black", linewidth=0.3)
    axes.set_yticks(starts + sizes / 2 - 0.5, [modules.names[k] for k in present], size=6.5)
    axes.set_xticks([])
    bar = figure.add_axes((0.41, 0.14, 0.5, 0.025))
    figure.colorbar(image, bar, orientation="horizontal", label=f"mean {quantity}")
