"""A subject's figures: the panels of the paper's Figure 3, and the steps that lead to them."""

from contextlib import AbstractContextManager

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.modules import Modules
from nonpipe.export.writer import Writer
from nonpipe.io.store import Records
from nonpipe.report import brains
from nonpipe.report.backdrop import own_backdrop
from nonpipe.report.canvas import (
    BLUE,
    BRAIN,
    CHART,
    GREY,
    R_CI,
    VERMILION,
    chart_axes,
    module_colours,
    module_legend,
    published,
)
from nonpipe.report.timing_figure import draw_timing, timing_size
from nonpipe.stages.influence import Influencers
from nonpipe.stages.modules import Nodes
from nonpipe.stages.phase import Courses
from nonpipe.stages.result import gather
from nonpipe.study.records import Subject


def run(label: str, subject: Subject, records: Records, writer: Writer) -> None:
    """Draw what the subject has. An excluded one keeps the figures that help to see why."""
    writer.clear([writer.outputs.figure(label, "*")])
    result = gather(records)
    if not (scan := result.scan):
        return
    grid, backdrop = scan.grid, own_backdrop(scan, label, scan.voxels)

    def figure(name: str, size: tuple[float, float], title: str) -> AbstractContextManager[Figure]:
        return published(writer, writer.outputs.figure(label, name), size, f"sub-{label}: {title}")

    passed = result.filtered.voxels if result.filtered else np.empty(0, dtype=int)
    with figure("phase", BRAIN, f"phase map, mean of {scan.n_trials} trials") as drawn:
        # The slices that hold the most of the response, or else of the brain.
        indices = grid.indices(passed if len(passed) else scan.voxels)
        at = [int(np.bincount(along).argmax()) for along in indices.T]
        peak = grid.volume(scan.voxels, scan.peak, np.nan)
        brains.draw_phase(drawn, backdrop, peak, scan.period, at, scan.reference)
    options = [("the voxels that pass", passed), ("the brain", scan.voxels)]
    options[:0] = [("the modules", result.nodes.voxels)] if result.nodes else []
    whose, voxels = next(option for option in options if len(option[1]))
    with figure("timing", timing_size(courses := records.load(Courses)), "timing") as drawn:
        draw_timing(drawn, subject, courses, np.searchsorted(scan.voxels, voxels), whose)
    if result.filtered:
        start, end = result.filtered.window
        title = (
            f"{len(passed):,} of {len(scan.voxels):,} voxels pass, at {start:.1f} to {end:.1f} s"
        )
        with figure("filter", BRAIN, title) as drawn:
            brains.draw_mask(drawn, backdrop, scan.mask(grid, passed))
    if not ((nodes := result.nodes) and result.modules):
        return
    with figure("modules", BRAIN, f"{nodes.modules.max()} modules") as drawn:
        brains.draw_modules(drawn, backdrop, grid.volume(nodes.voxels, nodes.modules))
    if len(result.modules.curve):
        with figure("percolation", CHART, "percolation") as drawn:
            _percolation(chart_axes(drawn, left=0.21), result.modules)
    if not ((found := result.influencers) and result.links and result.couplings):
        return
    with figure("influence", BRAIN, "collective influence") as drawn:
        r_ci = grid.volume(nodes.voxels, found.r_ci)
        brains.draw_glass(drawn, backdrop, r_ci, brains.INFLUENCE, R_CI)
    with figure("network", CHART, f"network of {len(nodes.voxels):,} nodes") as drawn:
        _network(drawn, _layout(grid.world(nodes.voxels), nodes), nodes, result.links.pairs, found)
    with figure("removal", CHART, "removal of inputs") as drawn:
        _removal(chart_axes(drawn), found)
    with figure("couplings", CHART, "fit of the couplings") as drawn:
        _fit(chart_axes(drawn), result.couplings, nodes)


