"""Find the modules, by percolation of the phase correlation or from an atlas."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.modules import Modules, atlas_modules, percolation_modules
from nonpipe.config.settings import ModulesSettings
from nonpipe.io.images import read_volume
from nonpipe.stages.filter import FilteredVoxels
from nonpipe.stages.phase import Scan


@dataclass(frozen=True)
class Nodes:
    """The network's nodes, sorted by module: their `voxels`, `modules` and `phases`."""

    voxels: np.ndarray
    modules: np.ndarray
    phases: np.ndarray


def run(scan: Scan, filtered: FilteredVoxels, settings: ModulesSettings) -> tuple[Nodes, Modules]:
    voxels, phases, sizes = (
        filtered.voxels,
        filtered.phases,
        (settings.min_size, settings.max_voxels),
    )
    if settings.atlas:
        atlas = np.rint(read_volume(settings.atlas, scan.grid)).astype(int)
        found = atlas_modules(phases, atlas.ravel()[voxels], *sizes)
    else:
        count = None if settings.count == "auto" else settings.count
        found = percolation_modules(phases, count, *sizes)
    order = np.argsort(found.labels, kind="stable")[np.count_nonzero(found.labels == 0) :]
    return Nodes(voxels[order], found.labels[order], phases[:, order]), found
