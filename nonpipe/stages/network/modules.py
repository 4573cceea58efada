"""The nodes of the group network: its modules, by percolation or from an atlas."""

from dataclasses import dataclass, replace

import numpy as np

from nonpipe.brain.modules import Modules, atlas_modules, number_by_size, require_voxels
from nonpipe.brain.percolation.contiguous import modules_of_spread
from nonpipe.brain.percolation.gap import gap_in_mm, leave_gap
from nonpipe.config.settings import ModulesSettings
from nonpipe.errors import Excluded
from nonpipe.stages.network.voxels import GroupResponse
from nonpipe.study.images.atlas import read_atlas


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
    n, amplitude, min_size = len(response.voxels), np.abs(response.mean), settings.min_size
    require_voxels(n, min_size)
    if settings.atlas:
        atlas = read_atlas(settings.atlas, response.space)
        modules = atlas_modules(np.empty((0, n)), atlas.ravel()[response.voxels], min_size, n)
    else:
        links = response.neighbours, response.spread
        pooled = response.n_trials, response.space.dimensions
        modules = modules_of_spread(*links, amplitude, None, min_size, n, *pooled)
    world = response.space.world(response.voxels)
    gap = gap_in_mm(settings.gap, response.first.total_fwhm)
    metric = response.space.metric(response.voxels, gap)
    # The gap comes between the two limits, so that it is left around the nodes that count.
    modules = _limited(modules, amplitude, settings.max_voxels, n, min_size)
    modules = _limited(leave_gap(modules, metric, gap, min_size), amplitude, n, max_nodes, min_size)
    order = np.argsort(modules.labels, kind="stable")[np.count_nonzero(modules.labels == 0) :]
    by_module = modules.labels[order], modules.full_sizes, modules.regions
    return GroupNodes(response.voxels[order], world[order], *by_module)


def _limited(
    modules: Modules, amplitude: np.ndarray, per_module: int, total: int, min_size: int
) -> Modules:
    """Cut the largest modules to one size, at their weakest voxels, until both limits hold.

    Where that size would fall below `min_size`, the smallest modules are dropped.
    """
    sizes = np.bincount(modules.labels)[1:][: total // min_size]
    if len(sizes) < 2:
        raise Excluded(
            f"two modules of {min_size} voxels (modules.min_size) do not fit into {total} nodes. "
            "Raise group_network.max_nodes"
        )
    limits = np.arange(1, min(per_module, sizes.max()) + 1)
    limit = limits[np.minimum.outer(limits, sizes).sum(axis=1) <= total][-1]
    strongest = np.argsort(-amplitude, kind="stable")
    kept = [
        np.sort(strongest[modules.labels[strongest] == m + 1][:limit]) for m in range(len(sizes))
    ]
    labels, order = number_by_size(kept, len(amplitude))
    regions = modules.regions[order] if len(modules.regions) else modules.regions
    return replace(modules, labels=labels, full_sizes=modules.full_sizes[order], regions=regions)
