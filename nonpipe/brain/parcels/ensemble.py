"""A subject's networks: one for each resample and density, each with modules of its own.

They use no other subject's data, so the subjects' values are independent, as the tests assume.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.influence import normalised_influence, ranks_of, top_count
from nonpipe.brain.links import by_strength, kept_links
from nonpipe.brain.parcels.module_sources import SCALES, Draw, ModuleSource
from nonpipe.brain.parcels.partitions import embedding
from nonpipe.brain.parcels.resampling import FEWEST_RESAMPLES
from nonpipe.non.percolation import stop_size
from nonpipe.non.small import removal_order


@dataclass(frozen=True)
class Ensemble:
    """What the networks need of each resample.

    Attributes
    ----------
    pairs, lengths : each resample's pairs from the strongest, one after the other, and their number
    embeddings : (resamples, coordinates, parcels)
    converged : whether all of the fits did
    """

    pairs: np.ndarray
    lengths: np.ndarray
    embeddings: np.ndarray
    converged: bool

    @classmethod
    def of(
        cls,
        resamples: Iterable[np.ndarray],
        fit: Callable[[np.ndarray], Couplings],
        are_weights: bool = False,
    ) -> "Ensemble":
        queues, embeddings, converged = [], [], True
        for matrix in resamples:
            own = fit(matrix)
            queues.append(np.vstack([own.pairs[by_strength(own.values)], own.reserve]))
            embeddings.append(embedding(matrix, are_weights))
            converged &= own.converged
        lengths = np.array(list(map(len, queues)))
        return cls(np.vstack(queues).astype(np.int16), lengths, np.array(embeddings), converged)


class ParcelGraph(NamedTuple):
    """With the number of modules and the mean degree that were asked for."""

    edges: np.ndarray
    modules: np.ndarray
    scale: int
    degree: float


def ensemble_graphs(
    ensemble: Ensemble,
    source: ModuleSource,
    networks: np.ndarray,
    densities: tuple[Sequence[float], Sequence[float]],
    seed: int,
    thinned: bool = False,
) -> Iterator[ParcelGraph]:
    """The links are those that `choose_links` would keep, at each pair of k_in and k_out.

    The modules come from another resample than the links, whose noise they would otherwise fit.
    If they are `thinned`, every eight resamples together give one network at each density.
    """
    grid, count = [(float(a), float(b)) for a, b in product(*densities)], len(ensemble.lengths)
    step = min(count, FEWEST_RESAMPLES)
    queues = np.split(ensemble.pairs.astype(np.int32), ensemble.lengths.cumsum()[:-1])
    scales = np.random.default_rng([seed, 0]).permutation(np.resize(SCALES, count * len(grid)))
    for number, (resample, density) in enumerate(product(range(count), range(len(grid)))):
        if thinned and resample % step != density * step // len(grid):
            continue
        rng, pairs = np.random.default_rng([seed, 0, number + 1]), queues[resample]
        other = (resample + 1 + rng.integers(max(count - 1, 1))) % count
        modules = source.partition(Draw(ensemble.embeddings[other], scales[number], networks, rng))
        links = kept_links(pairs, modules, *grid[density])[0]
        yield ParcelGraph(pairs.take(links, axis=0), modules, scales[number], sum(grid[density]))


def r_ci(
    graphs: Sequence[ParcelGraph],
    radius: int,
    stop_fraction: float,
    top_fraction: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """(graphs, parcels), by the order of removal."""
    n = len(graphs[0].modules)
    how = top_count(n, top_fraction), radius, stop_size(n, stop_fraction)
    orders = (removal_order(own.edges, own.modules, *how, rng.permutation(n)) for own in graphs)
    return normalised_influence(np.array([ranks_of(order, n) for order in orders]), top_fraction)
