"""A gap between modules, since smoothing alone couples the voxels on the two sides of a border."""

from dataclasses import replace

import numpy as np

from nonpipe.brain.modules import Modules, number_by_size
from nonpipe.brain.ranking.reduction import Metric
from nonpipe.errors import Excluded

_PAIRS = 4_000_000  # whose distances are held at once


def gap_in_mm(setting: float | str, smoothing_fwhm: float) -> float:
    return smoothing_fwhm if setting == "auto" else float(setting)


def leave_gap(modules: Modules, metric: Metric, gap: float, min_size: int) -> Modules:
    """Drop each node within `gap` mm of another module, and then each module under `min_size`."""
    if not gap:
        return modules
    kept = {}
    for index in range(len(modules.full_sizes)):
        module_nodes = np.flatnonzero(modules.labels == index + 1)
        others = np.setdiff1d(np.flatnonzero(modules.labels), module_nodes)
        parts = np.array_split(module_nodes, len(module_nodes) * len(others) // _PAIRS + 1)
        distance = np.concatenate([metric(part, others).min(axis=1) for part in parts])
        if len(voxels := module_nodes[distance.round(3) > gap]) >= min_size:
            kept[index] = voxels
    if len(kept) < 2:
        raise Excluded(
            f"its modules touch, and fewer than two keep {min_size} voxels (modules.min_size) "
            f"outside a gap of {gap:g} mm. Lower modules.gap, at the risk of false positives at "
            "the border. With an atlas, use larger regions"
        )
    labels, order = number_by_size(list(kept.values()), len(modules.labels))
    old = np.array(list(kept))[order]
    regions = modules.regions[old] if len(modules.regions) else modules.regions
    return replace(modules, labels=labels, full_sizes=modules.full_sizes[old], regions=regions)
