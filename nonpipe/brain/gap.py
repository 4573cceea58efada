"""A gap between modules, since smoothing alone ties the voxels on the two sides of a border."""

from dataclasses import replace

import numpy as np

from nonpipe.brain.modules import Modules, number_by_size
from nonpipe.errors import Excluded


def leave_gap(modules: Modules, positions: np.ndarray, gap: float, min_size: int) -> Modules:
    """Drop each node within `gap` mm of another module, and then each module under `min_size`.

    `positions` is (voxels, 3) in mm.
    """
    from scipy.spatial import KDTree

    if not gap:
        return modules
    kept = {}
    for index in range(len(modules.full_sizes)):
        own = modules.labels == index + 1
        distance = KDTree(positions[(modules.labels > 0) & ~own]).query(positions[own])[0]
        if len(voxels := np.flatnonzero(own)[distance.round(3) > gap]) >= min_size:
            kept[index] = voxels
    if len(kept) < 2:
        raise Excluded(
            f"its modules touch, and fewer than two keep {min_size} voxels (modules.min_size) "
            f"outside a gap of {gap:g} mm. Lower modules.gap"
        )
    labels, order = number_by_size(list(kept.values()), len(positions))
    old = np.array(list(kept))[order]
    regions = modules.regions[old] if len(modules.regions) else modules.regions
    return replace(modules, labels=labels, full_sizes=modules.full_sizes[old], regions=regions)
