"""The group's figures: its maps, where its influence lies, and how reliable that is."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from nonpipe.brain.significance import MIN_SUBJECTS
from nonpipe.export.writer import Writer
from nonpipe.report import brains
from nonpipe.report.backdrop import AnyBackdrop
from nonpipe.report.canvas import (
    BLUE,
    BRAIN,
    CHART,
    GREY,
    LARGE_BRAIN,
    R_CI,
    VERMILION,
    chart_axes,
    module_colours,
    module_legend,
    published,
)
from nonpipe.report.summary import ALPHA, Receipt, Row, Summary

_VARIANTS = {"k_in": "$k_{in}$ = ", "k_out": "$k_{out}$ = ", "radius": "radius ", "ranking": ""}


def draw_group(found: Summary, formats: Sequence[str], writer: Writer) -> None:
    """Draw each figure for which the run has the numbers."""
    outputs, tables, n = writer.outputs, found.tables, len(found.mapped)

    def figure(name: str, size: tuple[float, float], title: str) -> AbstractContextManager[Figure]:
        return published(writer, outputs.figure(None, name), size, title, formats)

    pictures = [
        outputs.group("picture").removesuffix("png") + kind for kind in ("png", "svg", "pdf")
    ]
    writer.clear([*outputs.figure_files(None, "*"), *pictures])
    if measures := _reliabilities(found):
        with figure("reliability", CHART, "Reliability") as drawn:
            _reliability(chart_axes(drawn, left=0.42), measures)
    if not (backdrop := found.backdrop):
        return
    if found.network:
        _draw_network(found, found.network, backdrop, figure)
    if not found.mapped:
        return
    title = f"Collective influence, n = {n}"
    with published(writer, outputs.group("picture"), LARGE_BRAIN, title, formats) as drawn:
        label = f"{R_CI}, summed over subjects"
        brains.draw_glass(drawn, backdrop, found.maps["influence"], brains.INFLUENCE, label)
    if len(found.tested) >= MIN_SUBJECTS:
        for name, subject, label in (
            ("excess", "Excess influence", f"excess {R_CI}, summed"),
            ("connector", "Connectors", "excess strength, summed"),
        ):
            shown = found.significant(name)
            title = f"{subject} at corrected p < {ALPHA}: {np.count_nonzero(shown):,} voxels"
            with figure(name, LARGE_BRAIN, title) as drawn:
                brains.draw_glass(drawn, backdrop, shown, brains.EXCESS, label)
    elif found.tested:
        with figure("connector", LARGE_BRAIN, "Connector map, not tested") as drawn:
            strength = found.maps["connector"]
            shown = np.where(strength > strength.max() / 4, strength, 0)
            brains.draw_glass(drawn, backdrop, shown, brains.EXCESS, "excess strength, summed")
    with figure("modules", BRAIN, "Modules, matched across subjects") as drawn:
        brains.draw_modules(drawn, backdrop, found.maps["modules"].astype(int))
    with figure("shares", CHART, "Influence by module") as drawn:
        _shares(chart_axes(drawn), tables["module_table"])
    if tables["regions"]:
        with figure("reduced", CHART, "Reduced network") as drawn:
            _reduced(drawn, tables["regions"], tables["reduced"])
    if "sweep" in tables:
        with figure("sweep", CHART, "Other settings and rankings") as drawn:
            _sweep(chart_axes(drawn, left=0.33), tables["sweep"])


def _draw_network(
    found: Summary,
    network: Receipt,
    backdrop: AnyBackdrop,
    figure: Callable[..., AbstractContextManager[Figure]],
) -> None:
    links = np.reshape(network["interlinks"], (-1, 2, 3))
    hubs = [[row[axis] for axis in "xyz"] for row in found.influencer_regions]
    with figure("network", LARGE_BRAIN, f"Group network, n = {len(network['subjects'])}") as drawn:
        modules = found.maps["network_modules"].astype(int)
        brains.draw_network(drawn, backdrop, modules, links, np.reshape(hubs, (-1, 3)))
    count = np.count_nonzero(found.coupled)
    title = f"Between-module connectivity at FWE-corrected p < {ALPHA}: {count:,} voxels"
    with figure("connectivity", LARGE_BRAIN, title) as drawn:
        brains.draw_glass(drawn, backdrop, found.coupled, brains.EXCESS, "connectivity")
    with figure("probability", LARGE_BRAIN, "Influencer probability") as drawn:
        probability = found.maps["network_probability"]
        brains.draw_glass(drawn, backdrop, probability, brains.INFLUENCE, "probability")


def _shares(axes: Axes, modules: list[Row]) -> None:
    index, nodes, influence = (
        np.array([row[key] for row in modules])
        for key in ("index", "node_share", "influence_share")
    )
    axes.bar(index - 0.19, 100 * nodes, 0.36, color="#CCCCCC", label="of the nodes")
    axes.bar(index + 0.19, 100 * influence, 0.36, color="#333333", label=f"of the {R_CI}")
    axes.set(xlabel="module", ylabel="share (%)", xticks=index[:: len(index) // 12 + 1])
    axes.set_ylim(0, 120 * max(*nodes, *influence))
    axes.legend(loc="upper center", ncols=2, borderaxespad=0)


def _reduced(figure: Figure, regions: list[Row], edges: list[Row]) -> None:
    """The regions on a circle, by module, with the links between them as chords."""
    modules, r_ci = (np.array([row[key] for row in regions]) for key in ("module", "r_ci"))
    seats = np.argsort(np.argsort(modules, kind="stable"))
    seats += np.unique(modules, return_inverse=True)[1]  # an empty seat between two modules
    angles = 2 * np.pi * seats / (seats.max() + 2)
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
    module_legend(figure, modules.max())


def _reliabilities(found: Summary) -> dict[str, list[float]]:
    measures = {
        "modules (Dice),\nodd and even trials": found.known("module_dice"),
        f"a subject's {R_CI} (r),\nodd and even trials": found.known("split_half"),
    }
    for row in found.tables.get("reliability", []):
        if row["between_subjects"] is not None:
            measures[f"{row['map']} map (r),\nhalves of subjects"] = [row["between_subjects"]]
    return {name: values for name, values in measures.items() if values}


def _reliability(axes: Axes, measures: dict[str, list[float]]) -> None:
    for row, values in enumerate(measures.values()):
        spread = np.linspace(-0.25, 0.25, len(values) + 2)[1:-1]
        axes.plot(values, row + spread, "o", color=BLUE, ms=4, mew=0, alpha=0.7, clip_on=False)
    axes.set_yticks(range(len(measures)), list(measures), size=7)
    lowest = min(0, *(min(values) for values in measures.values()))
    axes.axvline(0, color=GREY, linewidth=0.5, linestyle=":")
    axes.set(xlabel="agreement", xlim=(lowest - 0.05, 1), ylim=(len(measures) - 0.5, -0.5))


def _sweep(axes: Axes, rows: list[Row]) -> None:
    marks = (
        ("correlation", "group", VERMILION, "o"),
        ("subject_correlation", "subjects", BLUE, "x"),
    )
    values = np.array([[row[key] for row in rows] for key, *_ in marks], dtype=float)
    for correlations, (_, name, colour, mark) in zip(values, marks, strict=True):
        axes.plot(correlations, range(len(rows)), mark, color=colour, ms=4, label=name)
    names = [_VARIANTS[row["setting"]] + row["value"].replace("hda", "HDA") for row in rows]
    axes.set_yticks(range(len(rows)), names, size=7)
    axes.grid(axis="y", color="#E5E5E5", linewidth=0.5)
    axes.set(xlabel="r with the main map", xlim=(np.nanmin(values, initial=0) - 0.05, 1.05))
    axes.set_ylim(len(rows) - 0.5, -1.7)
    axes.legend(loc="upper center", ncols=2, borderaxespad=0)
