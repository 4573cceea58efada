"""A subject's network and its influencers: the panels of the paper's Figure 3."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from nonpipe.export.names import NETWORK_FIGURES
from nonpipe.export.writer import Writer
from nonpipe.io.store import Records
from nonpipe.report.drawing import brains
from nonpipe.report.drawing.backdrop import subject_backdrop
from nonpipe.report.drawing.canvas import (
    BLUE,
    BRAIN,
    CHART,
    GREY,
    R_CI,
    VERMILION,
    Figures,
    chart_axes,
    module_colours,
    module_legend,
)
from nonpipe.stages.subject.influence import Influencers
from nonpipe.stages.subject.modules import Nodes
from nonpipe.stages.subject.result import gather


def run(label: str, records: Records, formats: list[str], writer: Writer) -> None:
    writer.clear(writer.outputs.figure_files(label, NETWORK_FIGURES))
    result = gather(records)
    scan, nodes, links = result.scan, result.nodes, result.links
    influencers = result.influencers
    if not (scan and nodes and links and influencers):
        return
    figures = Figures(writer, formats, label)
    with figures.new("influence", BRAIN, "collective influence") as fig:
        r_ci = scan.space.scatter(nodes.voxels, influencers.r_ci)
        backdrop = subject_backdrop(scan, label, scan.voxels)
        brains.draw_glass(fig, backdrop, r_ci, brains.INFLUENCE, R_CI)
    with figures.new("network", CHART, f"network of {len(nodes.voxels):,} nodes") as fig:
        _network(fig, _layout(nodes), nodes, links.pairs, influencers)
    with figures.new("removal", CHART, "removal of inputs") as fig:
        _removal(chart_axes(fig), influencers)


def _layout(nodes: Nodes) -> np.ndarray:
    """Modules around a circle, each flattened onto its two longest axes: (nodes, 2)."""
    count, places = nodes.modules.max(), np.empty((len(nodes.modules), 2))
    for module in range(1, count + 1):
        inside = nodes.modules == module
        centred = nodes.positions[inside] - nodes.positions[inside].mean(axis=0)
        flat = centred @ np.linalg.eigh(centred.T @ centred)[1][:, 1:]
        flat *= 0.8 * np.sin(np.pi / count) / (np.linalg.norm(flat, axis=1).max() or 1)
        angle = 2 * np.pi * (module - 1) / count + (np.pi / 2 if count == 2 else 0)
        places[inside] = flat + np.array([np.sin(angle), np.cos(angle)])
    return places


def _network(
    figure: Figure, places: np.ndarray, nodes: Nodes, pairs: np.ndarray, influencers: Influencers
) -> None:
    axes = figure.add_axes((0.02, 0.08, 0.96, 0.83), aspect="equal")
    axes.set_axis_off()
    ends = nodes.modules[pairs]
    inter = ends[:, 0] != ends[:, 1]
    for chosen, colours in ((inter, [GREY]), (~inter, module_colours(ends[~inter, 0]))):
        lines = LineCollection(list(places[pairs[chosen]]), colors=colours, lw=0.2, alpha=0.35)
        axes.add_collection(lines)
    order = np.argsort(influencers.r_ci)
    axes.scatter(
        places[order, 0],
        places[order, 1],
        s=1 + 16 * influencers.r_ci[order] ** 2,
        c=module_colours(nodes.modules[order]),
        edgecolors="white",
        linewidths=0.3 * influencers.r_ci[order],
        zorder=3,
    )
    module_legend(figure, nodes.modules)


def _removal(axes: Axes, influencers: Influencers) -> None:
    curves = (
        ("CI", influencers.ci_curve, VERMILION, "-"),
        ("HDA", influencers.hda_curve, BLUE, "--"),
        ("random", influencers.random_curve, "black", ":"),
    )
    for name, curve, colour, dashes in curves:
        removed = np.arange(len(curve)) / len(influencers.ranks)
        axes.plot(removed, curve, color=colour, linestyle=dashes, label=name)
    for name, q, colour in (
        ("infl", influencers.q_infl, VERMILION),
        ("rand", influencers.q_rand, "black"),
    ):
        axes.plot(q, 0, "^", color=colour, ms=4, clip_on=False, label=f"$q_{{{name}}}$ = {q:.2f}")
    axes.set(xlabel="q, fraction of inputs removed", ylabel="G, largest active cluster (fraction)")
    axes.set(xlim=(0, 1), ylim=(0, 1))
    axes.legend(loc="upper right", borderaxespad=0)
