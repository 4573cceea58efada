"""Networks at a grid of densities, and the ranks of their nodes."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from nonpipe.brain.couplings.model import Couplings
from nonpipe.brain.influence import ranks_of
from nonpipe.brain.links import LinkQueues, by_strength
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
    pairs, queued = (
        np.vstack([couplings.pairs[by_strength(couplings.values)], couplings.reserve]),
        -1,
    )
    for inside, between in product(k_in, k_out):
        if (drawn := int(rng.integers(len(partitions)))) != queued:
            queues, queued = LinkQueues(pairs, partitions[drawn]), drawn
        links = np.sort(np.concatenate(queues.chosen(inside, between)[0]))
        yield ParcelGraph(pairs[links], partitions[drawn])


def removal_ranks(
    graph: ParcelGraph,
    radius: int,
    stop_fraction: float,
    top_fraction: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """By the order of removal, as far as that gives any R_CI."""
    n = len(graph.modules)
    count, limit = max(1, round(top_fraction * n)), max(int(round(stop_fraction * n, 6)), 2)
    return ranks_of(removal_order(*graph, count, radius, limit, rng.permutation(n)), n)
