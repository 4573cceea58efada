"""The figures of the parcel analysis: its maps, its ranking, its network and its mean matrix."""

from dataclasses import dataclass

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import Colormap, to_rgba_array
from matplotlib.figure import Figure, FigureBase
from matplotlib.lines import Line2D

from nonpipe.report.drawing.brains import EXCESS, INFLUENCE, apart
from nonpipe.report.drawing.canvas import (
    GREY,
    LARGE_BRAIN,
    MODULE_COLOURS,
    Figures,
    as_text,
    module_colours,
)
from nonpipe.report.drawing.mni_template import MniTemplate
from nonpipe.report.summary import Row
from nonpipe.stats.permutation import ALPHA

_SQUARE = (4.4, 3.6)  # inches
_LEAST_INSIDE = 0.8  # of the parcels' centres, for the template's outline to be drawn
_GAP = 12  # mm between two views


@dataclass(frozen=True)
class _Drawn:
    """The parcels' table as arrays, with their `modules` numbered from 0."""

    columns: dict[str, np.ndarray]
    modules: np.ndarray
    module_names: list[str]
    colours: np.ndarray

    @property
    def order(self) -> np.ndarray:
        """By module, and then by falling influence; without the parcels that are not ranked."""
        order = np.lexsort((-self.columns["influence"], self.modules))
        return np.asarray(order[np.isfinite(self.columns["influence"][order])])


def draw_parcels(
    tables: dict[str, list[Row]],
    mean: np.ndarray,
    quantity: str,
    template: MniTemplate | None,
    figures: Figures,
) -> None:
    nodes, names = tables["nodes"], [row["name"] for row in tables["module_table"]]
    numeric = nodes[0].keys() - {"name", "module"}
    columns = {key: np.array([row[key] for row in nodes], dtype=float) for key in numeric}
    drawn = _Drawn(
        columns,
        np.array([names.index(row["module"]) for row in nodes]),
        [as_text(name) for name in names],
        to_rgba_array(module_colours(np.arange(1, len(names) + 1))),
    )
    positions = np.column_stack([columns[axis] for axis in "xyz"])
    maps = {
        "parcels": ("Influence of each parcel", "influence", "p_fwe", INFLUENCE),
        "parcelexcess": ("Influence beyond geometry", "excess", "p_fwe_spatial", EXCESS),
    }
    for name, (title, column, test, colours) in maps.items():
        if np.isfinite(positions).all() and np.isfinite(columns[column]).any():
            with figures.new(name, LARGE_BRAIN, title) as fig:
                ringed = columns[test] < ALPHA
                draw_markers(fig, positions, columns[column], ringed, colours, column, template)
    with figures.new("parcelranks", (LARGE_BRAIN[0], 2.6), "Influence by module") as fig:
        _ranks(fig, drawn)
    places = {row["name"]: place for place, row in enumerate(nodes)}
    links = [(places[row["source"]], places[row["target"]]) for row in tables["edges"]]
    with figures.new("parcelnetwork", _SQUARE, "Network of networks") as fig:
        _network(fig, drawn, np.reshape(links, (-1, 2)).astype(int))
    with figures.new("parcelmatrix", _SQUARE, f"Mean {quantity}") as fig:
        _matrix(fig, drawn, mean)


