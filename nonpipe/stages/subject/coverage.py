"""Keep one short field of view, or one small mask, from cutting down the group's voxels."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from nonpipe.brain.signal.mean_response import MeanResponse
from nonpipe.errors import Excluded
from nonpipe.io.store import Records
from nonpipe.spaces import Grid, Space
from nonpipe.stages.subject.filter import LACKING
from nonpipe.stages.subject.phase import Scan, Trials
from nonpipe.stats.fdr import discoveries

_SHARED, _OFF_CENTRE = 0.9, 10  # of a brain's volume; mm
_FDR = 0.001
_OUTLIER = 3  # times the share of the responsive voxels that the median subject lacks


def reference_scan(scans: Iterable[tuple[str, Scan]]) -> tuple[str, Scan]:
    """The label and the scan whose space the group takes.

    That is the first, unless another's grid holds more of the brain.
    """
    scans = iter(scans)
    reference, best = next(scans)
    for label, scan in scans:
        if (
            not scan.space.matches(best.space)
            and _outside(scan, best) > _outside(best, scan) + 0.01
        ):
            reference, best = label, scan
    return reference, best


def pooled_scans(records: dict[str, Records]) -> tuple[Scan, dict[str, Scan]]:
    """The reference scan, and those from which a group's voxel filter or modules are found.

    That takes the voxels that all of them cover. So a subject is left out if it lacks far more of
    the responsive voxels than the others do. It still gets the result, as far as it covers it.
    """
    scans = {}
    for label, subject in records.items():
        with suppress(Excluded):
            scans[label] = subject.load(Scan)
    if not scans:
        raise Excluded("no subject has usable runs. `nonpipe check` gives each subject's reason")
    _, reference = reference_scan(scans.items())
    space = reference.space
    covered = np.array([scan.mask(space).ravel() for scan in scans.values()])
    if (covered == covered[0]).all():
        return reference, scans
    response = MeanResponse(space.size)
    for (label, scan), voxels in zip(scans.items(), map(np.flatnonzero, covered), strict=True):
        if len(voxels):
            z = records[label].load(Trials).unpack()
            response.add(z[:, scan.columns(space, voxels)], voxels)
    mostly_covered = np.flatnonzero(2 * response.count >= len(scans))
    responsive = mostly_covered[discoveries(response.fixed_effects()[mostly_covered], _FDR)]
    lacking = 1 - covered[:, responsive if len(responsive) else mostly_covered].mean(axis=1)
    max_lacking = max(LACKING, _OUTLIER * np.quantile(lacking, 0.5, method="lower"))
    kept = (label for label, share in zip(scans, lacking, strict=True) if not share > max_lacking)
    return reference, {label: scans[label] for label in kept}


def displaced_subjects(records: dict[str, Records], space: Space) -> list[str]:
    """Those whose brain is off-centre, and lies partly outside the brain of most others.

    A short field of view has only the first of these signs, and a generous mask only the second.
    """
    if not isinstance(space, Grid):
        return []
    brains, sizes, centres, counts = {}, {}, {}, np.zeros(space.size, dtype=np.int32)
    for label, subject in records.items():
        with suppress(Excluded):
            scan = subject.load(Scan)
            assert isinstance(scan.space, Grid)
            counts += (mask := scan.mask(space).ravel())
            ratio = np.prod(scan.space.voxel_size) / np.prod(space.voxel_size)
            brains[label], sizes[label] = np.packbits(mask), len(scan.voxels) * ratio
            centres[label] = scan.space.world(scan.voxels).mean(axis=0)
    displaced = []
    for label, packed in brains.items() if len(brains) > 1 else ():
        others = counts[np.unpackbits(packed, count=space.size).astype(bool)] - 1
        is_outside = np.sum(2 * others >= len(brains) - 1) < _SHARED * sizes[label]
        usual = np.median([centre for other, centre in centres.items() if other != label], axis=0)
        if is_outside and np.linalg.norm(centres[label] - usual) > _OFF_CENTRE:
            displaced.append(label)
    return displaced


def _outside(scan: Scan, other: Scan) -> float:
    """The share of a scan's brain that lies outside the other's space."""
    return float(np.mean(scan.space.nearest(other.space, scan.voxels) < 0))
