"""Keep the voxels that respond to the task, at the expected time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nonpipe.brain.response import expected_window, filter_voxels
from nonpipe.config.settings import ErrSettings
from nonpipe.io.grid import Grid
from nonpipe.stages.phase import Scan, Trials


@dataclass(frozen=True)
class FilteredVoxels:
    """The `voxels` that pass and their `z`, the ERR in seconds, and the others' mean z."""

    voxels: np.ndarray
    z: np.ndarray
    window: np.ndarray
    background: np.ndarray


@dataclass(frozen=True)
class GroupMask:
    """The voxels that pass the filter for the whole group, on an upright grid."""

    mask: np.ndarray
    affine: np.ndarray


def run(
    scan: Scan, trials: Trials, settings: ErrSettings, shared: GroupMask | None = None
) -> FilteredVoxels:
    """Filter by the subject's own trials or, given one, by the group's mask."""
    z, window = trials.unpack(), response_window(scan, settings)
    if shared is None:
        passes = filter_voxels(z, scan.period, window, settings.min_fraction, settings.fdr)
    else:
        mask = scan.grid.resample(shared.mask, Grid(shared.mask.shape, shared.affine))
        passes = mask.ravel()[scan.voxels]
    return FilteredVoxels(
        scan.voxels[passes], z[:, passes], np.array(window), background_of(z, ~passes)
    )


def background_of(z: np.ndarray, quiet: np.ndarray) -> np.ndarray:
    return np.asarray(z.sum(axis=1, where=quiet, dtype=complex) / max(np.count_nonzero(quiet), 1))


def response_window(scan: Scan, settings: ErrSettings) -> Sequence[float]:
    if settings.window == "auto":
        return expected_window(scan.period, scan.block_duration)
    return settings.window
