"""Each subject's influence of each parcel: R_CI, averaged over a grid of densities."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np

from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.influence import mean_r_ci
from nonpipe.brain.parcels.densities import ParcelGraph, graphs_at_densities, removal_ranks
from nonpipe.brain.parcels.module_sources import SOURCES
from nonpipe.io.store import Records, load_all
from nonpipe.stages.inputs import SubjectMatrix
from nonpipe.stages.parcels.cohort import ParcelCohort, Sample
from nonpipe.stages.parcels.couplings import ParcelFit
from nonpipe.stages.seeds import subject_seed
from nonpipe.stats.reliability import agreement


def subject_graphs(
    couplings: Couplings,
    partitions: np.ndarray,
    k_in: Sequence[float],
    k_out: Sequence[float],
    seed: int,
) -> list[ParcelGraph]:
    rng = np.random.default_rng([seed, 0])
    return list(graphs_at_densities(couplings, partitions, k_in, k_out, rng))


@dataclass(frozen=True)
class RankingRule:
    """The settings that turn couplings into influence."""

    k_in: Sequence[float]
    k_out: Sequence[float]
    radius: int
    stop_fraction: float
    top_fraction: float

    def graphs(self, couplings: Couplings, partitions: np.ndarray, seed: int) -> list[ParcelGraph]:
        return subject_graphs(couplings, partitions, self.k_in, self.k_out, seed)

    def influence(self, graphs: list[ParcelGraph], seed: int) -> np.ndarray:
        rng = np.random.default_rng([seed, 1])
        how = self.radius, self.stop_fraction, self.top_fraction, rng
        return mean_r_ci((removal_ranks(graph, *how) for graph in graphs), self.top_fraction)


@dataclass(frozen=True)
class ParcelValues:
    """The values of the cohort's subjects. They are NaN where they are missing or not computed.

    Attributes
    ----------
    influence, surrogate : (samples, subjects, parcels); a subject has values in its own samples
    other : (subjects, parcels), the influence under the cohort's other modules
    similarity : (subjects,) the correlation of each one's C with the mean of the others'
    link_share : (parcels, parcels), the share of all networks that link a pair
    """

    influence: np.ndarray
    surrogate: np.ndarray
    other: np.ndarray
    similarity: np.ndarray
    converged: np.ndarray
    link_share: np.ndarray


def run(
    cohort: ParcelCohort,
    samples: list[Sample],
    records: dict[str, Records],
    rule: RankingRule,
    seed: int,
    threads: int = 1,
) -> ParcelValues:
    n, size = len(cohort.labels), len(cohort.mean)
    values = ParcelValues(
        influence=np.full((len(samples), n, size), np.nan),
        surrogate=np.full((len(samples), n, size), np.nan),
        other=np.full((n, size), np.nan),
        similarity=np.full(n, np.nan),
        converged=np.ones(n, dtype=bool),
        link_share=np.zeros((size, size)),
    )
    measure = partial(_measure, values, cohort, samples, records, rule, seed)
    links = np.zeros(size * size, dtype=int)
    with ThreadPoolExecutor(threads) as pool:
        for pairs in pool.map(measure, range(n)):
            links += np.bincount(pairs, minlength=size * size)
    present = ~np.isnan(values.influence[0]) * 1.0
    networks = present.T @ present * len(rule.k_in) * len(rule.k_out)
    values.link_share[:] = links.reshape(size, size) / np.maximum(networks, 1)
    return values


def _measure(
    values: ParcelValues,
    cohort: ParcelCohort,
    samples: list[Sample],
    records: dict[str, Records],
    rule: RankingRule,
    seed: int,
    place: int,
) -> np.ndarray:
    """Fill in one subject's values. Return its networks' links, as indices into a flat matrix."""
    label = cohort.labels[place]
    correlation, seed = records[label].load(SubjectMatrix), subject_seed(seed, label)
    fits = {(f.kind, f.sample): f.couplings for f in load_all(records[label].paths, ParcelFit)}
    present, data = correlation.present, fits["data", 0]

    def influence(couplings: Couplings, partitions: np.ndarray) -> np.ndarray:
        return rule.influence(rule.graphs(couplings, partitions[:, present], seed), seed)

    graphs = rule.graphs(data, samples[0].partitions[:, present], seed)
    own = rule.influence(graphs, seed)
    for number, sample in enumerate(samples):
        if sample.members[place]:
            refitted = number and SOURCES[cohort.source].is_estimated
            values.influence[number, place, present] = (
                influence(data, sample.partitions) if refitted else own
            )
        if surrogate := fits.get(("surrogate", number)):
            values.surrogate[number, place, present] = influence(surrogate, sample.partitions)
    if other := fits.get(("other", 0)):
        values.other[place, present] = influence(other, cohort.other_partitions)

    matrix, mean = (m[np.ix_(present, present)] for m in (correlation.matrix, cohort.mean))
    if (n := len(cohort.labels)) > 1:
        pairs = np.triu_indices(len(present), 1)
        values.similarity[place] = agreement(matrix[pairs], n * mean[pairs] - matrix[pairs])
    values.converged[place] = data.converged
    first, second = present[np.vstack([graph.edges for graph in graphs])].T
    return np.asarray(first * len(cohort.mean) + second)


def warm_up() -> None:
    """Load the kernels of a ranking."""
    graph = ParcelGraph(np.array([[0, 1], [1, 2]], dtype=np.int32), np.array([1, 1, 2]))
    RankingRule([1], [1], 1, 0.1, 0.5).influence([graph], 0)
