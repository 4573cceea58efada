"""Networks at a grid of densities, and R_CI averaged over them."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.influence import normalised_influence, ranks_of
from nonpipe.non.small import removal_order


class ParcelGraph(NamedTuple):
    edges: np.ndarray
    modules: np.ndarray


def graphs_at_densities(
    couplings: Couplings,
    partitions: np.ndarray,
    k_in: Sequence[float],
    k_out: Sequence[float],
    rng: np.random.Generator,
) -> Iterator[ParcelGraph]:
    """One for each pair of mean degrees, with the links that `choose_links` would keep.

    `partitions` is (partitions, nodes). If there are several, each graph draws one of them.
    A module that is too small for a mean degree has all of its links.
    """
    order = np.argsort(-couplings.values, kind="stable")[: np.count_nonzero(couplings.values > 0)]
    pairs = np.vstack([couplings.pairs[order], couplings.reserve])
    queued = -1
    for inside, between in product(k_in, k_out):
        if (drawn := int(rng.integers(len(partitions)))) != queued:
            modules, queued = partitions[drawn], drawn
            pool, place = _queues(*modules[pairs.T])
        ends = inside * np.bincount(modules).astype(float)
        ends[0] = between * len(modules)
        yield ParcelGraph(pairs[place < np.round(ends / 2)[pool]], modules)


def _queues(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each pair's module, or 0 between modules; and how many such pairs precede it."""
    pool = np.where(first == second, first, 0).astype(np.int16)
    counts, place = np.bincount(pool), np.empty(len(pool), dtype=int)
    starts = np.repeat(np.cumsum(counts) - counts, counts)
    place[np.argsort(pool, kind="stable")] = np.arange(len(pool)) - starts
    return pool, place


def mean_r_ci(
    graphs: Iterable[ParcelGraph],
    radius: int,
    stop_fraction: float,
    top_fraction: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Each node's R_CI by the order of removal, averaged over graphs of the same nodes."""
    values = []
    for edges, modules in graphs:
        n = len(modules)
        count, limit = max(1, round(top_fraction * n)), max(int(round(stop_fraction * n, 6)), 2)
        order = removal_order(edges, modules, count, radius, limit, rng.permutation(n))
        values.append(normalised_influence(ranks_of(order, n), top_fraction))
    return np.mean(values, axis=0)
