"""A subject's figures up to its couplings, which no setting of the network changes."""

import numpy as np
from matplotlib.axes import Axes

from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.modules import Modules
from nonpipe.export.names import SCAN_FIGURES
from nonpipe.export.writer import Writer
from nonpipe.io.store import Records
from nonpipe.report.drawing import brains
from nonpipe.report.drawing.backdrop import subject_backdrop
from nonpipe.report.drawing.canvas import BLUE, BRAIN, CHART, GREY, VERMILION, Figures, chart_axes
from nonpipe.report.voxels.timing_figure import draw_timing, timing_size
from nonpipe.stages.subject.modules import Nodes
from nonpipe.stages.subject.phase import TimeSeries
from nonpipe.stages.subject.result import gather
from nonpipe.study.records import Subject


def run(subject: Subject, records: Records, formats: list[str], writer: Writer) -> None:
    """Draw the available results. For an excluded subject, they help to diagnose the cause."""
    label = subject.label
    writer.clear(writer.outputs.figure_files(label, SCAN_FIGURES))
    result = gather(records)
    if not (scan := result.scan):
        return
    space, backdrop = scan.space, subject_backdrop(scan, label, scan.voxels)
    figures = Figures(writer, formats, label)
    passed = result.filtered.voxels if result.filtered else np.empty(0, dtype=int)
    with figures.new("phase", BRAIN, f"phase map, mean of {scan.n_trials} trials") as fig:
        peak = space.scatter(scan.voxels, scan.peak, np.nan)
        shown = passed if len(passed) else scan.voxels
        brains.draw_phase(fig, backdrop, peak, scan.period, shown, scan.reference)
    options = [("the selected voxels", passed), ("the brain", scan.voxels)]
    options[:0] = [("the modules", result.nodes.voxels)] if result.nodes else []
    region_name, voxels = next(option for option in options if len(option[1]))
    time_series = records.load(TimeSeries)
    with figures.new("timing", timing_size(time_series), "timing") as fig:
        draw_timing(fig, subject, time_series, np.searchsorted(scan.voxels, voxels), region_name)
    if result.filtered:
        start, end = result.filtered.window
        title = (
            f"{len(passed):,} of {len(scan.voxels):,} voxels selected "
            f"(peak at {start:.1f} to {end:.1f} s)"
        )
        with figures.new("filter", BRAIN, title) as fig:
            brains.draw_mask(fig, backdrop, scan.mask(space, passed))
    if not ((nodes := result.nodes) and result.modules):
        return
    with figures.new("modules", BRAIN, f"{nodes.modules.max()} modules") as fig:
        brains.draw_modules(fig, backdrop, space.scatter(nodes.voxels, nodes.modules))
    if len(result.modules.curve):
        with figures.new("percolation", CHART, "percolation") as fig:
            _percolation(chart_axes(fig, left=0.21), result.modules)
    if result.couplings:
        with figures.new("couplings", CHART, "fit of the couplings") as fig:
            _fit(chart_axes(fig), result.couplings, nodes)


def _percolation(axes: Axes, modules: Modules) -> None:
    threshold, size = modules.curve.T
    axes.step(threshold, size, where="post", color="black")
    *earlier, chosen = modules.jumps
    axes.axvline(chosen, color=VERMILION, linestyle="--", label=f"chosen, {chosen:.3f}")
    for number, jump in enumerate(earlier):
        axes.axvline(jump, color=BLUE, linestyle=":", label=None if number else "other jumps")
    # A few stray voxels join at far lower thresholds, and would squeeze the jumps into a corner.
    lowest = max(threshold.min(), chosen - 0.6 * (1 - chosen)) - 0.1 * (1 - chosen)
    axes.set(xlabel="correlation threshold", ylabel="size of the largest cluster")
    axes.set(xlim=(lowest - 1e-6, 1), ylim=(0, 1.3 * size[threshold >= lowest].max()))
    axes.locator_params(nbins=5)
    axes.legend(loc="upper right", frameon=True)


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
    axes.set(xlabel="observed correlation", ylabel="model correlation")
    axes.locator_params(nbins=5)
    axes.legend(loc="upper left", frameon=True, markerscale=3, title=f"residual {fit.residual:.2g}")
