"""The nodes of the group network: its modules, by percolation or from an atlas."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.modules import Modules, atlas_modules, reduced_to, require_voxels
from nonpipe.brain.percolation.contiguous import modules_of_spread
from nonpipe.config.settings import ModulesSettings
from nonpipe.errors import Excluded
from nonpipe.stages.network.voxels import GroupResponse
from nonpipe.stages.subject.modules import with_gap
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
    # The gap comes between the two limits, so that it is left around the nodes that count.
    modules = _limited(modules, amplitude, settings.max_voxels, n, min_size)
    modules = with_gap(modules, response.first, response.voxels, settings)
    modules = _limited(modules, amplitude, n, max_nodes, min_size)
    voxels, labels = response.voxels[modules.nodes], modules.labels[modules.nodes]
    positions = response.space.world(response.voxels)[modules.nodes]
    return GroupNodes(voxels, positions, labels, modules.full_sizes, modules.regions)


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
    labels = range(1, len(sizes) + 1)
    kept = {m: np.sort(strongest[modules.labels[strongest] == m][:limit]) for m in labels}
    return reduced_to(modules, kept)
