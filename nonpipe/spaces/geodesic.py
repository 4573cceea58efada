"""Distances along a triangle mesh."""

import numpy as np
from scipy.sparse import coo_array, csr_array

from nonpipe._jit import kernel


def mesh_edges(faces: np.ndarray) -> np.ndarray:
    """Each edge once, as (edges, 2) vertices."""
    corners, repeated = _corners(faces)
    return corners[~repeated, :2].astype(np.int64)


def _corners(faces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each triangle's edges with their far corners, sorted; and which repeat the edge before."""
    start, end, tip = (np.roll(faces, -k, axis=1).ravel() for k in range(3))
    low, high = np.minimum(start, end), np.maximum(start, end)
    keys = low.astype(np.int64) << 32 | high
    order = np.argsort(keys)
    repeated = np.diff(keys[order], prepend=-1) == 0
    return np.column_stack([low[order], high[order], tip[order]]), repeated


def vertex_areas(coordinates: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """A third of each triangle's area goes to each of its corners."""
    a, b, c = coordinates[faces.T]
    areas = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 6
    return np.bincount(faces.ravel(), areas.repeat(3), len(coordinates))


def mesh_graph(coordinates: np.ndarray, faces: np.ndarray) -> csr_array:
    """The lengths of the edges, and of the straight ways across two adjacent triangles.

    Paths along the edges alone would zigzag, and be up to 15% too long.
    """
    (corners, repeated), points = _corners(faces), coordinates.astype(float)
    edges, shared = corners[~repeated, :2], np.flatnonzero(repeated)
    across = np.column_stack([corners[shared - 1, 2], corners[shared, 2]])
    widths = _across_edges(points, corners[shared, :2], across)
    lengths = np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1)
    inside, n = np.isfinite(widths), len(points)
    pairs = np.vstack([edges, np.sort(across[inside])]).astype(np.int32)
    first = np.unique(pairs[:, 0].astype(np.int64) * n + pairs[:, 1], return_index=True)[1]
    lengths = np.maximum(np.append(lengths, widths[inside])[first], 1e-6)
    upper = coo_array((lengths, pairs[first].T), (n, n))
    return csr_array(upper + upper.T)


@kernel
def _across_edges(points: np.ndarray, edges: np.ndarray, tips: np.ndarray) -> np.ndarray:
    """The distance between the far corners of an edge's two triangles, when they are laid flat.

    It is infinite where the straight way misses the edge.
    """

    def squared(a: int, b: int) -> float:
        x, y, z = (
            points[a, 0] - points[b, 0],
            points[a, 1] - points[b, 1],
            points[a, 2] - points[b, 2],
        )
        return float(x * x + y * y + z * z)

    widths, along, height = np.full(len(edges), np.inf), np.empty(2), np.empty(2)
    for k in range(len(edges)):
        start, end = edges[k, 0], edges[k, 1]
        length = max(np.sqrt(squared(start, end)), 1e-9)
        for side in range(2):
            to_start, to_end = squared(tips[k, side], start), squared(tips[k, side], end)
            along[side] = (to_start - to_end + length**2) / (2 * length)  # the law of cosines
            height[side] = np.sqrt(max(to_start - along[side] ** 2, 0)) + 1e-9
        crossing = (along[0] * height[1] + along[1] * height[0]) / (height[0] + height[1])
        if 0 < crossing < length:
            widths[k] = np.hypot(along[0] - along[1], height[0] + height[1])
    return widths


def balls(
    graph: csr_array, sources: np.ndarray, radius: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each vertex within `radius` of a source: that source's place, the vertex and its distance.

    SciPy's Dijkstra fills a row of the whole mesh for each source, which takes many times as long.
    """
    links = graph.indptr.astype(np.uint32), graph.indices.astype(np.uint32), graph.data
    n, capacity = graph.shape[0], 256 * len(sources)
    while True:
        vertices, distances = np.empty(capacity + n + 1, np.uint32), np.empty(capacity + n + 1)
        ends = _balls(*links, sources.astype(np.uint32), float(radius), vertices, distances)
        if len(ends) == len(sources):
            break
        capacity = 3 * len(vertices) * len(sources) // (2 * len(ends))
    places = np.repeat(np.arange(len(sources)), np.diff(ends, prepend=0))
    return places, vertices[: len(places)], distances[: len(places)]


@kernel
def _balls(
    starts: np.ndarray,
    others: np.ndarray,
    lengths: np.ndarray,
    sources: np.ndarray,
    radius: float,
    vertices: np.ndarray,
    distances: np.ndarray,
) -> np.ndarray:
    """Fill `vertices` and `distances` while there is room, and return where each ball ends.

    It is a breadth-first search that visits a vertex again whenever it finds a shorter way to it.
    """
    n, beyond = len(starts) - 1, np.nextafter(radius, np.inf)
    distance, waiting = np.full(n, beyond), np.zeros(n, dtype=np.bool_)
    queue, ends, end = np.empty(n + 1, dtype=np.uint32), np.empty(len(sources), np.int64), 0
    for place, source in enumerate(sources):
        if end + n >= len(vertices):
            return ends[:place]
        distance[source], queue[0], vertices[end] = 0, source, source
        head, tail, first, end = 0, 1, end, end + 1
        while head != tail:
            vertex, head = queue[head], head + 1 if head < n else 0
            waiting[vertex], so_far = False, distance[vertex]
            for k in range(starts[vertex], starts[vertex + 1]):
                other, way = others[k], so_far + lengths[k]
                if way < distance[other]:
                    vertices[end], end = other, end + (distance[other] == beyond)
                    distance[other], queue[tail] = way, other
                    tail += not waiting[other]
                    tail, waiting[other] = tail if tail <= n else 0, True
        for at in range(first, end):
            distances[at], distance[vertices[at]] = distance[vertices[at]], beyond
        ends[place] = end
    return ends