def draw_sites(
    tables: dict[str, list[Row]], template: MniTemplate | None, figures: Figures
) -> None:
    """Each site's map on one scale: on the brain, or else against the map of all subjects."""
    sites, nodes = tables["sites"], tables["nodes"]
    maps = np.array([row["influence"] for row in tables["site_maps"]], dtype=float)
    maps, top = maps.reshape(len(sites), -1), float(np.nanmax(maps))
    *axes, pooled = np.array(
        [[row[k] for row in nodes] for k in (*"xyz", "influence")], dtype=float
    )
    positions = np.column_stack(axes)
    is_placed = bool(np.isfinite(positions).all())
    columns = 2 if is_placed else 4
    rows = -(-len(sites) // columns)
    with figures.new(
        "parcelsites", (LARGE_BRAIN[0], 0.2 + 1.5 * rows), "Influence at each site"
    ) as fig:
        grid = fig.add_gridspec(rows + 1, columns, height_ratios=[0.2] + [1.5] * rows)
        for k, (site, values) in enumerate(zip(sites, maps, strict=True)):
            panel = fig.add_subfigure(grid[1 + k // columns, k % columns], facecolor="none")
            panel.text(0.04, 0.92, f"{as_text(site['site'])} (n = {site['n_subjects']})", size=7)
            if is_placed:
                ringed = np.zeros(len(values), dtype=bool)
                draw_markers(panel, positions, values, ringed, INFLUENCE, "", template, top, 0.3)
            else:
                chart = panel.add_axes((0.3, 0.28, 0.62, 0.58), xlabel="all sites", ylim=(0, top))
                chart.plot(pooled, values, ".", ms=2, color=GREY)


def draw_markers(
    figure: FigureBase,
    positions: np.ndarray,
    values: np.ndarray,
    ringed: np.ndarray,
    colours: Colormap,
    label: str,
    template: MniTemplate | None,
    top: float = 0,
    size: float = 1,
) -> None:
    """Circles at the parcels' centres, seen from the side, from behind and from above.

    A parcel without a value is a grey dot, or a black cross if it is `ringed`. The colours reach
    up to `top`, or to the highest value.
    """
    axes = figure.add_axes((0.01, 0.03, 0.87, 0.87), aspect="equal")
    axes.set_axis_off()
    brain = _brain_around(positions, template)
    corners = np.array([positions.min(axis=0) - 8, positions.max(axis=0) + 8])
    if brain:
        corners = np.array(
            [np.minimum(corners[0], brain[1][0]), np.maximum(corners[1], brain[1][1])]
        )
    top, blank = np.nanmax(values, initial=top) or 1, np.isnan(values)
    order = np.argsort(values)[: np.isfinite(values).sum()]
    shown, left = np.maximum(values[order], 0), 0.0
    for axis, ends in enumerate(("PA", "LR", "LR")):
        low, high = np.delete(corners, axis, axis=1)
        shift = np.array([left - low[0], -(low[1] + high[1]) / 2])
        if brain:
            box = (np.delete(brain[1], axis, axis=1) + shift).T.ravel()
            silhouette = brain[0].any(axis).T.astype(float)
            axes.contourf(silhouette, [0.5, 2], extent=box, colors=["#f2f2f2"])
            axes.contour(silhouette, [0.5], extent=box, colors=GREY, linewidths=0.6)
        points = np.delete(positions, axis, axis=1) + shift
        axes.plot(*points[blank & ~ringed].T, "o", color="#bbbbbb", ms=1.8, mew=0)
        axes.plot(*points[blank & ringed].T, "X", color="black", ms=8, mec="white", zorder=4)
        markers = axes.scatter(
            points[order, 0],
            points[order, 1],
            s=size * (3 + 55 * shown / top),
            c=shown,
            cmap=colours,
            vmin=0,
            vmax=top,
            edgecolors=np.where(ringed[order], "black", "#bbbbbb").tolist(),
            linewidths=np.where(ringed[order], 0.9, 0.2).tolist(),
            zorder=3,
        )
        for place, end in zip((left + 6, left + high[0] - low[0] - 6), ends, strict=True):
            axes.text(place, 0.45 * np.ptp(corners[:, 1]), end, size=7, color=GREY, ha="center")
        left += high[0] - low[0] + _GAP
    axes.set(xlim=(-2, left - _GAP + 2))
    figure.colorbar(markers, figure.add_axes((0.9, 0.16, 0.014, 0.66)), label=label)


def _brain_around(
    positions: np.ndarray, template: MniTemplate | None
) -> tuple[np.ndarray, np.ndarray] | None:
    """The template's mask and its two corners in mm, if the positions are plainly in its space."""
    if not template:
        return None
    inside = np.argwhere(template.image[::2, ::2, ::2] > 0) * 2
    first, last = np.maximum(inside.min(axis=0) - 2, 0), inside.max(axis=0) + 2
    mask = template.image[tuple(map(slice, first, last + 1))] > 0
    corners = np.array([first, last]) * template.affine.diagonal()[:3] + template.affine[:3, 3]
    indices = np.rint(positions - corners[0]).clip(0, np.subtract(mask.shape, 1)).astype(int)
    fills_it = (np.ptp(positions, axis=0) > 0.3 * np.ptp(corners, axis=0)).all()
    return (mask, corners) if fills_it and mask[*indices.T].mean() >= _LEAST_INSIDE else None


def _ranks(figure: Figure, drawn: _Drawn) -> None:
    axes, order = figure.add_axes((0.07, 0.33, 0.92, 0.57)), drawn.order
    modules = drawn.modules[order]
    x, colours = np.arange(len(order)) + 0.015 * len(order) * modules, drawn.colours[modules]
    influence, lower, upper, p = (
        drawn.columns[key][order] for key in ("influence", "lower", "upper", "p_fwe")
    )
    axes.vlines(x, lower, upper, colors=colours, linewidths=0.5, alpha=0.6)
    faces = np.where((p < ALPHA)[:, None], colours, 1.0)
    axes.scatter(x, influence, s=9, c=faces, edgecolors=colours, linewidths=0.6, zorder=3)
    present = np.unique(modules)
    names = [drawn.module_names[module] for module in present]
    centres = [x[modules == module].mean() for module in present]
    axes.set_xticks(centres, names, rotation=30, ha="right", rotation_mode="anchor", size=7)
    axes.set(ylabel="influence", ylim=(-0.01, None), xmargin=0.01)


def _network(figure: Figure, drawn: _Drawn, links: np.ndarray) -> None:
    """Each module is a disc with its most influential parcels in the middle."""
    axes, order = figure.add_axes((0.0, 0.02, 0.7, 0.91), aspect="equal"), drawn.order
    axes.set_axis_off()
    modules, place = drawn.modules, np.zeros(len(drawn.modules), dtype=complex)
    radii = np.sqrt(np.bincount(modules[order], minlength=len(drawn.colours))) + 1
    angles = 2 * np.pi * (np.cumsum(radii) - radii / 2) / radii.sum()
    for module, angle in enumerate(angles):
        turns = np.arange(len(own := order[modules[order] == module]))
        centre = max(0.42 * radii.sum(), 1.3 * radii.max()) * np.exp(1j * angle)
        place[own] = centre + np.sqrt(turns + 0.3) * np.exp(2.4j * turns)  # the golden angle
    points, (first, second) = np.column_stack([place.real, place.imag]), modules[links].T
    tints = np.where((first == second)[:, None], drawn.colours[first], [0.3, 0.3, 0.3, 1])
    axes.add_collection(LineCollection(list(points[links]), colors=tints, lw=0.25, alpha=0.35))
    influence = drawn.columns["influence"][order]
    sizes = 3 + 50 * influence / (influence.max() or 1)
    x, y = points.T
    axes.scatter(x[order], y[order], sizes, drawn.colours[modules[order]], ec="w", lw=0.3, zorder=3)
    top = order[np.argsort(-influence, kind="stable")[:5]]
    for rank, at in enumerate(apart(points[top], 0.045 * np.ptp(x[order])), start=1):
        box = {"boxstyle": "circle,pad=0.15", "fc": "white", "lw": 0.4}
        axes.text(at[0], at[1], str(rank), size=5, ha="center", va="center", bbox=box, zorder=4)
    handles = [Line2D([], [], marker="o", ls="", ms=4, color=colour) for colour in drawn.colours]
    distinct = len(MODULE_COLOURS)
    figure.legend(handles[:distinct], drawn.module_names[:distinct], loc="center right", fontsize=6)


def _matrix(figure: Figure, drawn: _Drawn, mean: np.ndarray) -> None:
    axes, order = figure.add_axes((0.26, 0.06, 0.58, 0.84)), np.sort(drawn.order)
    order = order[np.argsort(drawn.modules[order], kind="stable")]
    matrix = np.where(np.eye(len(order)), np.nan, mean[np.ix_(order, order)])
    limit = np.nanpercentile(np.abs(matrix), 99) or 1
    image = axes.imshow(matrix, cmap="RdBu_r", vmin=-limit, vmax=limit, interpolation="nearest")
    present, starts, sizes = np.unique(drawn.modules[order], return_index=True, return_counts=True)
    for draw_line in (axes.axhline, axes.axvline):
        for start in starts[1:]:
            draw_line(start - 0.5, color="black", linewidth=0.3)
    axes.set_yticks(starts + sizes / 2 - 0.5, [drawn.module_names[k] for k in present], size=6)
    axes.set_xticks([])
    figure.colorbar(image, figure.add_axes((0.86, 0.2, 0.02, 0.56)))
