"""From the filtered voxels to the network's nodes, as the settings ask."""

from typing import Any

import numpy as np

from nonpipe.brain.modules import Modules, atlas_modules, percolation_modules
from nonpipe.pipeline.records import Filtered, Nodes, Scan


def find_nodes(scan: Scan, filtered: Filtered, settings: dict[str, Any]) -> tuple[Nodes, Modules]:
    """`settings` is the config's `modules` section."""
    sizes = settings["min_size"], settings["max_voxels"]
    if settings["atlas"]:
        from nonpipe.study.images import read_volume

        atlas = np.rint(read_volume(settings["atlas"], scan.grid)).astype(int)
        modules = atlas_modules(filtered.phases, atlas.ravel()[filtered.voxels], *sizes)
    else:
        count = None if settings["count"] == "auto" else settings["count"]
        modules = percolation_modules(filtered.phases, count, *sizes)
    order = np.argsort(modules.labels, kind="stable")[np.count_nonzero(modules.labels == 0) :]
    return Nodes(filtered.voxels[order], modules.labels[order], filtered.phases[:, order]), modules
