"""The vertices of the two cortical hemispheres and, in CIFTI, the voxels of the subcortex."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from nonpipe.brain.smoothing import SIGMA_PER_FWHM
from nonpipe.spaces.cubes import cubes_of
from nonpipe.spaces.grid import Grid
from nonpipe.spaces.space import Space

CORTEX = ["CORTEX_LEFT", "CORTEX_RIGHT"]
_TRUNCATE = 3  # of the smoothing, in σ, as in Connectome Workbench
_MIN_BRIGHTNESS = 0.2  # of the median signal; less is left only at the edge of the field of view
_BATCH_SIZE = 2048  # vertices whose balls are held


@dataclass(frozen=True, eq=False)
class Surface(Space):
    """Distances follow the mesh. Nothing joins two hemispheres or two subcortical structures.

    Attributes
    ----------
    names : of the structures; `CORTEX`, and then the others in alphabetical order
    structure : each location's, by its place in `names`
    index : each location's vertex in its hemisphere, or its voxel of `volume`
    counts : the vertices of each hemisphere's mesh
    coordinates, faces : both meshes as one; empty where only the locations are known
    wall : the locations on the medial wall, which the upright space does not have
    """

    names: list[str]
    structure: np.ndarray
    index: np.ndarray
    counts: tuple[int, int]
    volume: Grid = field(default_factory=lambda: Grid((1, 1, 1), np.eye(4)))
    is_cifti: bool = False
    coordinates: np.ndarray = field(default_factory=lambda: np.empty((0, 3)))
    faces: np.ndarray = field(default_factory=lambda: np.empty((0, 3), dtype=np.int32))
    wall: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=int))
    dimensions = 2

    @classmethod
    def of_hemispheres(cls, left: int, right: int) -> "Surface":
        """Every vertex of two meshes of these sizes."""
        structure = np.repeat([0, 1], [left, right]).astype(np.int16)
        index = np.r_[:left, :right].astype(np.int32)
        return cls((left + right,), CORTEX, structure, index, (left, right))

    @cached_property
    def in_cortex(self) -> np.ndarray:
        return self.structure < len(CORTEX)

    @cached_property
    def vertices(self) -> np.ndarray:
        """Each location's row of `coordinates`; −1 in the subcortex."""
        return np.where(self.in_cortex, self.index + (self.structure == 1) * self.counts[0], -1)

    def places(self, voxels: np.ndarray) -> np.ndarray:
        """For each row of `coordinates`, its place among `voxels`, or −1."""
        places = np.full(sum(self.counts) + 1, -1)
        places[self.vertices[voxels]] = np.arange(len(voxels))
        return places[:-1]

    def upright(self) -> "Surface":
        volume, index = self.volume.upright(), self.index.copy()
        index[~self.in_cortex] = self.volume.nearest(volume, index[~self.in_cortex])
        order = np.lexsort((index, self.structure))
        order = order[~np.isin(order, self.wall)]
        locations = {"structure": self.structure[order], "index": index[order]}
        return replace(self, shape=order.shape, volume=volume, wall=self.wall[:0], **locations)  # type: ignore[arg-type]

    def matches(self, other: Space) -> bool:
        return (
            isinstance(other, Surface)
            and (self.counts, self.names) == (other.counts, other.names)
            and np.array_equal(self.structure, other.structure)
            and np.array_equal(self.index, other.index)
            and self.volume.matches(other.volume)
        )

    def nearest(self, other: "Surface", voxels: np.ndarray, order: str = "C") -> np.ndarray:
        """The same vertex, or the nearest voxel. The meshes must have the same vertices."""
        nearest = other.places(np.arange(other.size))[self.vertices[voxels]]
        subcortical = ~self.in_cortex[voxels]
        theirs = np.flatnonzero(~other.in_cortex)
        numbers = np.append(other.volume.scatter(other.index[theirs], theirs, -1), -1)
        nearest[subcortical] = numbers[
            self.volume.nearest(other.volume, self.index[voxels[subcortical]])
        ]
        return np.asarray(nearest)

    def world(self, voxels: np.ndarray) -> np.ndarray:
        positions = self.coordinates[self.vertices[voxels]].astype(float)
        subcortical = ~self.in_cortex[voxels]
        positions[subcortical] = self.volume.world(self.index[voxels[subcortical]])
        return np.asarray(positions)

    def world_in(self, other: Space, voxels: np.ndarray) -> np.ndarray:
        """Each subject may have a mesh of its own."""
        assert isinstance(other, Surface)
        return replace(self, coordinates=other.coordinates).world(voxels)

    def neighbours(self, voxels: np.ndarray) -> np.ndarray:
        """Vertices that share an edge, and voxels of one structure that share a face."""
        from nonpipe.spaces.geodesic import mesh_edges

        places = self.places(voxels)
        ends = places[mesh_edges(self.faces[(places[self.faces] >= 0).any(axis=1)])]
        subcortical = [
            members[self.volume.neighbours(index)] for members, index in self._subcortex(voxels)
        ]
        return np.vstack([ends[(ends >= 0).all(axis=1)], *subcortical])

    def edge_lengths(self, pairs: np.ndarray) -> np.ndarray:
        lengths = np.linalg.norm(self.world(pairs[:, 0]) - self.world(pairs[:, 1]), axis=1) + 1e-9
        return np.clip(lengths / np.median(lengths), 1 / 4, 4) if len(pairs) else lengths

    def distances(self, first: np.ndarray, second: np.ndarray, limit: float) -> np.ndarray:
        matrix = np.full((len(first), len(second)), np.inf)
        for sources, rows, columns, distances in self._balls(first, second, limit + 1e-3):
            matrix[sources[rows], columns] = distances
        for rows, index in self._subcortex(first):
            columns = np.flatnonzero(self.structure[second] == self.structure[first[rows[0]]])
            others = self.index[second[columns]]
            matrix[np.ix_(rows, columns)] = self.volume.distances(index, others, limit)
        return matrix

    def smooth(self, values: np.ndarray, voxels: np.ndarray, fwhm: float) -> np.ndarray:
        """A Gaussian of the geodesic distance, with each vertex weighted by its area."""
        if fwhm == 0:
            return values
        kind, sigma = np.complex64 if np.iscomplexobj(values) else np.float32, SIGMA_PER_FWHM * fwhm
        parts = np.ascontiguousarray(values.T, dtype=kind).view(np.float32)
        sums, totals = np.zeros_like(parts), np.zeros(len(voxels))
        # Most maps are 0 outside the modules. A value spreads by one reach, and the weights where
        # it arrives come from one more.
        needed = self._within(voxels, np.any(parts, axis=1), 2 * _TRUNCATE * sigma)
        for sources, kernel in self._kernels(needed, voxels, sigma):
            sums += kernel @ parts[sources]
            totals += kernel.sum(axis=1)
        sums /= np.where(totals, totals, 1)[:, None]
        result = np.ascontiguousarray(sums.view(kind).T)
        for members, index in self._subcortex(voxels):
            rising = members[np.argsort(index)]
            result[:, rising] = self.volume.smooth(values[:, rising], np.sort(index), fwhm)
        return result

    def cubes(self, voxels: np.ndarray) -> np.ndarray:
        positions = self.world(voxels)
        return cubes_of((positions - positions.min(axis=0)).astype(int), [1, 1, 1])

    def bright(self, mean: np.ndarray) -> np.ndarray:
        return np.asarray(mean > _MIN_BRIGHTNESS * np.median(mean[mean > 0]))

    def index_columns(self, voxels: np.ndarray) -> dict[str, Any]:
        """A vertex has none."""
        subcortical = ~self.in_cortex[voxels]
        columns = self.volume.index_columns(self.index[voxels] * subcortical)
        return {axis: _where(subcortical, values) for axis, values in columns.items()}

    def structure_columns(self, voxels: np.ndarray) -> dict[str, Any]:
        names = [self.names[structure] for structure in self.structure[voxels]]
        return {"structure": names, "vertex": _where(self.in_cortex[voxels], self.index[voxels])}

    def _subcortex(self, voxels: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For each structure: its places among `voxels`, and their voxels of `volume`."""
        for structure in range(len(CORTEX), len(self.names)):
            if len(members := np.flatnonzero(self.structure[voxels] == structure)):
                yield members, self.index[voxels[members]]

    @cached_property
    def _areas(self) -> np.ndarray:
        from nonpipe.spaces.geodesic import vertex_areas

        return vertex_areas(self.coordinates, self.faces) + 1e-9

    @cached_property
    def _graph(self) -> Any:
        from nonpipe.spaces.geodesic import mesh_graph

        return mesh_graph(self.coordinates, self.faces)

    def _within(self, voxels: np.ndarray, marked: np.ndarray, radius: float) -> np.ndarray:
        """The places of those vertices among `voxels` that lie within `radius` of a marked one."""
        from scipy.sparse.csgraph import dijkstra

        cortex = np.flatnonzero(self.in_cortex[voxels])
        vertices, marked = self.vertices[voxels[cortex]], marked[cortex]
        if marked.all() or not marked.any():
            return cortex[marked]
        distances = dijkstra(self._graph, indices=vertices[marked], limit=radius, min_only=True)
        return cortex[np.isfinite(distances[vertices])]

    def _kernels(
        self, places: np.ndarray, voxels: np.ndarray, sigma: float
    ) -> Iterator[tuple[np.ndarray, Any]]:
        """Some of the `places` at a time, and the sparse (voxels, places) weights of each."""
        from scipy.sparse import csc_array

        areas = self._areas[self.vertices[voxels]]
        for batch, rows, columns, distances in self._balls(
            voxels[places], voxels, _TRUNCATE * sigma
        ):
            weights = (
                np.exp(np.square(distances, dtype=np.float32) / -(2 * sigma**2)) * areas[columns]
            )
            weights *= (areas[places[batch]] / np.bincount(rows, weights))[rows]
            starts = np.searchsorted(rows, np.arange(len(batch) + 1))
            shape = len(voxels), len(batch)
            yield places[batch], csc_array((weights, columns, starts), shape, np.float32)

    def _balls(
        self, first: np.ndarray, second: np.ndarray, radius: float
    ) -> Iterator[tuple[np.ndarray, ...]]:
        """For some vertices of `first` at a time, the pairs with `second` that lie within `radius`.

        Yields their places in `first`; each pair's place among them and in `second`; its distance.
        """
        from nonpipe.spaces.geodesic import balls

        places, cortex = self.places(second), np.flatnonzero(self.in_cortex[first])
        for start in range(0, len(cortex), _BATCH_SIZE):
            sources = cortex[start : start + _BATCH_SIZE]
            rows, vertices, distances = balls(self._graph, self.vertices[first[sources]], radius)
            pairs = rows, places[vertices], distances
            kept = pairs[1] >= 0
            yield sources, *(pairs if kept.all() else (values[kept] for values in pairs))


def _where(known: np.ndarray, values: np.ndarray) -> list[int | None]:
    return [
        value if is_known else None for is_known, value in zip(known, values.tolist(), strict=True)
    ]
