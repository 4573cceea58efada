"""The voxel filter, for one subject or for the whole group, as the settings ask."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from nonpipe.brain.phase import circular_mean
from nonpipe.brain.response import expected_window, filter_voxels
from nonpipe.errors import Excluded
from nonpipe.grid import Grid
from nonpipe.pipeline import store
from nonpipe.pipeline.records import Filtered, GroupMask, Scan, Trials


def filter_subject(
    scan: Scan, trials: Trials, settings: dict[str, Any], group: GroupMask | None
) -> Filtered:
    """Filter by the subject's own trials or, given one, by the group's mask."""
    z, window = trials.unpack(), _window(scan, settings)
    if group is None:
        passes = filter_voxels(z, scan.period, window, settings["min_fraction"], settings["fdr"])
    else:
        mask = scan.grid.resample(group.mask, Grid(group.mask.shape, group.affine))
        passes = mask.ravel()[scan.voxels]
    return Filtered(scan.voxels[passes], np.angle(z[:, passes]), np.array(window))


def filter_group(paths: Sequence[str], settings: dict[str, Any]) -> GroupMask:
    """One mask for all, from the mean phase of each subject in each condition."""
    scans = dict(usable_scans(paths))
    if not scans:
        raise Excluded("no subject has usable runs")
    first = next(iter(scans.values()))
    if max(abs(scan.period / first.period - 1) for scan in scans.values()) > 0.02:
        raise Excluded("err.scope is group, but the subjects' periods differ. Set it to subject")
    covers = [s.onto(first.grid, s.voxels, np.ones(len(s.voxels), bool)) for s in scans.values()]
    common = np.logical_and.reduce(covers)
    means = []
    for path, scan in scans.items():
        trials = store.load(path, Trials)
        z = trials.unpack()
        for condition in np.unique(trials.conditions):
            mean = circular_mean(z[trials.conditions == condition]).astype(np.complex64)
            means.append(scan.onto(first.grid, scan.voxels, mean)[common])
    if len(means) < 2:
        raise Excluded("err.scope is group, but there is one subject with one condition")
    common[common] = filter_voxels(
        np.array(means),
        first.period,
        _window(first, settings),
        settings["min_fraction"],
        settings["fdr"],
    )
    return GroupMask(common, first.affine)


def usable_scans(paths: Sequence[str]) -> Iterator[tuple[str, Scan]]:
    for path in paths:
        with suppress(Excluded):
            yield path, store.load(path, Scan)


def _window(scan: Scan, settings: dict[str, Any]) -> Sequence[float]:
    if settings["window"] == "auto":
        return expected_window(scan.period, scan.block_duration)
    return list(settings["window"])
