"""The voxels that respond on average over the subjects, and the subjects that are included.

A fixed-effects test finds the candidate voxels. A subject is included if its mean over those
responds, however weakly it does in each. A random-effects test then selects among the candidates.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from nonpipe.brain.percolation.contiguous import phase_spread
from nonpipe.brain.signal.mean_response import MeanResponse
from nonpipe.errors import Excluded
from nonpipe.io.store import Records
from nonpipe.spaces import Space
from nonpipe.stages.subject.coverage import reference_scan
from nonpipe.stages.subject.filter import (
    FilteredVoxels,
    half_width,
    onset_shifts,
    require_onsets,
    require_response,
)
from nonpipe.stages.subject.phase import Scan, TimeSeries, Trials
from nonpipe.stats.fdr import discoveries
from nonpipe.study.labels import listed


@dataclass(frozen=True)
class GroupResponse:
    """The responsive voxels.

    Attributes
    ----------
    labels : of the included subjects
    n_trials : of all of them
    left_out, reasons : the labels of the others, and why each is left out
    reference, first : the label and the scan of the subject whose spaces the group takes, with
        the subjects' median of an earlier smoothing
    voxels : of that upright space, in ascending order
    mean : the complex mean response at each; its angle counts from the centre of the ERR
    neighbours, spread : the (pairs, 2) voxels that are adjacent, and their 1 − C over all trials
    unresponsive : those of the subjects left out whose data have no fault
    """

    labels: list[str]
    n_trials: int
    left_out: list[str]
    reasons: list[str]
    reference: str
    first: Scan
    voxels: np.ndarray
    mean: np.ndarray
    neighbours: np.ndarray
    spread: np.ndarray
    unresponsive: list[str]

    @property
    def space(self) -> Space:
        return self.first.space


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


@dataclass(frozen=True)
class _Candidates:
    """Their `mean` response; the number of voxels `tested`, and the ERR's `reach` in radians."""

    voxels: np.ndarray
    mean: np.ndarray
    tested: int
    reach: float


def run(records: dict[str, Records], fdr: float) -> GroupResponse:
    """Raise `Excluded` if fewer than two subjects are included, or if no voxel responds."""
    left_out, unresponsive = dict(_unusable(records)), list[str]()
    while True:
        taking_part = {
            label: subject for label, subject in records.items() if label not in left_out
        }
        if len(taking_part) < 2:
            label, reason = next(iter(left_out.items()), ("", ""))
            cause = f" (left out: {listed(left_out, 5)}; sub-{label}: {reason})" if left_out else ""
            raise Excluded(f"fewer than two subjects can be included{cause}")
        reference, first = reference_scan(
            (k, subject.load(Scan)) for k, subject in taking_part.items()
        )
        candidates = _candidates(taking_part, first.space, fdr)
        if not (failed := list(_unresponsive(taking_part, first.space, candidates.voxels))):
            break
        # The voxels are then selected again without them.
        left_out |= {label: reason for label, reason, _ in failed}
        unresponsive += [label for label, _, is_sound in failed if is_sound]
    scans = (subject.load(Scan) for subject in taking_part.values())
    trials, smoothness = zip(*((scan.n_trials, scan.earlier_fwhm) for scan in scans), strict=True)
    n_trials, first = sum(trials), replace(first, earlier_fwhm=float(np.median(smoothness)))
    subjects = list(taking_part), n_trials, list(left_out), list(left_out.values()), reference
    selected = _selected(taking_part, first.space, candidates, fdr)
    return GroupResponse(*subjects, first, *selected, unresponsive)


def _unusable(records: dict[str, Records]) -> Iterator[tuple[str, str]]:
    for label, subject in records.items():
        try:
            require_onsets(subject.load(FilteredVoxels).shifts)
        except Excluded as reason:
            yield label, str(reason)


def _reach(window: list[float], scan: Scan) -> float:
    """Half the width of the ERR, in radians."""
    return 2 * np.pi * half_width(window, scan) / scan.period


def _candidates(records: dict[str, Records], space: Space, fdr: float) -> _Candidates:
    """Among the voxels that most subjects cover, those that respond over all trials."""
    response, reaches = MeanResponse(space.size), []
    for member in map(Member.load, records.values()):
        columns = member.scan.columns(space, np.arange(space.size))
        if (columns >= 0).any():
            response.add(member.z[:, columns[columns >= 0]], np.flatnonzero(columns >= 0))
        reaches.append(_reach(member.window, member.scan))
    covered = np.flatnonzero(2 * response.count > len(records))
    mean = response.mean[covered]
    passes = discoveries(response.fixed_effects()[covered], fdr)
    passes &= abs(np.angle(mean)) <= min(reaches)
    _require_voxels(passes, len(records), fdr)
    return _Candidates(covered[passes], mean[passes], len(covered), min(reaches))


def _unresponsive(
    records: dict[str, Records], space: Space, voxels: np.ndarray
) -> Iterator[tuple[str, str, bool]]:
    """Each such subject, the reason, and whether its onsets fit."""
    for label, subject in records.items():
        scan, window = subject.load(Scan), subject.load(FilteredVoxels).window.tolist()
        columns = scan.columns(space, voxels)
        columns, is_sound = columns[columns >= 0], False
        try:
            if time_series := subject.find(TimeSeries):
                require_onsets(onset_shifts(scan, time_series, columns, window))
            is_sound = True
            require_response(scan, subject.load(Trials).unpack()[:, columns], window)
        except Excluded as reason:
            yield label, str(reason), is_sound


def _selected(
    records: dict[str, Records], space: Space, candidates: _Candidates, fdr: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The candidates that respond across subjects, their mean, their neighbours and 1 − C."""
    n, neighbours = len(candidates.voxels), space.neighbours(candidates.voxels)
    lengths = space.edge_lengths(candidates.voxels[neighbours])
    response, (spread, trials) = MeanResponse(n), np.zeros((2, len(neighbours)))
    for member in map(Member.load, records.values()):
        columns = member.scan.columns(space, candidates.voxels)
        z, inside = member.z[:, columns], columns >= 0
        response.add(z[:, inside], np.flatnonzero(inside), candidates.mean[inside])
        weight = len(z) * inside[neighbours].all(axis=1)
        spread += weight * phase_spread(z, neighbours, lengths)
        trials += weight
    # The false discovery rate is that over all voxels, of which the others count with p = 1.
    passes = discoveries(response.random_effects(), fdr * n / candidates.tested)
    passes &= abs(np.angle(response.mean)) <= candidates.reach
    _require_voxels(passes, len(records), fdr)
    kept = passes[neighbours].all(axis=1)
    pairs = (np.cumsum(passes) - 1)[neighbours[kept]]
    return candidates.voxels[passes], response.mean[passes], pairs, (spread / trials)[kept]


def _require_voxels(passes: np.ndarray, subjects: int, fdr: float) -> None:
    if not passes.any():
        raise Excluded(
            f"no voxel responds to the task on average over the {subjects} subjects, at a false "
            f"discovery rate of {fdr:g}. Check the TR and the onsets. If the response is weak, "
            "raise group_network.fdr"
        )
