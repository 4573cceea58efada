"""Find the modules, by percolation of the phase correlation or from an atlas."""

from dataclasses import dataclass, replace

import numpy as np

from nonpipe.brain.modules import Modules, atlas_modules, percolation_modules, require_voxels
from nonpipe.brain.percolation.contiguous import contiguous_modules
from nonpipe.brain.percolation.gap import gap_in_mm, leave_gap
from nonpipe.brain.trials import CROWDED
from nonpipe.config.settings import ModulesSettings
from nonpipe.errors import Excluded
from nonpipe.spaces import Space
from nonpipe.stages.subject.filter import (
    FilteredVoxels,
    background_of,
    require_onsets,
    require_response,
    share_lacking,
)
from nonpipe.stages.subject.phase import Scan, Trials
from nonpipe.study.images.atlas import read_atlas


@dataclass(frozen=True)
class Nodes:
    """The network's nodes, sorted by module.

    Attributes
    ----------
    positions : (nodes, 3) mm
    z : (trials, nodes) complex responses
    background : (trials,) the mean z of the brain's voxels that do not respond
    lacking : the share of a group's modules that lies outside the subject's brain
    """

    voxels: np.ndarray
    positions: np.ndarray
    modules: np.ndarray
    z: np.ndarray
    background: np.ndarray
    lacking: float = 0.0


@dataclass(frozen=True)
class SharedModules:
    """The group's modules as a label `image` in an upright space, and their split-half Dice."""

    image: np.ndarray
    space: Space
    dice: float


def run(
    scan: Scan,
    filtered: FilteredVoxels,
    settings: ModulesSettings,
    trials: Trials | None = None,
    shared: SharedModules | None = None,
    pooled: Modules | None = None,
) -> tuple[Nodes, Modules]:
    """The last three arguments are given where modules.scope is group."""
    require_onsets(filtered.shifts)
    lacking = share_lacking(scan, shared.image, shared.space) if shared else 0.0
    if trials and shared and pooled:
        labels = scan.space.resample(shared.image, shared.space)
        filtered = _in_shared_modules(scan, trials, filtered, labels.ravel()[scan.voxels] > 0)
        modules = replace(pooled, labels=labels.ravel()[filtered.voxels])
        if len(np.unique(modules.labels)) < len(modules.full_sizes):
            raise Excluded(
                "its brain mask or its field of view misses one of the group's modules. Check "
                "the mask, or set modules.scope to subject"
            )
    else:
        modules = _subject_modules(scan, filtered, settings)
    order = modules.nodes
    voxels, z = filtered.voxels[order], filtered.z[:, order]
    positions, labels = scan.space.world(voxels), modules.labels[order]
    return Nodes(voxels, positions, labels, z, filtered.background, lacking), modules


def _subject_modules(scan: Scan, filtered: FilteredVoxels, settings: ModulesSettings) -> Modules:
    try:
        return find_modules(scan, filtered.voxels, filtered.z, settings)
    except Excluded as error:
        if scan.reference == "sinusoid" and scan.block_duration > CROWDED * scan.period:
            raise Excluded(
                f"{error}. Its blocks leave almost no rest: set design.reference to predicted"
            ) from None
        raise


def find_modules(
    scan: Scan, voxels: np.ndarray, z: np.ndarray, settings: ModulesSettings
) -> Modules:
    """Among some `voxels` of the scan's space, whose responses are `z`."""
    sizes = settings.min_size, settings.max_voxels
    count = None if settings.count == "auto" else settings.count
    if settings.atlas:
        atlas = read_atlas(settings.atlas, scan.space)
        modules = atlas_modules(np.angle(z), atlas.ravel()[voxels], *sizes)
    elif settings.percolation == "adjacent":
        require_voxels(len(voxels), settings.min_size)
        pairs = scan.space.neighbours(voxels)
        modules = contiguous_modules(
            z, pairs, count, *sizes, scan.space.edge_lengths(voxels[pairs])
        )
    else:
        modules = percolation_modules(np.angle(z), count, *sizes)
    return with_gap(modules, scan, voxels, settings)


def with_gap(
    modules: Modules, scan: Scan, voxels: np.ndarray, settings: ModulesSettings
) -> Modules:
    """The modules among some `voxels` of the scan's space, without the nodes at their borders."""
    gap = gap_in_mm(settings.gap, scan.total_fwhm)
    return leave_gap(modules, scan.space.metric(voxels, gap), gap, settings.min_size)


def _in_shared_modules(
    scan: Scan, trials: Trials, filtered: FilteredVoxels, inside: np.ndarray
) -> FilteredVoxels:
    """Few voxels pass the filter in a short run, so only the mean over `inside` must respond."""
    z = trials.unpack()
    require_response(scan, z[:, inside], filtered.window.tolist())
    unresponsive = ~inside & ~np.isin(scan.voxels, filtered.voxels)
    return FilteredVoxels(
        scan.voxels[inside], z[:, inside], filtered.window, background_of(z, unresponsive)
    )
