"""The voxels that respond on average over the subjects, and the subjects that take part.

A subject takes part if its mean over those voxels responds, however weakly it does in each.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nonpipe.brain.contiguous import adjacent_pairs, phase_spread
from nonpipe.brain.mean_response import MeanResponse
from nonpipe.brain.response import discoveries
from nonpipe.errors import Excluded
from nonpipe.io.grid import Grid
from nonpipe.io.store import Records
from nonpipe.stages.filter import FilteredVoxels, onset_shifts, require_onsets, require_response
from nonpipe.stages.phase import Courses, Scan, Trials
from nonpipe.study.labels import listed


@dataclass(frozen=True)
class GroupResponse:
    """The responsive voxels.

    Attributes
    ----------
    labels : of the subjects that take part
    n_trials : of all of them
    left_out, reasons : the labels of the others, and why each is left out
    first : the first subject's scan, whose grids the group takes
    voxels : of that upright grid, rising
    mean : the complex mean response at each; its angle counts from the centre of the ERR
    neighbours, spread : the (pairs, 2) voxels that share a face, and their 1 − C over all trials
    """

    labels: list[str]
    n_trials: int
    left_out: list[str]
    reasons: list[str]
    first: Scan
    voxels: np.ndarray
    mean: np.ndarray
    neighbours: np.ndarray
    spread: np.ndarray

    @property
    def grid(self) -> Grid:
        return self.first.grid


@dataclass(frozen=True)
class Member:
    """A subject's trials `z` in its own brain, with phases from the centre of its ERR `window`."""

    scan: Scan
    z: np.ndarray
    window: list[float]

    @classmethod
    def load(cls, records: Records) -> "Member":
        scan, window = records.load(Scan), records.load(FilteredVoxels).window.tolist()
        z = records.load(Trials).unpack()
        z *= np.complex64(np.exp(-2j * np.pi * window[0] / scan.period - 1j * _reach(window, scan)))
        return cls(scan, z, window)


def run(records: dict[str, Records], fdr: float) -> GroupResponse:
    """Raise `Excluded` if fewer than two subjects take part, or if no voxel responds."""
    left_out = dict(_unusable(records))
    while True:
        taking_part = {label: own for label, own in records.items() if label not in left_out}
        if len(taking_part) < 2:
            label, reason = next(iter(left_out.items()), ("", ""))
            cause = f" ({listed(left_out, 5)} cannot; sub-{label}: {reason})" * bool(left_out)
            raise Excluded(f"fewer than two subjects can take part{cause}")
        first = next(iter(taking_part.values())).load(Scan)
        voxels, mean = _responsive(taking_part, first.grid, fdr)
        neighbours = adjacent_pairs(first.grid.indices(voxels))
        spread, failed = _pooled_spread(taking_part, first.grid, voxels, neighbours)
        if not failed:
            n_trials = sum(own.load(Scan).n_trials for own in taking_part.values())
            subjects = list(taking_part), n_trials, list(left_out), list(left_out.values())
            return GroupResponse(*subjects, first, voxels, mean, neighbours, spread)
        left_out |= failed  # and their trials must not have a say in the choice of voxels


def _unusable(records: dict[str, Records]) -> Iterator[tuple[str, str]]:
    for label, own in records.items():
        try:
            require_onsets(own.load(FilteredVoxels).shifts)
        except Excluded as reason:
            yield label, str(reason)


def _reach(window: list[float], scan: Scan) -> float:
    """Half the width of the ERR, in radians."""
    start, end = window
    return np.pi * (end - start if end > start else (end - start) % scan.period) / scan.period


def _responsive(records: dict[str, Records], grid: Grid, fdr: float) -> tuple[np.ndarray, ...]:
    """Among the voxels that most subjects cover, those that respond in time; and their mean."""
    response, reaches = MeanResponse(grid.size), []
    for member in map(Member.load, records.values()):
        columns = member.scan.columns(grid, np.arange(grid.size))
        if (columns >= 0).any():
            response.add(member.z[:, columns[columns >= 0]], np.flatnonzero(columns >= 0))
        reaches.append(_reach(member.window, member.scan))
    covered = np.flatnonzero(2 * response.count > len(records))
    mean = response.mean[covered]
    passes = discoveries(response.p_values()[covered], fdr) & (abs(np.angle(mean)) <= min(reaches))
    if not passes.any():
        raise Excluded(
            f"no voxel responds to the task on average over the {len(records)} subjects, at a "
            f"false discovery rate of {fdr:g}. Check the onsets, or raise group_network.fdr"
        )
    return covered[passes], mean[passes]


def _pooled_spread(
    records: dict[str, Records], grid: Grid, voxels: np.ndarray, neighbours: np.ndarray
) -> tuple[np.ndarray, dict[str, str]]:
    """1 − C between the `neighbours`, and the subjects that do not respond in the `voxels`."""
    total, trials, failed = np.zeros(len(neighbours)), np.zeros(len(neighbours)), {}
    for label, own in records.items():
        scan, window = own.load(Scan), own.load(FilteredVoxels).window.tolist()
        columns = scan.columns(grid, voxels)
        z, inside = own.load(Trials).unpack()[:, columns], columns >= 0
        try:
            if courses := own.find(Courses):
                require_onsets(onset_shifts(scan, courses, columns[inside], window))
            require_response(scan, z[:, inside], window)
        except Excluded as reason:
            failed[label] = str(reason)
        weight = len(z) * inside[neighbours].all(axis=1)
        total += weight * phase_spread(z, neighbours)
        trials += weight
    return total / trials, failed
