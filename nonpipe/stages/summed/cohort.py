"""The subjects that have a network, resampled to a common space."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from nonpipe.errors import Excluded
from nonpipe.io.store import Records
from nonpipe.spaces import Space
from nonpipe.stages.subject.coverage import displaced_subjects, reference_scan
from nonpipe.stages.subject.modules import Nodes
from nonpipe.stages.subject.phase import Scan


@dataclass(frozen=True)
class Cohort:
    """The group's subjects and their common voxels.

    Attributes
    ----------
    reference, first : the label and the scan of the subject whose spaces the group takes
    voxels : those of `space` that are a node in any subject
    nodes : (subjects, voxels) each subject's node at the voxel, or −1
    moved : labels of the subjects that lie in another space
    displaced : those of any whose brain lies away from the others'
    """

    labels: list[str]
    reference: str
    first: Scan
    voxels: np.ndarray
    nodes: np.ndarray
    moved: list[str]
    displaced: list[str]

    @property
    def space(self) -> Space:
        return self.first.space

    @property
    def stored(self) -> Space:
        """The space in which maps are written."""
        return self.first.stored

    @property
    def core(self) -> np.ndarray:
        """Which voxels are a node in at least half of the subjects.

        Maps are compared on these. Over more, they would agree merely on where the modules are.
        """
        return np.asarray(2 * np.count_nonzero(self.nodes >= 0, axis=0) >= len(self.labels))

    def spread(self, values: Iterable[np.ndarray]) -> np.ndarray:
        """(subjects, voxels), from the values at each subject's nodes; 0 where it has no node."""
        each = zip(self.nodes, values, strict=True)
        return np.array(
            [np.where(nodes >= 0, node_values[nodes], 0) for nodes, node_values in each]
        )

    def image(
        self, values: np.ndarray, voxels: np.ndarray | None = None, fill: float = 0
    ) -> np.ndarray:
        """An array in the stored space, from values at the cohort's voxels or at others."""
        return self.first.onto(self.stored, self.voxels if voxels is None else voxels, values, fill)


def run(records: dict[str, Records], aligned: bool) -> Cohort:
    """`aligned` says whether the subjects share a space."""
    if not aligned:
        raise Excluded("the subjects are in native space")
    voxels_of, reasons = {}, []
    for label, subject in records.items():
        try:
            voxels_of[label] = subject.load(Nodes).voxels
        except Excluded as reason:
            reasons.append(f"sub-{label}: {reason}")
    if not voxels_of:
        raise Excluded(f"every subject is excluded ({reasons[0]})")
    reference, first = reference_scan((label, records[label].load(Scan)) for label in voxels_of)
    placed, moved, displaced = {}, [], displaced_subjects(records, first.space)
    for label, voxels in voxels_of.items():
        scan = records[label].load(Scan)
        node = scan.onto(first.space, voxels, np.arange(len(voxels), dtype=np.int32), -1).ravel()
        placed[label] = np.flatnonzero(node >= 0), node[node >= 0]
        if not scan.space.matches(first.space):
            moved.append(label)
    voxels = np.unique(np.concatenate([where for where, _ in placed.values()]))
    nodes = np.full((len(placed), len(voxels)), -1, dtype=np.int32)
    for row, (where, numbers) in zip(nodes, placed.values(), strict=True):
        row[np.searchsorted(voxels, where)] = numbers
    return Cohort(list(placed), reference, first, voxels, nodes, moved, displaced)
