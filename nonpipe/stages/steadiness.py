"""Compare the modules of odd and of even trials."""

from dataclasses import dataclass, replace

from nonpipe.brain.matching import matched_dice
from nonpipe.brain.resampling import halves
from nonpipe.config.settings import ModulesSettings
from nonpipe.errors import Excluded
from nonpipe.stages import modules
from nonpipe.stages.filter import FilteredVoxels
from nonpipe.stages.phase import Scan


@dataclass(frozen=True)
class ModuleReliability:
    """Mean Dice of the two halves' modules, among the same voxels; NaN where it is not wanted."""

    dice: float


def run(
    scan: Scan, filtered: FilteredVoxels, settings: ModulesSettings, wanted: bool = True
) -> ModuleReliability:
    if not wanted:
        return ModuleReliability(float("nan"))
    parts = [replace(filtered, phases=half) for half in halves(filtered.phases)]
    try:
        odd, even = (modules.run(scan, part, settings)[1].labels for part in parts)
    except Excluded:
        return ModuleReliability(0.0)
    return ModuleReliability(matched_dice(odd, even))
