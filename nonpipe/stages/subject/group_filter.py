"""Make one voxel filter for all subjects, as the paper does."""

import numpy as np

from nonpipe.brain.phase import circular_mean
from nonpipe.brain.response import filter_voxels
from nonpipe.config.settings import ErrSettings
from nonpipe.errors import Excluded
from nonpipe.io.store import Records
from nonpipe.stages.subject.coverage import pooled_scans
from nonpipe.stages.subject.filter import GroupMask, response_window
from nonpipe.stages.subject.phase import Trials


def run(records: dict[str, Records], settings: ErrSettings) -> GroupMask:
    """The measurements are the mean phases of each subject in each condition."""
    first, scans = pooled_scans(records)
    periodic = first.reference == "sinusoid"
    if periodic and max(abs(scan.period / first.period - 1) for scan in scans.values()) > 0.02:
        raise Excluded("err.scope is group, but the subjects' periods differ. Set it to subject")
    common = np.logical_and.reduce([scan.mask(first.space) for scan in scans.values()])
    means = []
    for label, scan in scans.items():
        z = records[label].load(Trials).unpack()
        for condition in np.unique(scan.conditions):  # windows have none, so they give one mean
            mean = circular_mean(z[scan.conditions == condition]).astype(np.complex64)
            means.append(scan.onto(first.space, scan.voxels, mean)[common])
    if len(means) < 2:
        raise Excluded(
            "err.scope is group, but there is one subject with one condition. Set it to subject"
        )
    rule = response_window(first, settings), settings.min_fraction, settings.fdr
    common[common] = filter_voxels(np.array(means), first.period, *rule)
    return GroupMask(common, first.space)
