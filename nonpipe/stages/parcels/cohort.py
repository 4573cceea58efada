"""The subjects with parcels, and for them and their halves, the modules and the geometry."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from nonpipe.brain.parcels.geometry import expected_correlation
from nonpipe.brain.parcels.module_sources import SOURCES, numbered
from nonpipe.brain.parcels.partitions import consensus, embedding
from nonpipe.errors import Excluded
from nonpipe.io.store import Records
from nonpipe.stages.inputs import SubjectMatrix
from nonpipe.stats.permutation import MIN_SUBJECTS
from nonpipe.stats.reliability import split_halves
from nonpipe.study.parcels.records import Parcels

_HELD_VALUES = 2**24  # of the matrices that stay in memory
_CONSENSUS_SUBJECTS = 100


@dataclass(frozen=True)
class Sample:
    """All subjects, or one half of them. It is analysed without the other subjects' data.

    Attributes
    ----------
    members : for each subject of the cohort, whether it is in the sample
    modules : those that describe the result, from 1
    finer : the same, but subdivided if they are a consensus, which may merge two networks
    offset : see `shift`; empty where geometry is not modelled
    """

    members: np.ndarray
    modules: np.ndarray
    finer: np.ndarray
    offset: np.ndarray

    def shift(self, matrix: np.ndarray) -> np.ndarray:
        """What replaces the sample's mean in a subject's C by what geometry predicts of it."""
        return np.asarray((_inflation(self.members) - 1) * matrix + self.offset)


@dataclass(frozen=True)
class ParcelCohort:
    """The subjects that have a matrix.

    Attributes
    ----------
    mean, are_weights : the mean of their matrices, and whether those hold weights in place of C
    source : of the networks' modules, as a key of `SOURCES`
    networks : each parcel's in the atlas, from 1; empty where that names none
    shows_networks, module_names : whether those describe the result, and the names of what does
    """

    labels: list[str]
    mean: np.ndarray
    are_weights: bool
    source: str
    networks: np.ndarray
    shows_networks: bool
    module_names: list[str]

    @property
    def other_source(self) -> str:
        """That of the modules with which the map is compared; empty if there is none."""
        if SOURCES[self.source].is_fixed:
            return "data"
        return "networks" if self.networks.size else ""

    def networks_of(self, parcels: np.ndarray) -> np.ndarray:
        return self.networks[parcels] if self.networks.size else self.networks


def run(
    records: dict[str, Records],
    parcels: Parcels,
    source: str,
    splits: int,
    spatial: bool,
    seed: int,
) -> tuple[ParcelCohort, list[Sample]]:
    """The first sample is the whole cohort. The two halves of each of `splits` follow it.

    `spatial` says whether surrogates are wanted. Only they need halves, and weights get none.
    """
    labels, size = _included(records), len(parcels.names)
    names, networks = numbered(parcels.networks)
    shown = SOURCES[source].shows_networks(parcels.networks)
    are_weights = records[labels[0]].load(SubjectMatrix).are_weights
    spatial = spatial and bool(parcels.positions) and not are_weights

    @lru_cache(_HELD_VALUES // size**2)
    def matrix_of(subject: int) -> SubjectMatrix:
        return records[labels[subject]].load(SubjectMatrix)

    @cache
    def embedded(subject: int) -> tuple[np.ndarray, np.ndarray]:
        own = matrix_of(subject)
        return own.present, embedding(own.matrix[np.ix_(own.present, own.present)], are_weights)

    def sample(members: np.ndarray, number: int) -> tuple[Sample, np.ndarray]:
        subjects, rng = np.flatnonzero(members), np.random.default_rng([seed, number])
        mean, modules, finer = _mean(matrix_of(k).matrix for k in subjects), networks, networks
        if not shown:
            chosen = list(map(embedded, rng.permutation(subjects)[:_CONSENSUS_SUBJECTS]))
            modules, finer = consensus(chosen, size, rng)
        offset = np.empty(0, dtype=np.float32)
        if spatial and len(subjects) >= MIN_SUBJECTS:
            expected = expected_correlation(mean, finer, np.array(parcels.positions))
            offset = (expected - _inflation(members) * mean).astype(np.float32)
        return Sample(members, modules, finer, offset), mean.astype(np.float32)

    n, rng = len(labels), np.random.default_rng(seed)
    whole, mean = sample(np.ones(n, dtype=bool), 1)
    samples = [whole]
    if splits and spatial and n >= 2 * MIN_SUBJECTS:
        halves = split_halves(n, splits, rng).reshape(-1, n)
        samples += [sample(members, k)[0] for k, members in enumerate(halves, start=2)]
    if not shown:
        names = [f"Module {number}" for number in range(1, whole.modules.max() + 1)]
    return ParcelCohort(labels, mean, are_weights, source, networks, shown, names), samples


def _included(records: dict[str, Records]) -> list[str]:
    labels, reasons = [], []
    for label, own in records.items():
        try:
            own.load(SubjectMatrix)
            labels.append(label)
        except Excluded as reason:
            reasons.append(f"sub-{label}: {str(reason).rstrip('.')}")
    if not labels:
        raise Excluded(f"every subject is excluded ({reasons[0]})")
    return labels


def _mean(matrices: Iterable[np.ndarray]) -> np.ndarray:
    """Of each pair, over the subjects that have it."""
    total, count = np.zeros(()), np.zeros((), dtype=int)
    for matrix in matrices:
        total, count = total + np.nan_to_num(matrix), count + ~np.isnan(matrix)
    return np.asarray(total / np.where(count, count, np.nan))


def _inflation(members: np.ndarray) -> float:
    """Deviations from a sample's own mean are smaller than those from the population's."""
    return float(np.sqrt(members.sum() / (members.sum() - 1)))
