"""Modules by percolation: the clusters that join in the largest jumps as the threshold falls."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from nonpipe._jit import kernel
from nonpipe.brain.percolation.tree import Tree, find_root, spanning_tree
from nonpipe.errors import Excluded
from nonpipe.plurals import counted


@dataclass(frozen=True)
class Modules:
    """The modules among a set of voxels.

    Attributes
    ----------
    labels : ndarray of int, shape (n_voxels,)
        The module of each voxel. Module 1 is the largest, and 0 means no module.
    full_sizes : ndarray of int, shape (n_modules,)
        The number of voxels in each module, before the limit of `max_voxels` and before the gap.
    regions : ndarray of int
        The atlas label of each module. It is empty for percolation.
    curve : ndarray, shape (n_points, 2)
        The percolation curve: thresholds on C, and the size of the largest cluster at each.
    jumps : ndarray
        The thresholds at which the modules merge. The last is the one that was used.
    """

    labels: np.ndarray
    full_sizes: np.ndarray
    regions: np.ndarray
    curve: np.ndarray
    jumps: np.ndarray

    @property
    def nodes(self) -> np.ndarray:
        """The voxels that are in a module, sorted by module."""
        return np.argsort(self.labels, kind="stable")[np.count_nonzero(self.labels == 0) :]


def reduced_to(modules: Modules, kept: dict[int, np.ndarray]) -> Modules:
    """Only some modules, by their labels, each with some of its voxels. They are renumbered."""
    labels, order = number_by_size(list(kept.values()), len(modules.labels))
    old = np.array(list(kept))[order] - 1
    regions = modules.regions[old] if len(modules.regions) else modules.regions
    return replace(modules, labels=labels, full_sizes=modules.full_sizes[old], regions=regions)


def percolation_modules(
    phases: np.ndarray, count: int | None, min_size: int, max_voxels: int
) -> Modules:
    """Find modules at the largest jumps in the percolation of the phase correlation.

    Parameters
    ----------
    phases : ndarray, shape (n_trials, n_voxels)
        The phases in radians.
    count : int or None
        The number of modules to find, by cutting the ``count - 1`` largest jumps. None cuts every
        jump of at least `min_size`.
    min_size : int
        The smallest jump, in voxels. A jump's size is that of the smaller cluster that it merges.
    max_voxels : int
        A larger module keeps only its most strongly correlated voxels.

    Returns
    -------
    Modules
        The module of each voxel.

    Raises
    ------
    nonpipe.errors.Excluded
        If there are fewer than two modules.
    """
    n = phases.shape[1]
    require_voxels(n, min_size)
    tree = spanning_tree(phases)
    jump, largest, _ = _percolate(tree.links, n)
    cuts = np.argsort(-jump, kind="stable")[: None if count is None else count - 1]
    cuts = np.sort(cuts[jump[cuts] >= min_size])
    require_split(len(cuts), n, min_size)
    root = _percolate(np.delete(tree.links[: cuts[-1] + 1], cuts, axis=0), n)[2]
    pieces = [np.flatnonzero(root == name) for name in np.unique(root[tree.links[cuts]])]
    labels, order = number_by_size([_core(piece, tree, max_voxels) for piece in pieces], n)
    steps = np.diff(largest, prepend=0) > 0
    return Modules(
        labels=labels,
        full_sizes=np.array([len(pieces[m]) for m in order]),
        regions=np.empty(0, dtype=int),
        curve=np.column_stack([tree.correlation[steps], largest[steps]]),
        jumps=tree.correlation[cuts],
    )


def atlas_modules(phases: np.ndarray, atlas: np.ndarray, min_size: int, max_voxels: int) -> Modules:
    """Make a module of each atlas region that is large enough.

    Parameters
    ----------
    phases : ndarray, shape (n_trials, n_voxels)
        The phases in radians.
    atlas : ndarray of int, shape (n_voxels,)
        The atlas label of each voxel, or 0 for none.
    min_size : int
        The smallest number of voxels in a module.
    max_voxels : int
        A larger module keeps only its most strongly correlated voxels.

    Returns
    -------
    Modules
        The module of each voxel.

    Raises
    ------
    nonpipe.errors.Excluded
        If there are fewer than two modules.
    """
    regions, sizes = np.unique(atlas[atlas > 0], return_counts=True)
    regions, sizes = regions[sizes >= min_size], sizes[sizes >= min_size]
    if len(regions) < 2:
        raise Excluded(
            f"fewer than two regions of modules.atlas hold {min_size} (modules.min_size) of the "
            f"{len(atlas)} voxels that pass the filter. Use larger regions, or lower "
            "modules.min_size"
        )
    cores = []
    for region in regions:
        voxels = np.flatnonzero(atlas == region)
        if len(voxels) > max_voxels:
            tree = spanning_tree(phases[:, voxels])
            voxels = voxels[_core(np.arange(len(voxels)), tree, max_voxels)]
        cores.append(voxels)
    labels, order = number_by_size(cores, len(atlas))
    return Modules(labels, sizes[order], regions[order], np.empty((0, 2)), np.empty(0))


def require_voxels(n: int, min_size: int) -> None:
    if n < 2 * min_size:
        raise Excluded(
            f"no response to the task: {counted(n, 'voxel')} passed the filter, "
            f"and two modules need {2 * min_size}. Check the TR, the period and the onsets. "
            "Then compare the phase map with err.window"
        )


def require_split(jumps: int, n: int, min_size: int) -> None:
    if not jumps:
        raise Excluded(
            f"only one module: the {n} voxels that pass the filter do not split into two clusters "
            f"of {min_size} (modules.min_size). Lower modules.min_size, or set modules.atlas"
        )


def _core(voxels: np.ndarray, tree: Tree, max_voxels: int) -> np.ndarray:
    """Raise the threshold inside a cluster of the tree until its largest part fits."""
    if len(voxels) <= max_voxels:
        return voxels
    n = len(tree.links) + 1
    links = tree.links[np.isin(tree.links, voxels).all(axis=1)]
    largest = _percolate(links, n)[1]
    root = _percolate(links[largest <= max_voxels], n)[2][voxels]
    return voxels[root == np.bincount(root).argmax()]


def module_blocks(modules: np.ndarray) -> list[slice]:
    """The run of nodes of each module, for nodes that are sorted by module."""
    starts = np.unique(modules, return_index=True)[1].tolist()
    return [slice(*ends) for ends in pairwise([*starts, len(modules)])]


def number_by_size(modules: list[np.ndarray], n: int) -> tuple[np.ndarray, list[int]]:
    """Number the modules from 1 by falling size; also return their indices in that order."""
    order = sorted(range(len(modules)), key=lambda m: (-len(modules[m]), modules[m][0]))
    labels = np.zeros(n, dtype=np.int32)
    for label, m in enumerate(order, start=1):
        labels[modules[m]] = label
    return labels, order


@kernel
def _percolate(links: np.ndarray, n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Add a forest's links in order: each one's jump, the largest cluster so far, the roots."""
    parent = np.arange(n)
    size = np.ones(n, dtype=np.int64)
    jump = np.empty(len(links), dtype=np.int64)
    largest = np.empty(len(links), dtype=np.int64)
    top = 1
    for step in range(len(links)):
        a, b = find_root(parent, links[step, 0]), find_root(parent, links[step, 1])
        if size[a] < size[b]:
            a, b = b, a
        parent[b] = a
        size[a] += size[b]
        top = max(top, size[a])
        jump[step], largest[step] = size[b], top
    for node in range(n):
        parent[node] = find_root(parent, node)
    return jump, largest, parent
