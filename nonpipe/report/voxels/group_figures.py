"""The group's figures: its maps, the influence of each module, and the reliability."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from nonpipe.export.names import GROUP_FIGURES
from nonpipe.export.writer import Writer
from nonpipe.plurals import counted
from nonpipe.report.drawing import brains
from nonpipe.report.drawing.backdrop import AnyBackdrop
from nonpipe.report.drawing.canvas import (
    BLUE,
    BRAIN,
    CHART,
    GREY,
    LARGE_BRAIN,
    R_CI,
    VERMILION,
    Figures,
    chart_axes,
    module_colours,
    module_legend,
    published,
)
from nonpipe.report.summary import Receipt, Row, Summary
from nonpipe.stats.permutation import ALPHA, MIN_SUBJECTS

_VARIANTS = {"k_in": "$k_{in}$ = ", "k_out": "$k_{out}$ = ", "radius": "radius ", "ranking": ""}


def draw_group(summary: Summary, formats: Sequence[str], writer: Writer) -> None:
    """Draw each figure for which the run has the numbers."""
    outputs, tables, n = writer.outputs, summary.tables, len(summary.mapped)
    figures = Figures(writer, formats)
    writer.clear([*outputs.figure_files(None, GROUP_FIGURES), outputs.group("picture")])
    if measures := _reliabilities(summary):
        with figures.new("reliability", CHART, "Split-half reliability") as fig:
            _reliability(chart_axes(fig, left=0.42), measures)
    if not (backdrop := summary.backdrop):
        return
    if summary.network:
        _draw_network(summary, summary.network, backdrop, figures)
    if not summary.mapped:
        return
    single = summary.single_subject
    title = "Collective influence, " + (f"sub-{summary.mapped[0]}" if single else f"n = {n}")
    with published(writer, outputs.group("picture"), LARGE_BRAIN, title, formats) as fig:
        label = R_CI if single else f"{R_CI}, summed over subjects"
        brains.draw_glass(fig, backdrop, summary.maps["influence"], brains.INFLUENCE, label)
    if len(summary.tested) >= MIN_SUBJECTS:
        for name, heading, label in (
            ("excess", "Excess influence", f"excess {R_CI}, summed"),
            ("connector", "Connector map", "excess strength, summed"),
        ):
            shown = summary.significant(name)
            voxels = counted(int(np.count_nonzero(shown)), "voxel")
            title = f"{heading} at FWE-corrected p < {ALPHA}: {voxels}"
            with figures.new(name, LARGE_BRAIN, title) as fig:
                brains.draw_glass(fig, backdrop, shown, brains.EXCESS, label)
    elif summary.tested:
        with figures.new("connector", LARGE_BRAIN, "Connector map, not tested") as fig:
            strength = summary.maps["connector"]
            shown = np.where(strength > strength.max() / 4, strength, 0)
            label = "excess strength" if single else "excess strength, summed"
            brains.draw_glass(fig, backdrop, shown, brains.EXCESS, label)
    title = "Modules" if single else "Modules, matched across subjects"
    with figures.new("modules", BRAIN, title) as fig:
        brains.draw_modules(fig, backdrop, summary.maps["modules"].astype(int))
    with figures.new("shares", CHART, "Influence by module") as fig:
        _shares(chart_axes(fig), tables["module_table"])
    if tables["regions"]:
        with figures.new("reduced", CHART, "Reduced network") as fig:
            _reduced(fig, tables["regions"], tables["reduced"])
    if "sweep" in tables:
        with figures.new("sweep", CHART, "Sensitivity analysis") as fig:
            _sweep(chart_axes(fig, left=0.33), tables["sweep"], single)


def _draw_network(
    summary: Summary, network: Receipt, backdrop: AnyBackdrop, figures: Figures
) -> None:
    links = np.reshape(network["interlinks"], (-1, 2, 3))
    hubs = [[row[axis] for axis in "xyz"] for row in summary.influencer_regions]
    with figures.new(
        "network", LARGE_BRAIN, f"Group network, n = {len(network['subjects'])}"
    ) as fig:
        modules = summary.maps["network_modules"].astype(int)
        brains.draw_network(fig, backdrop, modules, links, np.reshape(hubs, (-1, 3)))
    shown = summary.significant_connectivity
    voxels = counted(int(np.count_nonzero(shown)), "voxel")
    title = f"Between-module connectivity at FWE-corrected p < {ALPHA}: {voxels}"
    with figures.new("connectivity", LARGE_BRAIN, title) as fig:
        brains.draw_glass(fig, backdrop, shown, brains.EXCESS, "connectivity")
    if (probability := summary.maps["network_probability"]).any():
        with figures.new("probability", LARGE_BRAIN, "Influencer probability") as fig:
            brains.draw_glass(fig, backdrop, probability, brains.INFLUENCE, "probability")


def _shares(axes: Axes, modules: list[Row]) -> None:
    index, nodes, influence = (
        np.array([row[key] for row in modules])
        for key in ("index", "node_share", "influence_share")
    )
    axes.bar(index - 0.19, 100 * nodes, 0.36, color="#CCCCCC", label="nodes")
    axes.bar(index + 0.19, 100 * influence, 0.36, color="#333333", label=R_CI)
    axes.set(
        xlabel="module", ylabel="share of the total (%)", xticks=index[:: len(index) // 12 + 1]
    )
    axes.set_ylim(0, 120 * max(*nodes, *influence))
    axes.legend(loc="upper center", ncols=2, borderaxespad=0)


def _reduced(figure: Figure, regions: list[Row], edges: list[Row]) -> None:
    """The regions on a circle, by module, with the links between them as chords."""
    modules, r_ci = (np.array([row[key] for row in regions]) for key in ("module", "r_ci"))
    slots = np.argsort(np.argsort(modules, kind="stable"))
    slots += np.unique(modules, return_inverse=True)[1]  # a gap between two modules
    angles = 2 * np.pi * slots / (slots.max() + 2)
    places, colours = np.column_stack([np.sin(angles), np.cos(angles)]), module_colours(modules)
    axes = figure.add_axes((0.02, 0.07, 0.96, 0.85), aspect="equal")
    axes.set(xlim=(-1.3, 1.3), ylim=(-1.3, 1.3))
    axes.set_axis_off()
    heaviest = max((edge["weight"] for edge in edges), default=1)
    for a, b, weight in map(dict.values, edges):
        bend = (places[a] + places[b]) / 5
        chord = Path([places[a], bend, places[b]], [Path.MOVETO, Path.CURVE3, Path.CURVE3])
        colour = colours[a] if modules[a] == modules[b] else GREY
        width = 0.1 + 2.4 * weight / heaviest
        axes.add_artist(PathPatch(chord, fill=False, color=colour, linewidth=width, alpha=0.55))
    areas = 70 * r_ci / r_ci.max()
    axes.scatter(places[:, 0], places[:, 1], areas, colours, edgecolors="white", zorder=3)
    for row, (x, y) in zip(regions, 1.19 * places, strict=True):
        axes.text(x, y, str(row["region"]), size=6.5, ha="center", va="center")
    module_legend(figure, modules)


def _reliabilities(summary: Summary) -> dict[str, list[float]]:
    measures = {
        "modules (Dice),\nodd vs even trials": summary.column_values("module_dice"),
        f"subject {R_CI} (r),\nodd vs even trials": summary.column_values("split_half"),
    }
    for row in summary.tables.get("reliability", []):
        if row["between_subjects"] is not None:
            measures[f"{row['map']} map (r),\nacross subjects"] = [row["between_subjects"]]
    return {name: values for name, values in measures.items() if values}


def _reliability(axes: Axes, measures: dict[str, list[float]]) -> None:
    for row, values in enumerate(measures.values()):
        spread = np.linspace(-0.25, 0.25, len(values) + 2)[1:-1]
        axes.plot(values, row + spread, "o", color=BLUE, ms=4, mew=0, alpha=0.7, clip_on=False)
    axes.set_yticks(range(len(measures)), list(measures), size=7)
    lowest = min(0, *(min(values) for values in measures.values()))
    axes.axvline(0, color=GREY, linewidth=0.5, linestyle=":")
    axes.set(
        xlabel="reliability (r or Dice)", xlim=(lowest - 0.05, 1), ylim=(len(measures) - 0.5, -0.5)
    )


def _sweep(axes: Axes, rows: list[Row], single_subject: bool) -> None:
    marks = (
        ("correlation", "CI map" if single_subject else "summed CI map", VERMILION, "o"),
        ("subject_correlation", "subjects", BLUE, "x"),
    )[: 1 if single_subject else 2]
    values = np.array([[row[key] for row in rows] for key, *_ in marks], dtype=float)
    for correlations, (_, name, colour, mark) in zip(values, marks, strict=True):
        axes.plot(correlations, range(len(rows)), mark, color=colour, ms=4, label=name)
    names = [_VARIANTS[row["setting"]] + row["value"].replace("hda", "HDA") for row in rows]
    axes.set_yticks(range(len(rows)), names, size=7)
    axes.grid(axis="y", color="#E5E5E5", linewidth=0.5)
    axes.set(xlabel="r with the main map", xlim=(np.nanmin(values, initial=0) - 0.05, 1.05))
    axes.set_ylim(len(rows) - 0.5, -1.7)
    axes.legend(loc="upper center", ncols=2, borderaxespad=0)
