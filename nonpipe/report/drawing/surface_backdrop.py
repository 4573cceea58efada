"""The anatomy behind a map on a surface: views of the inflated cortex, and subcortical slices."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, diags_array, eye_array
from scipy.spatial import KDTree

from nonpipe.spaces import Surface
from nonpipe.spaces.geodesic import mesh_edges

# For each view: its name, its hemisphere, and the direction along x from which it is seen.
_VIEWS = (
    ("left lateral", 0, -1),
    ("right lateral", 1, 1),
    ("left medial", 0, 1),
    ("right medial", 1, -1),
)


@dataclass(frozen=True)
class View:
    """A picture, with its rows from the bottom up.

    Attributes
    ----------
    locations : the one that each pixel shows, or −1
    shade : each pixel's brightness, from 0 to 1; NaN beside the brain
    corner : its place among the other views, in pixels
    scale : the size of one of its pixels, in those of the whole figure
    """

    name: str
    locations: np.ndarray
    shade: np.ndarray
    corner: tuple[float, float]
    scale: float = 1

    @property
    def box(self) -> tuple[float, float, float, float]:
        (left, bottom), (height, width) = self.corner, self.locations.shape
        return left, left + self.scale * width, bottom, bottom + self.scale * height


@dataclass(frozen=True)
class SurfaceBackdrop:
    """`pixels` is the width of a hemisphere's view."""

    space: Surface
    pixels: int = 260

    @property
    def _gap(self) -> int:
        """Pixels between views."""
        return round(0.08 * self.pixels)

    def views(self, shown: np.ndarray) -> list[View]:
        """The slices are those with the most of the locations that are `shown`."""
        return [*self._cortex, *self._slices(shown)]

    def place(self, positions: np.ndarray, views: list[View]) -> np.ndarray:
        """From mm, along the last axis, to the pixel that shows the nearest location."""
        locations, pixels = [], []
        for view in views:
            rows, columns = np.nonzero(view.locations >= 0)
            locations.append(view.locations[rows, columns])
            pixels.append(np.c_[columns, rows] * view.scale + view.corner)
        visible, first = np.unique(np.concatenate(locations), return_index=True)
        return np.asarray(
            np.vstack(pixels)[first][KDTree(self.space.world(visible)).query(positions)[1]]
        )

    @cached_property
    def _cortex(self) -> list[View]:
        surface = self.space
        shape, normals, depth = _inflated(surface)
        location, views = surface.places(np.arange(surface.size)), []
        sides = np.split(np.arange(len(shape)), surface.counts[:1])
        step = max(np.ptp(shape[hemi, 1:], axis=0).max() for hemi in sides) / (self.pixels - 8) or 1
        height = int(max(np.ptp(shape[hemi, 2]) for hemi in sides) / step) + 8
        centres = np.dstack(np.meshgrid(np.arange(self.pixels), np.arange(height)))
        edges = np.linalg.norm(np.subtract(*shape[surface.faces[:, :2].T]), axis=1)
        reach = 0.9 * np.quantile(edges, 0.9) / step + 0.5
        for number, (name, side, towards) in enumerate(_VIEWS):
            hemi = sides[side]
            flat = shape[hemi, 1:] * [towards, 1] / step
            flat += ([self.pixels, height] - flat.min(axis=0) - flat.max(axis=0)) / 2
            facing = normals[hemi, 0] * towards >= 0
            nearest = KDTree(flat[facing]).query(centres, distance_upper_bound=reach)[1]
            vertex = np.append(hemi[facing], -1)[nearest]
            light = (0.72 + 0.28 * np.abs(normals[vertex, 0])) * (0.9 + 0.08 * depth[vertex])
            corner = (
                number % 2 * (self.pixels + self._gap),
                (1 - number // 2) * (height + self._gap),
            )
            shown = np.where(vertex >= 0, location[vertex], -1)
            views.append(View(name, shown, np.where(vertex >= 0, light, np.nan), corner))
        return views

    def _slices(self, shown: np.ndarray) -> list[View]:
        surface = self.space
        if not len(subcortex := np.flatnonzero(~surface.in_cortex)):
            return []
        indices = surface.volume.indices(surface.index[subcortex])
        indices -= indices.min(axis=0)
        box = np.full(indices.max(axis=0) + 1, -1)
        box[*indices.T] = subcortex
        _, left, _, top = self._cortex[1].box
        scale, views = (top / 2 - self._gap) / max(box.shape), []
        for axis, name in enumerate(("sagittal", "coronal", "axial")):
            at = np.bincount(indices[:, axis], shown[subcortex] + 1e-6).argmax()
            locations = box.take(at, axis).T
            shade = np.where(
                locations >= 0, 0.78 + 0.05 * (surface.structure[locations] % 3), np.nan
            )
            corner = left + self._gap + axis % 2 * top / 2, (axis < 2) * (top + self._gap) / 2
            views.append(View(name, locations, shade, corner, scale))
        return views


def _inflated(surface: Surface) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The mesh with its folds smoothed out, its outward normals, and −1 in sulci to 1 on gyri."""
    edges, n, faces = mesh_edges(surface.faces), len(surface.coordinates), surface.faces
    links = coo_array((np.ones(len(edges), dtype=np.float32), edges.T), (n, n))
    links = (links + links.T).tocsr()
    means = diags_array(1 / np.maximum(links.sum(axis=1), 1)) @ links
    step, shape = ((eye_array(n) + 4 * means) / 5).astype(np.float32), surface.coordinates
    # Fast semi-iterative diffusion: a cycle of k steps smooths as much as k² / 3 plain ones.
    for _ in range(3):
        before = shape
        for k in range(round(np.sqrt(min(n / 300, 600)))):
            share = (4 * k + 2) / (2 * k + 3)
            before, shape = shape, share * (step @ shape) + (1 - share) * before
    a, b, c = shape[faces.T]
    across = np.cross(b - a, c - a).repeat(3, axis=0)
    normals = np.column_stack([np.bincount(faces.ravel(), part, n) for part in across.T])
    for hemi in np.split(np.arange(n), surface.counts[:1]):
        outward = shape[hemi] - shape[hemi].mean(axis=0)
        normals[hemi] *= np.sign(np.sum(normals[hemi] * outward)) or 1
    normals = normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-12)
    depth = np.sum((surface.coordinates - shape) * normals, axis=1)
    return shape, normals, np.tanh((depth - np.median(depth)) / 3)
