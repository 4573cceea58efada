"""Split-half reliability of the modules, between odd and even trials."""

from dataclasses import dataclass

import numpy as np

from nonpipe.brain.percolation.matching import matched_dice
from nonpipe.config.settings import ModulesSettings
from nonpipe.errors import Excluded
from nonpipe.stages.subject.filter import FilteredVoxels
from nonpipe.stages.subject.modules import SharedModules, find_modules
from nonpipe.stages.subject.phase import Scan
from nonpipe.stats.resampling import halves


@dataclass(frozen=True)
class ModuleReliability:
    """Mean Dice of the two halves' modules, among the same voxels; NaN where it is not wanted."""

    dice: float


def run(
    scan: Scan,
    filtered: FilteredVoxels,
    settings: ModulesSettings,
    wanted: bool = True,
    shared: SharedModules | None = None,
) -> ModuleReliability:
    if not wanted:
        return ModuleReliability(float("nan"))
    return ModuleReliability(
        shared.dice if shared else split_half_dice(scan, filtered.voxels, filtered.z, settings)
    )


def split_half_dice(
    scan: Scan, voxels: np.ndarray, z: np.ndarray, settings: ModulesSettings
) -> float:
    try:
        odd, even = (find_modules(scan, voxels, half, settings).labels for half in halves(z))
    except Excluded:
        return 0.0
    return matched_dice(odd, even)
