"""Contiguous modules, by percolation of C between adjacent voxels.

Over all pairs of voxels, one chance correlation can join two distant clusters. Between neighbours
alone, modules join across a border, and a jump is weighed by how far each side stands above it.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from nonpipe._jit import kernel
from nonpipe.brain.modules import Modules, number_by_size, require_split
from nonpipe.brain.percolation.tree import find_root

_LINK_SHARE = 0.1  # of a link's weight; enough to place a sharp border exactly
_PROMINENCE = 2  # with no count, a jump's excess mass must pass this many times min_size
# That bar falls with the square root of the pooled trials, but only to this share: uneven amplitude
# also makes small jumps, which no number of trials removes.
# The share depends on the space's dimensions, since a sheet is cut more easily than a solid.
_FEW_TRIALS, _LEAST_SHARE = 10, {3: 1 / 3, 2: 2 / 3}


def contiguous_modules(
    z: np.ndarray,
    pairs: np.ndarray,
    count: int | None,
    min_size: int,
    max_voxels: int,
    lengths: np.ndarray | float = 1,
) -> Modules:
    """Cut the `count` − 1 jumps of largest excess mass, and trim each piece to its response.

    Parameters
    ----------
    z : (trials, voxels) complex
    pairs : (pairs, 2), the voxels that are adjacent
    count : modules wanted; None takes every prominent jump
    min_size : voxels; a jump counts only if both of its clusters have as many
    max_voxels : a larger module keeps its voxels of strongest response
    lengths : of the pairs, as in `phase_spread`

    Raises
    ------
    Excluded
        If there are fewer than two modules.
    """
    amplitude = np.abs(z.mean(axis=0))
    return modules_of_spread(
        pairs, phase_spread(z, pairs, lengths), amplitude, count, min_size, max_voxels
    )


def phase_spread(z: np.ndarray, pairs: np.ndarray, lengths: np.ndarray | float = 1) -> np.ndarray:
    """1 − C of some pairs of voxels. It is never 0, which SciPy would take for no link.

    In smooth data it grows with the square of a pair's relative length, and so is divided by that.
    Otherwise the densest part of a mesh would stand out as a module.
    """
    spread = np.full(len(pairs), 1e-9)
    for phases in map(np.angle, z):
        spread += 2 * np.sin(np.subtract(*phases[pairs].T) / 2) ** 2 / len(z)
    return np.asarray(spread / np.square(lengths))


def modules_of_spread(
    pairs: np.ndarray,
    spread: np.ndarray,
    amplitude: np.ndarray,
    count: int | None,
    min_size: int,
    max_voxels: int,
    pooled_trials: int = 0,
    dimensions: int = 3,
) -> Modules:
    """`contiguous_modules`, from the `spread` of the adjacent `pairs` and each voxel's amplitude.

    Where `spread` is from a group's `pooled_trials`, it has less noise, so a smaller jump counts as
    prominent. Parts that never touch are then always separate modules.
    """
    n = len(amplitude)
    tree, spread = _spanning_forest(pairs, spread, n)
    lowest = spread.max(initial=1e-9)
    links = np.vstack([tree, _bridges(tree, np.log(lowest / spread), n, min_size)])
    spread = np.pad(spread, (0, len(links) - len(tree)), constant_values=lowest)
    mass, largest = _excess_masses(links, -np.log(spread), n, min_size)
    cuts = np.argsort(-mass, kind="stable")[: None if count is None else count - 1]
    least = np.full(len(links), 0 if count else _PROMINENCE * min_size, dtype=float)
    if pooled_trials:
        least *= max(np.sqrt(_FEW_TRIALS / pooled_trials), _LEAST_SHARE[dimensions])
        least[len(tree) :] = -1
    cuts = np.sort(cuts[mass[cuts] > least[cuts]])
    require_split(len(cuts), n, min_size)

    piece = _clusters(np.delete(tree, cuts[cuts < len(tree)], axis=0), n)
    cores = [
        _core(np.flatnonzero(piece == name), amplitude, min_size)
        for name in np.unique(piece[links[cuts]])
    ]
    labels, order = number_by_size([np.sort(core[:max_voxels]) for core in cores], n)
    steps = np.diff(largest, prepend=0) > 0
    curve = np.column_stack([1 - spread[steps], largest[steps]])
    sizes = np.array([len(cores[m]) for m in order])
    return Modules(labels, sizes, np.empty(0, dtype=int), curve, 1 - spread[cuts])


def _spanning_forest(
    pairs: np.ndarray, spread: np.ndarray, n: int
) -> tuple[np.ndarray, np.ndarray]:
    """Its links and their 1 − C, strongest first."""
    # Mostly averaged with the links around it, one chance link cannot open a border.
    ends, logs = pairs.ravel(), np.log(spread)
    around = np.bincount(ends, logs.repeat(2)) / np.maximum(np.bincount(ends), 1)
    spread = np.exp(_LINK_SHARE * logs + (1 - _LINK_SHARE) * around[pairs].mean(axis=1))
    # Before version 1.17.1, SciPy's spanning tree takes only 32-bit indices.
    forest = minimum_spanning_tree(coo_array((spread, pairs.T.astype(np.int32)), (n, n))).tocoo()
    order = np.argsort(forest.data, kind="stable")
    return np.column_stack([forest.row, forest.col])[order].astype(np.int64), forest.data[order]


def _bridges(tree: np.ndarray, heights: np.ndarray, n: int, min_size: int) -> np.ndarray:
    """Links that join the parts that never touch to the weightiest of them."""
    part = _clusters(tree, n)
    _, first, sizes = np.unique(part, return_index=True, return_counts=True)
    mass = np.bincount(part[tree[:, 0]], heights, len(first))[sizes >= min_size]
    voxels = first[sizes >= min_size][np.argsort(-mass, kind="stable")]
    return np.array([(voxels[0], other) for other in voxels[1:]], dtype=np.int64).reshape(-1, 2)


def _clusters(links: np.ndarray, n: int) -> np.ndarray:
    graph = coo_array((np.ones(len(links)), links.T), (n, n))
    return np.asarray(connected_components(graph, directed=False)[1])


def _core(voxels: np.ndarray, amplitude: np.ndarray, min_size: int) -> np.ndarray:
    """Strongest first, the most voxels whose weakest responds half as much as their mean.

    That leaves out the halo which smoothing adds, since a blurred edge lies at half the height.
    """
    voxels = voxels[np.argsort(-amplitude[voxels], kind="stable")]
    means = np.cumsum(amplitude[voxels], dtype=float) / np.arange(1, len(voxels) + 1)
    return voxels[: max(np.flatnonzero(amplitude[voxels] >= means / 2)[-1] + 1, min_size)]


@kernel
def _excess_masses(
    links: np.ndarray, weights: np.ndarray, n: int, min_size: int
) -> tuple[np.ndarray, np.ndarray]:
    """Add a forest's links in order: each one's jump, and the largest cluster so far.

    A cluster's excess mass is the sum of its links' weights above that of the link which joins it.
    The jump is the smaller of the two masses, or 0 where a cluster is under `min_size`.
    """
    parent, size, total = np.arange(n), np.ones(n, dtype=np.int64), np.zeros(n)
    jump, largest, top = np.zeros(len(links)), np.empty(len(links), dtype=np.int64), 1
    for step, weight in enumerate(weights):
        a, b = find_root(parent, links[step, 0]), find_root(parent, links[step, 1])
        if min(size[a], size[b]) >= min_size:
            jump[step] = min(total[a] - (size[a] - 1) * weight, total[b] - (size[b] - 1) * weight)
        parent[b] = a
        size[a] += size[b]
        total[a] += total[b] + weight
        largest[step] = top = max(top, size[a])
    return jump, largest
