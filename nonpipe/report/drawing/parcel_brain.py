"""A value for each parcel: on the cortical surface, or else as a circle at its centre.

nilearn's `plot_surf` and `plot_markers` take several times as long (`benchmarks/drawing.py`).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import FigureBase

from nonpipe.report.drawing.brains import INFLUENCE, apart
from nonpipe.report.drawing.canvas import GREY
from nonpipe.report.drawing.mni_template import MniTemplate
from nonpipe.report.drawing.surface_backdrop import SurfaceBackdrop, View
from nonpipe.stages.parcels.anatomy import ParcelSurface

SIGNED = "RdBu_r"
_GAP = 10  # mm between two views
_PIXELS = 420  # across a hemisphere
_SMALL = 3  # inches
_LESION = (0, 0, 0, 255)


def colour_scale(values: np.ndarray, signed: bool = False, top: float = 0) -> ScalarMappable:
    """From 0, or symmetric around it. It reaches at least `top`."""
    top = float(np.nanmax(np.abs(values), initial=top)) or 1
    return ScalarMappable(Normalize(-top * signed, top), SIGNED if signed else INFLUENCE)


@dataclass(frozen=True)
class ParcelMarks:
    """The places of the parcels that get an outline, a number from 1, or the black of a lesion."""

    outlined: Sequence[int] = ()
    numbered: Sequence[int] = ()
    lesioned: Sequence[int] = ()


@dataclass(frozen=True)
class ParcelPainter:
    """`positions` is empty where they are not known. A `template` is given only in its space."""

    positions: np.ndarray
    template: MniTemplate | None = None
    surface: ParcelSurface | None = None

    @property
    def can_draw(self) -> bool:
        return bool(self.surface or self.positions.size)

    def draw(
        self,
        figure: FigureBase,
        values: np.ndarray,
        scale: ScalarMappable,
        label: str | None,
        marks: ParcelMarks,
    ) -> None:
        """A parcel without a value is grey. Without a `label` there is no colour bar."""
        axes = figure.add_axes((0.01, 0.01, 0.98 if label is None else 0.83, 0.98), aspect="equal")
        axes.set_axis_off()
        if self.surface:
            peaks = self._on_surface(axes, self.surface, values, scale, marks)
        else:
            peaks = self._as_circles(axes, values, scale, marks)
        _number(axes, peaks)
        if label is not None:
            figure.colorbar(scale, figure.add_axes((0.86, 0.14, 0.018, 0.72)), label=label)

    @cached_property
    def _backdrop(self) -> SurfaceBackdrop:
        assert self.surface
        return SurfaceBackdrop(self.surface.space, _PIXELS)

    def _on_surface(
        self,
        axes: Axes,
        surface: ParcelSurface,
        values: np.ndarray,
        scale: ScalarMappable,
        marks: ParcelMarks,
    ) -> dict[int, np.ndarray]:
        """The slices of the subcortex are those that show most of the marked parcels."""
        colours = np.vstack([scale.to_rgba(np.ma.masked_invalid(values), bytes=True), [0] * 4])
        colours[list(marks.lesioned)] = _LESION
        weights = np.append(np.nan_to_num(np.abs(values) / scale.norm.vmax) ** 2, 0)
        if is_small := axes.bbox.width < _SMALL * axes.figure.dpi:  # one of several like it
            weights[:-1] = 1
        weights[[*marks.numbered, *marks.lesioned]] = 20
        views, seen = self._backdrop.views(weights[surface.places]), []
        for view in views:
            seen.append(places := np.append(surface.places, -1)[view.locations])
            light = (
                np.nan_to_num(view.shade, nan=1)
                if view.scale == 1
                else 1 - 0.1 * (view.locations >= 0)
            )
            image = np.where(colours[places, 3:] > 0, 1.08 * colours[places, :3], 255)
            image = image * light[..., None]
            image[_borders(places, marks.outlined, view)] = 0
            pixels = image.clip(0, 255).astype(np.uint8)
            axes.imshow(pixels, origin="lower", extent=view.box, interpolation="nearest")
            if not is_small:
                axes.text(*view.corner, view.name, size=6.5, color=GREY, va="top")
        _, right, _, top = np.max([view.box for view in views], axis=0)
        axes.set(xlim=(0, right), ylim=(-0.06 * top, top))
        peaks = (_middle(place, views, seen) for place in marks.numbered)
        return {number: at for number, at in enumerate(peaks, start=1) if at is not None}

    def _as_circles(
        self, axes: Axes, values: np.ndarray, scale: ScalarMappable, marks: ParcelMarks
    ) -> dict[int, np.ndarray]:
        """Seen from the side, from behind and from above. The numbers are in the last view."""
        positions, brain = self.positions, self._silhouettes
        corners = np.array([positions.min(axis=0) - 8, positions.max(axis=0) + 8])
        if brain:
            corners = np.array([np.fmin(corners[0], brain[1][0]), np.fmax(corners[1], brain[1][1])])
        is_lesioned = np.isin(np.arange(len(values)), marks.lesioned)
        order = np.argsort(np.abs(values))[: np.isfinite(values).sum()]
        is_outlined, width = np.isin(order, marks.outlined), axes.bbox.width / axes.figure.dpi
        area = 1.8 * width**2 * min(np.sqrt(270 / len(values)), 1.5)
        left, power = 0.0, 1.5 if scale.norm.vmin else 3  # most influence is far from 0
        for axis, ends in enumerate(("PA", "LR", "LR")):
            low, high = np.delete(corners, axis, axis=1)
            shift = np.array([left - low[0], -(low[1] + high[1]) / 2])
            if brain:
                box = (np.delete(brain[1], axis, axis=1) + shift).T.ravel()
                axes.contourf(brain[0][axis], [0.5, 2], extent=box, colors=["#f2f2f2"])
                axes.contour(brain[0][axis], [0.5], extent=box, colors=GREY, linewidths=0.6)
            points = np.delete(positions, axis, axis=1) + shift
            axes.plot(*points[np.isnan(values)].T, "o", color="#bbbbbb", ms=1.8, mew=0)
            axes.plot(*points[is_lesioned].T, "X", color="black", ms=7, mec="white", zorder=4)
            axes.scatter(
                points[order, 0],
                points[order, 1],
                s=area * (0.1 + np.abs(values[order] / scale.norm.vmax) ** power),
                c=scale.to_rgba(values[order]),
                edgecolors=np.where(is_outlined, "black", "#bbbbbb").tolist(),
                linewidths=np.where(is_outlined, 0.7, 0.15).tolist(),
                zorder=3,
            )
            for place, end in zip((left + 6, left + high[0] - low[0] - 6), ends, strict=True):
                axes.text(place, 0.43 * np.ptp(corners[:, 1]), end, size=7, color=GREY, ha="center")
            left += high[0] - low[0] + _GAP
        axes.set(
            xlim=(-2, left - _GAP + 2),
            ylim=np.ptp(corners[:, 1:], axis=0).max() * np.array([-0.52, 0.52]),
        )
        return dict(enumerate(points[list(marks.numbered)], start=1))

    @cached_property
    def _silhouettes(self) -> tuple[list[np.ndarray], np.ndarray] | None:
        """The template's along each axis, and its two corners in mm."""
        if not (template := self.template):
            return None
        inside = np.argwhere(template.image[::2, ::2, ::2] > 0) * 2
        first, last = np.maximum(inside.min(axis=0) - 2, 0), inside.max(axis=0) + 2
        mask = template.image[tuple(map(slice, first, last + 1))] > 0
        corners = np.array([first, last]) * template.affine.diagonal()[:3] + template.affine[:3, 3]
        return [mask.any(axis).T.astype(float) for axis in range(3)], corners