def _percolation(axes: Axes, modules: Modules) -> None:
    threshold, size = modules.curve.T
    axes.step(threshold, size, where="post", color="black")
    *earlier, chosen = modules.jumps
    axes.axvline(chosen, color=VERMILION, linestyle="--", label=f"chosen, {chosen:.3f}")
    for number, jump in enumerate(earlier):
        axes.axvline(jump, color=BLUE, linestyle=":", label=None if number else "other jumps")
    # A few stray voxels join at far lower thresholds, and would squeeze the jumps into a corner.
    lowest = max(threshold.min(), chosen - 0.6 * (1 - chosen)) - 0.02 * (1 - chosen)
    axes.set(xlabel="threshold on the correlation", ylabel="largest cluster (voxels)")
    axes.set(xlim=(lowest - 1e-6, 1), ylim=(0, 1.3 * size[threshold >= lowest].max()))
    axes.locator_params(nbins=5)
    axes.legend(loc="upper right", frameon=True)


def _layout(world: np.ndarray, nodes: Nodes) -> np.ndarray:
    """Modules around a circle, each flattened onto its two longest axes: (nodes, 2)."""
    count, places = nodes.modules.max(), np.empty((len(world), 2))
    for module in range(1, count + 1):
        inside = nodes.modules == module
        centred = world[inside] - world[inside].mean(axis=0)
        flat = centred @ np.linalg.eigh(centred.T @ centred)[1][:, 1:]
        flat *= 0.8 * np.sin(np.pi / count) / (np.linalg.norm(flat, axis=1).max() or 1)
        angle = 2 * np.pi * (module - 1) / count + (np.pi / 2 if count == 2 else 0)
        places[inside] = flat + np.array([np.sin(angle), np.cos(angle)])
    return places


def _network(
    figure: Figure, places: np.ndarray, nodes: Nodes, pairs: np.ndarray, found: Influencers
) -> None:
    axes = figure.add_axes((0.02, 0.08, 0.96, 0.83), aspect="equal")
    axes.set_axis_off()
    ends = nodes.modules[pairs]
    inter = ends[:, 0] != ends[:, 1]
    for chosen, colours in ((inter, [GREY]), (~inter, module_colours(ends[~inter, 0]))):
        lines = LineCollection(list(places[pairs[chosen]]), colors=colours, lw=0.2, alpha=0.35)
        axes.add_collection(lines)
    order = np.argsort(found.r_ci)
    axes.scatter(
        places[order, 0],
        places[order, 1],
        s=1 + 16 * found.r_ci[order] ** 2,
        c=module_colours(nodes.modules[order]),
        edgecolors="white",
        linewidths=0.3 * found.r_ci[order],
        zorder=3,
    )
    module_legend(figure, nodes.modules.max())


def _removal(axes: Axes, found: Influencers) -> None:
    curves = (
        ("CI", found.ci_curve, VERMILION, "-"),
        ("HDA", found.hda_curve, BLUE, "--"),
        ("random", found.random_curve, "black", ":"),
    )
    for name, curve, colour, dashes in curves:
        removed = np.arange(len(curve)) / len(found.ranks)
        axes.plot(removed, curve, color=colour, linestyle=dashes, label=name)
    for name, q, colour in (
        ("infl", found.q_infl, VERMILION),
        ("rand", found.q_rand, "black"),
    ):
        axes.plot(q, 0, "^", color=colour, ms=4, clip_on=False, label=f"$q_{{{name}}}$ = {q:.2f}")
    axes.set(xlabel="q, share of inputs removed", ylabel="G, largest active cluster (share)")
    axes.set(xlim=(0, 1), ylim=(0, 1))
    axes.legend(loc="upper right", borderaxespad=0)


def _fit(axes: Axes, fit: Couplings, nodes: Nodes) -> None:
    shown = slice(None, None, len(fit.pairs) // 20_000 + 1)  # the paper's method couples all pairs
    observed, fitted, ends = fit.observed[shown], fit.fitted[shown], nodes.modules[fit.pairs[shown]]
    inter = ends[:, 0] != ends[:, 1]
    axes.axline((1, 1), slope=1, color=GREY, linewidth=0.6)
    kinds = (("within modules", ~inter, BLUE, "o"), ("between modules", inter, VERMILION, "^"))
    for name, kind, colour, mark in kinds:
        axes.plot(
            observed[kind], fitted[kind], mark, c=colour, ms=1.5, mew=0, alpha=0.6, label=name
        )
    axes.set(xlabel="correlation in the data", ylabel="correlation in the model")
    axes.locator_params(nbins=5)
    axes.legend(loc="upper left", frameon=True, markerscale=3, title=f"residual {fit.residual:.2g}")
