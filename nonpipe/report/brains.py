"""A map in three views of the brain: through glass, or in slices."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize, to_rgba_array
from matplotlib.figure import Figure
from numpy.lib.stride_tricks import sliding_window_view

from nonpipe.report.backdrop import Backdrop
from nonpipe.report.canvas import GREY, module_colours, module_legend

# Both darken steadily, so they read the same without colour. Their ends are left off, as
# they would vanish on a white page or in the black viewer.
INFLUENCE = ListedColormap(colormaps["inferno_r"](np.linspace(0.04, 0.78, 256)))
EXCESS = ListedColormap(colormaps["viridis_r"](np.linspace(0.04, 0.88, 256)))
_ENDS = ("PA", "LR", "LR")  # of each view: posterior and anterior, left and right
_GAP = 8  # mm between two views
Views = tuple[Axes, list[tuple[float, float]]]  # and the lower left corner of each


def draw_glass(
    figure: Figure, backdrop: Backdrop, array: np.ndarray, colours: ListedColormap, label: str
) -> None:
    """The highest value along each line of sight, where it is above 0."""
    _draw_scaled(figure, backdrop, [array.max(axis) for axis in range(3)], colours, label)


def draw_mask(figure: Figure, backdrop: Backdrop, mask: np.ndarray) -> None:
    """How much of a mask lies along each line of sight."""
    views = [mask.sum(axis) * size for axis, size in enumerate(backdrop.grid.voxel_size)]
    _draw_scaled(figure, backdrop, views, EXCESS, "thickness (mm)")


def draw_modules(figure: Figure, backdrop: Backdrop, labels: np.ndarray) -> Views:
    """The commonest module along each line of sight."""
    modules = np.arange(1, labels.max() + 1)
    palette = np.rint(255 * to_rgba_array(["none", *module_colours(modules)])).astype(np.uint8)
    views = []
    for axis in range(3):
        counts = np.array([np.count_nonzero(labels == module, axis) for module in modules])
        views.append(palette[np.where(counts.any(axis=0), counts.argmax(axis=0) + 1, 0)])
    module_legend(figure, len(modules))
    return _draw_views(figure, backdrop, views)


def draw_network(
    figure: Figure, backdrop: Backdrop, labels: np.ndarray, links: np.ndarray, hubs: np.ndarray
) -> None:
    """The modules, the (links, 2, 3) ends of the links between them, and numbered `hubs`, in mm."""
    axes, corners = draw_modules(figure, backdrop, labels)
    for axis, corner in enumerate(corners):
        ends, marks = (np.delete(backdrop.place(mm), axis, -1) + corner for mm in (links, hubs))
        axes.add_collection(LineCollection(list(ends), colors="k", lw=0.2, alpha=0.2, zorder=4))
        axes.plot(*marks.T, "o", ms=7.5, mfc="white", mec="black", mew=0.6, zorder=5)
        for number, (x, y) in reversed(list(enumerate(marks, start=1))):
            if not (np.hypot(*(marks[: number - 1] - (x, y)).T) < _GAP).any():
                axes.text(x, y, str(number), size=5.5, ha="center", va="center_baseline", zorder=6)


def draw_phase(
    figure: Figure,
    backdrop: Backdrop,
    peak: np.ndarray,
    period: float,
    at: Sequence[int],
    reference: str = "sinusoid",
) -> None:
    """Slices through the voxel `at` of a map in seconds, which is NaN outside the brain."""
    start, label = (0, "time to peak (s)") if reference == "sinusoid" else (-period / 2, "lag (s)")
    scale = ScalarMappable(Normalize(start, start + period), "twilight")  # cyclic, as the phase is
    views = [np.ma.masked_invalid(peak.take(at[axis], axis)) for axis in range(3)]
    _draw_views(figure, backdrop, [scale.to_rgba(view, bytes=True) for view in views], glass=False)
    _colour_bar(figure, scale, label)


def _draw_scaled(
    figure: Figure, backdrop: Backdrop, views: list[np.ndarray], colours: ListedColormap, label: str
) -> None:
    top = max(view.max() for view in views)
    scale = ScalarMappable(Normalize(0, top if top > 0 else 1), colours)
    shown = (np.ma.masked_less_equal(view, 0) for view in views)
    _draw_views(figure, backdrop, [scale.to_rgba(view, bytes=True) for view in shown])
    if top > 0:
        _colour_bar(figure, scale, label)


def _draw_views(
    figure: Figure, backdrop: Backdrop, views: list[np.ndarray], glass: bool = True
) -> Views:
    """Draw 8-bit RGBA views side by side. They share one axes in mm, which is far quicker."""
    axes = figure.add_axes((0.01, 0.08, 0.88, 0.8), aspect="equal")
    axes.set_axis_off()
    left, tallest = 0.0, max(backdrop.anatomy.shape[1:]) * backdrop.step
    corners = []
    for axis, (view, relief) in enumerate(zip(views, backdrop.reliefs, strict=True)):
        width, height = np.array(relief.shape) * backdrop.step
        box = (left, left + width, -height / 2, height / 2)
        corners.append((left, -height / 2))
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
    return axes, corners


def _draw_brain(axes: Axes, relief: np.ndarray, box: tuple[float, float, float, float]) -> None:
    inside = np.isfinite(relief.T)
    grey = np.where(inside, 247 - 51 * relief.T, 255).astype(np.uint8)
    axes.imshow(np.dstack([grey] * 3), origin="lower", extent=box, interpolation="bilinear")
    # A blur rounds off the steps of the voxels. The empty rim closes the outline of a cut brain.
    padded = np.pad(inside.astype(float), 1)
    blurred = np.pad(sliding_window_view(padded, (5, 5)).mean(axis=(2, 3)), 1)
    axes.contour(blurred, [0.5], origin="lower", extent=box, colors=GREY, linewidths=0.6)


def _colour_bar(figure: Figure, scale: ScalarMappable, label: str) -> None:
    figure.colorbar(scale, figure.add_axes((0.9, 0.16, 0.014, 0.66)), label=label)
