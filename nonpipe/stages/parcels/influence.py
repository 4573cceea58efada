"""A subject's influence of each parcel: R_CI, averaged over the networks of its ensemble."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from nonpipe.brain.parcels.ensemble import Ensemble, ParcelGraph, ensemble_graphs, r_ci
from nonpipe.brain.parcels.module_sources import SOURCES
from nonpipe.brain.parcels.partitions import embedding, partition
from nonpipe.io.store import Records
from nonpipe.stages.inputs import SubjectMatrix
from nonpipe.stages.parcels.cohort import ParcelCohort
from nonpipe.stages.parcels.couplings import ParcelFits
from nonpipe.stages.seeds import subject_seed
from nonpipe.stats.reliability import agreement

_COARSE, _FINE = 6, 8  # the most modules of a coarse partition, and the fewest of a fine one


@dataclass(frozen=True)
class RankingRule:
    """The settings that turn an ensemble into influence."""

    k_in: Sequence[float]
    k_out: Sequence[float]
    radius: int
    stop_fraction: float
    top_fraction: float

    def graphs(
        self,
        ensemble: Ensemble,
        source: str,
        networks: np.ndarray,
        seed: int,
        thinned: bool = False,
    ) -> list[ParcelGraph]:
        densities = self.k_in, self.k_out
        return list(ensemble_graphs(ensemble, SOURCES[source], networks, densities, seed, thinned))

    def r_ci(self, graphs: list[ParcelGraph], seed: int) -> np.ndarray:
        """(graphs, parcels)."""
        how = self.radius, self.stop_fraction, self.top_fraction, np.random.default_rng([seed, 1])
        return r_ci(graphs, *how)

    def influence(
        self, ensemble: Ensemble, source: str, networks: np.ndarray, seed: int
    ) -> np.ndarray:
        return np.asarray(self.r_ci(self.graphs(ensemble, source, networks, seed), seed).mean(0))


@dataclass(frozen=True)
class VariantInfluence:
    """A subject's influence of all parcels under another choice, which `name` gives."""

    name: str
    influence: np.ndarray


@dataclass(frozen=True)
class SubjectInfluence:
    """The maps have all parcels, with NaN at those that the subject lacks.

    Attributes
    ----------
    halves, are_disjoint, surrogates, samples : as in `ParcelFits`, with a row for each map
    similarity : the correlation of its C with the mean of the others'
    links, link_shares : as indices into a flat matrix, and their shares of its networks
    """

    influence: np.ndarray
    halves: np.ndarray
    are_disjoint: bool
    surrogates: np.ndarray
    samples: list[int]
    n_resamples: int
    converged: bool
    similarity: float
    links: np.ndarray
    link_shares: np.ndarray


def run(
    label: str, records: Records, cohort: ParcelCohort, rule: RankingRule, seed: int
) -> tuple[SubjectInfluence, *tuple[VariantInfluence, ...]]:
    own, fits = records.load(SubjectMatrix), records.load(ParcelFits)
    seed, present, size = subject_seed(seed, label), own.present, len(cohort.mean)
    networks = cohort.networks_of(present)

    def maps(ensembles: list[Ensemble], seeds: Iterable[int]) -> np.ndarray:
        pairs = zip(ensembles, seeds, strict=False)
        found = (rule.influence(each, cohort.source, networks, its) for each, its in pairs)
        return np.reshape(list(map(own.scattered, found)), (-1, size))

    graphs = rule.graphs(fits.data, cohort.source, networks, seed)
    ranked = rule.r_ci(graphs, seed)
    first, second = present[np.vstack([graph.edges for graph in graphs])].T
    counts = np.bincount(first * size + second)
    result = SubjectInfluence(
        influence=own.scattered(ranked.mean(axis=0)),
        halves=maps(fits.halves, (seed << 2 | 1, seed << 2 | 2)),
        are_disjoint=fits.are_disjoint,
        surrogates=maps(fits.surrogates, [seed] * len(fits.samples)),
        samples=fits.samples,
        n_resamples=len(fits.data.lengths),
        converged=fits.data.converged,
        similarity=_similarity(own, cohort),
        links=np.flatnonzero(counts),
        link_shares=counts[counts > 0] / len(graphs),
    )
    variants, scales = {}, np.array([graph.scale for graph in graphs])
    by_scale = ranked
    if cohort.other_source:
        # With fixed modules, a resample's networks at different densities are much alike.
        how = cohort.other_source, networks, seed, SOURCES[cohort.other_source].is_fixed
        other = rule.r_ci(rule.graphs(fits.data, *how), seed)
        variants["other_modules"] = other
        by_scale = other if SOURCES[cohort.source].is_fixed else ranked
    if scales.max() >= _FINE:  # or else there are too few networks to compare scales
        variants["coarse_modules"] = by_scale[scales <= _COARSE]
        variants["fine_modules"] = by_scale[scales >= _FINE]
    degrees = np.array([graph.degree for graph in graphs[: len(graphs) // result.n_resamples]])
    if (ends := np.quantile(degrees, [1 / 3, 2 / 3]))[0] < ends[1]:
        variants["sparse_networks"] = ranked[np.resize(degrees <= ends[0], len(graphs))]
        variants["dense_networks"] = ranked[np.resize(degrees >= ends[1], len(graphs))]
    means = {name: own.scattered(rows.mean(axis=0)) for name, rows in variants.items()}
    return result, *(VariantInfluence(*each) for each in means.items())


def _similarity(own: SubjectMatrix, cohort: ParcelCohort) -> float:
    if (n := len(cohort.labels)) < 2:
        return np.nan
    pairs = np.triu_indices(len(cohort.mean), 1)
    return agreement(own.matrix[pairs], n * cohort.mean[pairs] - own.matrix[pairs])


def warm_up() -> None:
    """Load the kernels of a partition and of a ranking."""
    modules = partition(embedding(np.eye(3)), 2, np.random.default_rng(0))
    graph = ParcelGraph(np.array([[0, 1], [1, 2]], dtype=np.int32), modules, 2, 1)
    RankingRule([1], [1], 1, 0.1, 0.5).r_ci([graph], 0)
