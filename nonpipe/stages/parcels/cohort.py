"""The subjects with parcels, and for them and their halves, the modules and the spatial null."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from nonpipe.brain.parcels.geometry import expected_correlation
from nonpipe.brain.parcels.module_sources import SOURCES, Evidence, possible_sources, subdivided
from nonpipe.errors import Excluded
from nonpipe.io.store import Records
from nonpipe.stages.inputs import SubjectMatrix
from nonpipe.stats.permutation import MIN_SUBJECTS
from nonpipe.stats.reliability import split_halves
from nonpipe.study.parcels.records import Parcels

SUBDIVIDED = "subdivided"  # the other modules of a study that has only one source
_HELD_VALUES = 2**24  # of the matrices that stay in memory
_HIGHEST = 0.99  # of a surrogate's C


@dataclass(frozen=True)
class Sample:
    """All subjects, or one half of them. It is analysed without the other subjects' data.

    Attributes
    ----------
    members : for each subject of the cohort, whether it is in the sample
    modules : of each parcel, from 1
    partitions : (partitions, parcels), from which each network draws its modules
    finer : the modules, subdivided if they are estimated, which may merge two networks
    offset : see `surrogate`; empty where there is no spatial null
    """

    members: np.ndarray
    modules: np.ndarray
    partitions: np.ndarray
    finer: np.ndarray
    offset: np.ndarray

    def surrogate(self, matrix: np.ndarray) -> np.ndarray:
        """A subject's C, with the sample's mean replaced by what geometry predicts of it."""
        shifted = _inflation(self.members) * matrix + self.offset
        return np.where(np.eye(len(matrix)), 1, np.clip(shifted, -_HIGHEST, _HIGHEST))


@dataclass(frozen=True)
class ParcelCohort:
    """The subjects that have a matrix.

    Attributes
    ----------
    mean, are_weights : the mean of their matrices, and whether those hold weights in place of C
    source : of the modules, as a key of `SOURCES`
    other_source : of the modules with which the map is compared; empty if there are none
    other_partitions : as in `Sample`, for those modules
    """

    labels: list[str]
    mean: np.ndarray
    are_weights: bool
    source: str
    module_names: list[str]
    other_source: str
    other_partitions: np.ndarray


def run(
    records: dict[str, Records], parcels: Parcels, asked: str, splits: int, spatial: bool, seed: int
) -> tuple[ParcelCohort, list[Sample]]:
    """The first sample is the whole cohort. The two halves of each of `splits` follow it.

    `asked` is the setting `parcels.modules`, and `spatial` says whether surrogates are wanted.
    Their model is one of correlations, so weights get none.
    """
    labels, (name, *others) = _included(records), possible_sources(parcels.networks, asked)
    source, are_weights = SOURCES[name], records[labels[0]].load(SubjectMatrix).are_weights

    @lru_cache(_HELD_VALUES // len(parcels.names) ** 2)
    def matrix_of(subject: int) -> np.ndarray:
        return records[labels[subject]].load(SubjectMatrix).matrix

    def mean_of(subjects: Iterable[int]) -> np.ndarray:
        return _mean(map(matrix_of, subjects))

    def sample(members: np.ndarray, number: int) -> tuple[Sample, list[str], Evidence]:
        subjects, rng = np.flatnonzero(members), np.random.default_rng([seed, number])
        own = Evidence(parcels.networks, subjects, mean_of(subjects), mean_of, are_weights, rng)
        (names, modules), partitions = source.modules(own), source.partitions(own)
        finer = subdivided(modules, own) if source.is_estimated else modules
        offset = np.empty(0, dtype=np.float32)
        if spatial and parcels.positions and len(subjects) >= MIN_SUBJECTS and not are_weights:
            expected = expected_correlation(own.mean, finer, np.array(parcels.positions))
            offset = (expected - _inflation(members) * own.mean).astype(np.float32)
        return Sample(members, modules, partitions, finer, offset), names, own

    n, rng = len(labels), np.random.default_rng(seed)
    whole, names, evidence = sample(np.ones(n, dtype=bool), 1)
    halves = list(split_halves(n, splits, rng).reshape(-1, n)) if splits and n > 1 else []
    samples = [whole, *(sample(members, k)[0] for k, members in enumerate(halves, start=2))]
    if not splits:
        other = "", np.empty(0)
    elif others:
        other = others[0], SOURCES[others[0]].partitions(replace(evidence, rng=rng))
    else:
        other = SUBDIVIDED, whole.finer[None]
    mean = evidence.mean.astype(np.float32)
    return ParcelCohort(labels, mean, are_weights, name, names, *other), samples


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
