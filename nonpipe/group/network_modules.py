"""The nodes of the group network: its modules, by percolation or from an atlas."""

from dataclasses import dataclass, replace

import numpy as np

from nonpipe.brain.contiguous import modules_of_spread
from nonpipe.brain.gap import leave_gap
from nonpipe.brain.modules import Modules, atlas_modules, number_by_size, require_voxels
from nonpipe.config.settings import ModulesSettings
from nonpipe.errors import Excluded
from nonpipe.group.group_response import GroupResponse
from nonpipe.study.atlas import read_atlas


@dataclass(frozen=True)
class GroupNodes:
    """The nodes, sorted by module.

    Attributes
    ----------
    voxels, positions : in the group's upright space, and in mm
    full_sizes : each module's voxels, before the limits on nodes and the gap
    regions : the atlas label of each module; empty for percolation
    """

    voxels: np.ndarray
    positions: np.ndarray
    modules: np.ndarray
    full_sizes: np.ndarray
    regions: np.ndarray


def run(response: GroupResponse, settings: ModulesSettings, max_nodes: int) -> GroupNodes:
    """The number of modules comes from the data, and not from `settings.count`."""
    n, amplitude, least = len(response.voxels), np.abs(response.mean), settings.min_size
    require_voxels(n, least)
    if settings.atlas:
        atlas = read_atlas(settings.atlas, response.space)
        found = atlas_modules(np.empty((0, n)), atlas.ravel()[response.voxels], least, n)
    else:
        links = response.neighbours, response.spread
        pooled = response.n_trials, response.space.dimensions
        found = modules_of_spread(*links, amplitude, None, least, n, *pooled)
    world = response.space.world(response.voxels)
    gap = response.first.smoothing_fwhm if settings.gap == "auto" else settings.gap
    metric = response.space.metric(response.voxels, gap)
    # The gap comes between the two limits, so that it is left around the nodes that count.
    found = _limited(found, amplitude, settings.max_voxels, n, least)
    found = _limited(leave_gap(found, metric, gap, least), amplitude, n, max_nodes, least)
    order = np.argsort(found.labels, kind="stable")[np.count_nonzero(found.labels == 0) :]
    modules = found.labels[order], found.full_sizes, found.regions
    return GroupNodes(response.voxels[order], world[order], *modules)


def _limited(found: Modules, amplitude: np.ndarray, each: int, total: int, least: int) -> Modules:
    """Cut the largest modules to one size, at their weakest voxels, until both limits hold.

    Where that size would fall below `least`, the smallest modules are dropped.
    """
    sizes = np.bincount(found.labels)[1:][: total // least]
    if len(sizes) < 2:
        raise Excluded(
            f"two modules of {least} voxels (modules.min_size) do not fit into {total} nodes. "
            "Raise group_network.max_nodes"
        )
    limits = np.arange(1, min(each, sizes.max()) + 1)
    limit = limits[np.minimum.outer(limits, sizes).sum(axis=1) <= total][-1]
    strongest = np.argsort(-amplitude, kind="stable")
    kept = [np.sort(strongest[found.labels[strongest] == m + 1][:limit]) for m in range(len(sizes))]
    labels, order = number_by_size(kept, len(amplitude))
    regions = found.regions[order] if len(found.regions) else found.regions
    return replace(found, labels=labels, full_sizes=found.full_sizes[order], regions=regions)
