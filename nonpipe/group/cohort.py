"""The subjects that have a network, side by side on one grid."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nonpipe.errors import Excluded
from nonpipe.io.grid import Grid
from nonpipe.io.store import Records
from nonpipe.stages.modules import Nodes
from nonpipe.stages.phase import Scan


@dataclass(frozen=True)
class Member:
    """For each of the cohort's voxels, the subject's `node` there, or −1."""

    label: str
    records: Records
    node: np.ndarray

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Values of the subject's nodes at the cohort's voxels; 0 where it has no node."""
        return np.where(self.node >= 0, values[self.node], 0)


@dataclass(frozen=True)
class Cohort:
    """The group's common voxels.

    Attributes
    ----------
    grid, stored : the first subject's upright grid, and the grid on which maps are written
    voxels : those of `grid` that are a node in any subject
    moved : labels of the subjects that lie on another grid
    """

    grid: Grid
    stored: Grid
    voxels: np.ndarray
    members: list[Member]
    moved: list[str]

    @property
    def labels(self) -> list[str]:
        return [member.label for member in self.members]

    @cached_property
    def core(self) -> np.ndarray:
        """Which voxels are a node in at least half of the subjects.

        Maps are compared on these. Over more, they would agree merely on where the modules are.
        """
        return np.asarray(2 * sum(m.node >= 0 for m in self.members) >= len(self.members))

    def image(
        self, values: np.ndarray, voxels: np.ndarray | None = None, fill: float = 0
    ) -> np.ndarray:
        """An array on the stored grid, from values at the cohort's voxels or at others."""
        array = self.grid.volume(self.voxels if voxels is None else voxels, values, fill)
        return self.stored.resample(array, self.grid, fill)


def align(subjects: dict[str, Records]) -> Cohort:
    """`subjects` holds each one's records, by its label."""
    first = next(iter(subjects.values())).load(Scan)
    placed, moved = [], []
    for label, records in subjects.items():
        scan, voxels = records.load(Scan), records.load(Nodes).voxels
        node = scan.onto(first.grid, voxels, np.arange(len(voxels), dtype=np.int32), -1).ravel()
        placed.append((np.flatnonzero(node >= 0), node[node >= 0]))
        if not scan.grid.matches(first.grid):
            moved.append(label)
    voxels = np.unique(np.concatenate([where for where, _ in placed]))
    members = []
    for label, (where, nodes) in zip(subjects, placed, strict=True):
        members.append(Member(label, subjects[label], np.full(len(voxels), -1, dtype=np.int32)))
        members[-1].node[np.searchsorted(voxels, where)] = nodes
    return Cohort(first.grid, first.stored, voxels, members, moved)


def usable_scans(records: dict[str, Records]) -> dict[str, Scan]:
    scans = {}
    for label, own in records.items():
        with suppress(Excluded):
            scans[label] = own.load(Scan)
    if not scans:
        raise Excluded("no subject has usable runs")
    return scans
