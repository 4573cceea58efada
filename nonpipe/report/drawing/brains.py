"""A map on the brain: a volume as a glass brain or in slices, and a surface in four views.

nilearn's `plot_glass_brain` takes several times as long (`benchmarks/drawing.py`), and its outline
fits only MNI space.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize, to_rgba_array
from matplotlib.figure import Figure, FigureBase
from numpy.lib.stride_tricks import sliding_window_view

from nonpipe.report.drawing.backdrop import AnyBackdrop, Backdrop
from nonpipe.report.drawing.canvas import GREY, module_colours, module_legend
from nonpipe.report.drawing.surface_backdrop import SurfaceBackdrop

# Both darken monotonically, so they also read in greyscale. Their pale ends are trimmed.
INFLUENCE = ListedColormap(colormaps["inferno_r"](np.linspace(0.04, 0.78, 256)))
EXCESS = ListedColormap(colormaps["viridis_r"](np.linspace(0.04, 0.88, 256)))
_ENDS = ("PA", "LR", "LR")  # of each view: posterior and anterior, left and right
_GAP = 8  # mm between two views
# For each view that shows every location, a function from mm to the axes' coordinates.
Views = tuple[Axes, list[Callable[[np.ndarray], np.ndarray]]]


def draw_glass(
    figure: FigureBase,
    backdrop: AnyBackdrop,
    array: np.ndarray,
    colours: ListedColormap,
    label: str,
) -> None:
    """A maximum intensity projection of the positive values."""
    _draw_scaled(figure, backdrop, _project(array, np.max), colours, label)


def draw_mask(figure: FigureBase, backdrop: AnyBackdrop, mask: np.ndarray) -> None:
    """The thickness of a mask along each line of sight."""
    if isinstance(backdrop, SurfaceBackdrop):
        _draw_surface(figure, backdrop, EXCESS(0.5 * mask, alpha=1.0 * mask, bytes=True))
        return
    views = [mask.sum(axis) * size for axis, size in enumerate(backdrop.grid.voxel_size)]
    _draw_scaled(figure, backdrop, views, EXCESS, "extent (mm)")


def draw_modules(figure: Figure, backdrop: AnyBackdrop, labels: np.ndarray) -> Views:
    """The most frequent module along each line of sight."""
    modules = np.arange(1, labels.max() + 1)
    palette = np.rint(255 * to_rgba_array(["none", *module_colours(modules)])).astype(np.uint8)
    counts = zip(*(_project(labels == module, np.sum) for module in modules), strict=True)
    views = [palette[np.where(np.any(count, 0), np.argmax(count, 0) + 1, 0)] for count in counts]
    drawn = _draw_views(figure, backdrop, views)
    module_legend(figure, labels)
    return drawn


def draw_labels(
    figure: Figure, backdrop: AnyBackdrop, labels: np.ndarray, colours: list[str]
) -> None:
    """The highest label along each line of sight. The `colours` are those of 1, 2 …"""
    palette = np.rint(255 * to_rgba_array(["none", *colours])).astype(np.uint8)
    _draw_views(figure, backdrop, [palette[view] for view in _project(labels, np.max)])


def draw_network(
    figure: Figure, backdrop: AnyBackdrop, labels: np.ndarray, links: np.ndarray, hubs: np.ndarray
) -> None:
    """The modules, the (links, 2, 3) ends of the links between them, and numbered `hubs`, in mm."""
    axes, placings = draw_modules(figure, backdrop, labels)
    for place in placings:
        ends, marks = place(links), place(hubs)
        axes.add_collection(LineCollection(list(ends), colors="k", lw=0.2, alpha=0.2, zorder=4))
        spaced = apart(marks, 0.021 * np.ptp(axes.get_xlim()))
        leaders = list(np.stack([marks, spaced], axis=1))
        axes.add_collection(LineCollection(leaders, colors="k", lw=0.5, zorder=4.5))
        axes.plot(*spaced.T, "o", ms=7.5, mfc="white", mec="black", mew=0.6, zorder=5)
        for number, (x, y) in enumerate(spaced, start=1):
            axes.text(x, y, str(number), size=5.5, ha="center", va="center_baseline", zorder=6)


def apart(points: np.ndarray, distance: float, fixed: int = 1) -> np.ndarray:
    """Move each point but the first `fixed` along a spiral, until `distance` from those before."""
    turns = np.arange(20 * len(points) + 1)
    spiral = (
        0.4 * distance * np.sqrt(turns)[:, None] * np.c_[np.cos(2.4 * turns), np.sin(2.4 * turns)]
    )
    placed = np.array(points, dtype=float)
    for k in range(fixed, len(placed)):
        gaps = np.linalg.norm((placed[k] + spiral)[:, None] - placed[:k], axis=2).min(axis=1)
        placed[k] += spiral[np.argmax(gaps >= distance)]
    return placed


def draw_phase(
    figure: FigureBase,
    backdrop: AnyBackdrop,
    peak: np.ndarray,
    period: float,
    shown: np.ndarray,
    reference: str = "sinusoid",
) -> None:
    """A map in seconds, which is NaN outside the brain. Slices hold the most voxels of `shown`."""
    start, label = (0, "time to peak (s)") if reference == "sinusoid" else (-period / 2, "lag (s)")
    scale = ScalarMappable(Normalize(start, start + period), "twilight")  # cyclic, as the phase is
    views = [peak]
    if isinstance(backdrop, Backdrop):
        at = (np.bincount(along).argmax() for along in backdrop.grid.indices(shown).T)
        views = [peak.take(index, axis) for axis, index in enumerate(at)]
    colours = [scale.to_rgba(np.ma.masked_invalid(view), bytes=True) for view in views]
    _draw_views(figure, backdrop, colours, glass=False)
    _colour_bar(figure, scale, label)


def _project(array: np.ndarray, reduce: Callable[..., np.ndarray]) -> list[np.ndarray]:
    """A volume is reduced along each of its axes. A surface is seen as it is."""
    return [reduce(array, axis) for axis in range(3)] if array.ndim == 3 else [array]


def _draw_scaled(
    figure: FigureBase,
    backdrop: AnyBackdrop,
    views: list[np.ndarray],
    colours: ListedColormap,
    label: str,
) -> None:
    top = max(view.max() for view in views)
    scale = ScalarMappable(Normalize(0, top if top > 0 else 1), colours)
    shown = (np.ma.masked_less_equal(view, 0) for view in views)
    _draw_views(figure, backdrop, [scale.to_rgba(view, bytes=True) for view in shown])
    if top > 0:
        _colour_bar(figure, scale, label)


def _draw_surface(figure: FigureBase, backdrop: SurfaceBackdrop, colours: np.ndarray) -> Views:
    """`colours` has the 8-bit RGBA of each location."""
    if isinstance(figure, Figure):  # two rows of brains need more height than one does
        figure.set_figheight(0.62 * figure.get_figwidth())
    axes = figure.add_axes((0.01, 0.05, 0.88, 0.88), aspect="equal")
    axes.set_axis_off()
    views = backdrop.views(colours[:, 3] > 0)
    for view in views:
        rgba = colours[view.locations] * (view.locations >= 0)[..., None]
        image = np.where(rgba[..., 3:] > 0, rgba[..., :3] * 1.1, 255) * view.shade[..., None]
        image = np.nan_to_num(image, nan=255).clip(0, 255).astype(np.uint8)
        axes.imshow(image, origin="lower", extent=view.box, interpolation="nearest")
        axes.text(*view.corner, view.name, size=5.5, color=GREY, va="top")
    _, right, _, top = np.max([view.box for view in views], axis=0)
    axes.set(xlim=(0, right), ylim=(0, top))
    return axes, [partial(backdrop.place, views=views)]


def _draw_views(
    figure: FigureBase, backdrop: AnyBackdrop, views: list[np.ndarray], glass: bool = True
) -> Views:
    """Draw 8-bit RGBA views side by side. They share one axes in mm, which is far quicker."""
    if isinstance(backdrop, SurfaceBackdrop):
        return _draw_surface(figure, backdrop, *views)
    axes = figure.add_axes((0.01, 0.08, 0.88, 0.8), aspect="equal")
    axes.set_axis_off()
    left, tallest = 0.0, max(backdrop.anatomy.shape[1:]) * backdrop.step
    placings: list[Callable[[np.ndarray], np.ndarray]] = []

    def place(axis: int, corner: tuple[float, float], positions: np.ndarray) -> np.ndarray:
        return np.asarray(np.delete(backdrop.place(positions), axis, -1) + corner)

    for axis, (view, relief) in enumerate(zip(views, backdrop.reliefs, strict=True)):
        width, height = np.array(relief.shape) * backdrop.step
        box = (left, left + width, -height / 2, height / 2)
        placings.append(partial(place, axis, (left, -height / 2)))
        if glass:
            _draw_brain(axes, relief, box)
        image = backdrop.flat_cells(view, axis).transpose(1, 0, 2)
        axes.imshow(image, origin="lower", extent=box, interpolation="nearest", zorder=3)
        for x, end in zip((left + 10, left + width - 10), _ENDS[axis], strict=True):
            axes.text(x, 0.42 * tallest, end, size=7, color=GREY, ha="center")
        left += width + _GAP
    axes.plot([4, 54], [4 - tallest / 2] * 2, color=GREY, linewidth=1)
    axes.text(58, 4 - tallest / 2, "50 mm", size=6, color=GREY, va="center")
    axes.set(xlim=(0, left - _GAP), ylim=(-tallest / 2, tallest / 2))
    return axes, placings


def _draw_brain(axes: Axes, relief: np.ndarray, box: tuple[float, float, float, float]) -> None:
    inside = np.isfinite(relief.T)
    grey = np.where(inside, 247 - 51 * relief.T, 255).astype(np.uint8)
    axes.imshow(np.dstack([grey] * 3), origin="lower", extent=box, interpolation="bilinear")
    # A blur rounds off the steps of the voxels. The empty rim closes the outline of a cut brain.
    padded = np.pad(inside.astype(float), 1)
    blurred = np.pad(sliding_window_view(padded, (5, 5)).mean(axis=(2, 3)), 1)
    axes.contour(blurred, [0.5], origin="lower", extent=box, colors=GREY, linewidths=0.6)


def _colour_bar(figure: FigureBase, scale: ScalarMappable, label: str) -> None:
    figure.colorbar(scale, figure.add_axes((0.9, 0.16, 0.014, 0.66)), label=label)
