"""The subjects with parcels, and for them and their halves, the modules and the spatial null."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from nonpipe.brain.parcels.communities import communities
from nonpipe.brain.parcels.geometry import expected_correlation
from nonpipe.errors import Excluded
from nonpipe.io.store import Records
from nonpipe.stages.parcels.series import ParcelCorrelation
from nonpipe.stats.permutation import MIN_SUBJECTS
from nonpipe.stats.reliability import split_halves
from nonpipe.study.parcels.modules import SMALL_MODULE, module_source, numbered
from nonpipe.study.parcels.records import Parcels

# Modules from the data are uncertain, so each network takes those of a few random subjects.
N_PARTITIONS, PARTITION_SUBJECTS = 100, 4
_HIGHEST = 0.99  # of a surrogate's C


@dataclass(frozen=True)
class Sample:
    """All subjects, or one half of them. It is analysed without the other subjects' data.

    Attributes
    ----------
    members : for each subject of the cohort, whether it is in the sample
    modules : of each parcel, from 1
    partitions : (partitions, parcels), from which each network draws its modules
    finer : the modules, subdivided if they are from the data, which may merge two networks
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
    """The subjects that have a matrix C.

    Attributes
    ----------
    mean : of their matrices
    source : of the modules: networks or data
    other_source : of the modules with which the map is compared: networks, data or subdivided;
        empty where reliability is not estimated
    other_partitions : as in `Sample`, for those modules
    """

    labels: list[str]
    mean: np.ndarray
    source: str
    module_names: list[str]
    other_source: str
    other_partitions: np.ndarray


def run(
    records: dict[str, Records], parcels: Parcels, asked: str, splits: int, spatial: bool, seed: int
) -> tuple[ParcelCohort, list[Sample]]:
    """The first sample is the whole cohort. The two halves of each of `splits` follow it.

    `asked` is the setting `parcels.modules`, and `spatial` says whether surrogates are wanted.
    """
    labels, source = _included(records), module_source(parcels, asked)
    names, networks = numbered(parcels.networks)

    def mean_of(subjects: Iterable[int]) -> np.ndarray:
        return _mean(records[labels[k]].load(ParcelCorrelation).matrix for k in subjects)

    def sample(members: np.ndarray, number: int) -> Sample:
        mean, rng = mean_of(np.flatnonzero(members)), np.random.default_rng([seed, number])
        modules, partitions, finer = networks, networks[None], networks
        if source == "data":
            modules = _communities(mean, rng)
            partitions = _partitions(members, mean, mean_of, rng)
            finer = _subdivided(mean, modules, rng)
        offset = np.empty(0, dtype=np.float32)
        if spatial and parcels.positions and members.sum() >= MIN_SUBJECTS:
            expected = expected_correlation(mean, finer, np.array(parcels.positions))
            offset = (expected - _inflation(members) * mean).astype(np.float32)
        return Sample(members, modules, partitions, finer, offset)

    n, rng = len(labels), np.random.default_rng(seed)
    everyone = np.ones(n, dtype=bool)
    halves = list(split_halves(n, splits, rng).reshape(-1, n)) if splits and n > 1 else []
    samples = [sample(members, k) for k, members in enumerate([everyone, *halves], start=1)]
    mean, modules = mean_of(range(n)), samples[0].modules
    if source == "data":
        names = [f"Module {number}" for number in range(1, modules.max() + 1)]
    if not splits:
        other = "", np.empty(0)
    elif source == "networks":
        other = "data", _partitions(everyone, mean, mean_of, rng)
    elif len(set(parcels.networks)) > 1:
        other = "networks", networks[None]
    else:
        other = "subdivided", samples[0].finer[None]
    return ParcelCohort(labels, mean.astype(np.float32), source, names, *other), samples


def _included(records: dict[str, Records]) -> list[str]:
    labels, reasons = [], []
    for label, own in records.items():
        try:
            own.load(ParcelCorrelation)
            labels.append(label)
        except Excluded as reason:
            reasons.append(f"sub-{label}: {str(reason).rstrip('.')}")
    if not labels:
        raise Excluded(f"every subject is excluded ({reasons[0]})")
    return labels


def _mean(matrices: Iterable[np.ndarray]) -> np.ndarray:
    """Of each pair, over the subjects that have it. Only one matrix is held at a time."""
    total, count = np.zeros(()), np.zeros((), dtype=int)
    for matrix in matrices:
        total, count = total + np.nan_to_num(matrix), count + ~np.isnan(matrix)
    return np.asarray(total / np.where(count, count, np.nan))


def _inflation(members: np.ndarray) -> float:
    """Deviations from a sample's own mean are smaller than those from the population's."""
    return float(np.sqrt(members.sum() / (members.sum() - 1)))


def _communities(mean: np.ndarray, rng: np.random.Generator, **options: int) -> np.ndarray:
    complete = np.where(np.isnan(mean), np.nanmean(mean), mean) if np.isfinite(mean).any() else 0
    least = min(SMALL_MODULE, len(mean) // 5)
    return communities(np.broadcast_to(complete, mean.shape), least, rng, **options)


def _partitions(
    members: np.ndarray,
    mean: np.ndarray,
    mean_of: Callable[[Iterable[int]], np.ndarray],
    rng: np.random.Generator,
) -> np.ndarray:
    draws = rng.choice(np.flatnonzero(members), (N_PARTITIONS, PARTITION_SUBJECTS))
    means = (np.where(np.isnan(own := mean_of(draw)), mean, own) for draw in draws)
    return np.array([_communities(own, rng, restarts=1) for own in means])


def _subdivided(mean: np.ndarray, modules: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each module that is large enough, divided into its own communities."""
    finer = np.zeros_like(modules)
    for inside in (np.flatnonzero(modules == module) for module in np.unique(modules)):
        divisible = len(inside) >= 2 * min(SMALL_MODULE, len(mean) // 5)
        parts = _communities(mean[np.ix_(inside, inside)], rng) if divisible else 1
        finer[inside] = finer.max() + parts
    return finer
