"""From the filtered voxels to the network's nodes, as the settings ask."""

from typing import Any

import numpy as np

from nonpipe.brain.modules import Modules, atlas_modules, percolation_modules
from nonpipe.brain.resampling import halves
from nonpipe.errors import Excluded
from nonpipe.pipeline.records import Filtered, Nodes, Scan


def find_nodes(scan: Scan, filtered: Filtered, settings: dict[str, Any]) -> tuple[Nodes, Modules]:
    """`settings` is the config's `modules` section."""
    modules = _modules(scan, filtered.voxels, filtered.phases, settings)
    order = np.argsort(modules.labels, kind="stable")[np.count_nonzero(modules.labels == 0) :]
    return Nodes(filtered.voxels[order], modules.labels[order], filtered.phases[:, order]), modules


def module_dice(scan: Scan, filtered: Filtered, settings: dict[str, Any]) -> float:
    """Overlap of the modules from odd and from even trials, among the same filtered voxels."""
    from nonpipe.brain.matching import matched_dice

    try:
        parts = [
            _modules(scan, filtered.voxels, half, settings) for half in halves(filtered.phases)
        ]
    except Excluded:
        return 0.0
    return matched_dice(parts[0].labels, parts[1].labels)


def _modules(
    scan: Scan, voxels: np.ndarray, phases: np.ndarray, settings: dict[str, Any]
) -> Modules:
    sizes = settings["min_size"], settings["max_voxels"]
    if not settings["atlas"]:
        count = None if settings["count"] == "auto" else settings["count"]
        return percolation_modules(phases, count, *sizes)
    from nonpipe.study.images import read_volume

    atlas = np.rint(read_volume(settings["atlas"], scan.grid)).astype(int)
    return atlas_modules(phases, atlas.ravel()[voxels], *sizes)
