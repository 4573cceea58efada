"""Find one set of modules for all subjects, from their trials pooled."""

from collections.abc import Iterator

import numpy as np

from nonpipe.brain.modules import Modules
from nonpipe.brain.response import in_window, response_p_values
from nonpipe.config.settings import ErrSettings, ModulesSettings
from nonpipe.io.store import Records
from nonpipe.stages.subject.coverage import pooled_scans
from nonpipe.stages.subject.filter import GroupMask, response_window
from nonpipe.stages.subject.modules import SharedModules, find_modules
from nonpipe.stages.subject.phase import Trials
from nonpipe.stages.subject.steadiness import split_half_dice
from nonpipe.stats.fdr import discoveries


def run(
    records: dict[str, Records],
    err: ErrSettings,
    settings: ModulesSettings,
    shared: GroupMask | None = None,
) -> tuple[SharedModules, Modules]:
    """The voxels are the group's mask or, with none, those that pass the filter on all trials."""
    first, scans = pooled_scans(records)
    common = np.flatnonzero(np.logical_and.reduce([s.mask(first.space) for s in scans.values()]))

    def responses(voxels: np.ndarray) -> Iterator[np.ndarray]:
        for label, scan in scans.items():
            yield records[label].load(Trials).unpack()[:, scan.columns(first.space, voxels)]

    if shared:
        voxels = np.flatnonzero(shared.mask)
    else:  # two passes, so that all trials are held only at the voxels that may pass
        n_in_window = sum(
            in_window(z, scan.period, response_window(scan, err)).sum(axis=0)
            for z, scan in zip(responses(common), scans.values(), strict=True)
        )
        voxels = common[n_in_window > err.min_fraction * sum(s.n_trials for s in scans.values())]
    z = np.concatenate(list(responses(voxels)))
    if err.fdr is not None and not shared:
        untested = len(common) - len(voxels)
        p_values = np.pad(response_p_values(z), (0, untested), constant_values=1)
        passes = discoveries(p_values, err.fdr)[: len(voxels)]
        voxels, z = voxels[passes], z[:, passes]
    modules = find_modules(first, voxels, z, settings)
    image = first.space.scatter(voxels, modules.labels)
    return SharedModules(image, first.space, split_half_dice(first, voxels, z, settings)), modules