def _borders(places: np.ndarray, outlined: Sequence[int], view: View) -> np.ndarray:
    """The pixels at the rim of some parcels. A slice's voxels are too large for one."""
    is_inside, is_rim = np.isin(places, outlined), np.zeros(places.shape, dtype=bool)
    for axis, step in ((0, 2), (0, -2), (1, 2), (1, -2)) if view.scale == 1 else ():
        is_rim |= is_inside & (places != np.roll(places, step, axis))
    return is_rim


def _middle(place: int, views: list[View], seen: list[np.ndarray]) -> np.ndarray | None:
    """A point within the parcel, in the view that shows most of it."""
    sizes = [np.sum(own == place) * view.scale**2 for view, own in zip(views, seen, strict=True)]
    view, pixels = views[np.argmax(sizes)], np.argwhere(place == seen[np.argmax(sizes)].T)
    if not len(pixels):
        return None
    central = pixels[np.linalg.norm(pixels - pixels.mean(axis=0), axis=1).argmin()]
    return np.asarray((central + 0.5) * view.scale + view.corner)


def _number(axes: Axes, peaks: dict[int, np.ndarray]) -> None:
    """Each number stands beside its parcel, so that it does not hide the colour."""
    if not peaks:
        return
    points, distance = np.array(list(peaks.values())), 0.036 * np.ptp(axes.get_xlim())
    beside = apart(np.vstack([points, points + 0.7 * distance]), distance, fixed=len(points))
    box = {"boxstyle": "circle,pad=0.12", "fc": "white", "lw": 0.5}
    for number, point, (x, y) in zip(peaks, points, beside[len(points) :], strict=True):
        axes.plot([point[0], x], [point[1], y], color="black", lw=0.6, zorder=5)
        axes.text(x, y, str(number), size=7, ha="center", va="center", bbox=box, zorder=6)
