"""Shrink a set of influencers by local search."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from nonpipe.errors import InputError
from nonpipe.non.activation import distinct_nodes
from nonpipe.non.annealing import annealed
from nonpipe.non.decycling import decycled
from nonpipe.non.network import Network, check_count
from nonpipe.non.percolation import STOP_FRACTION, n_to_break, stop_size
from nonpipe.non.reinsertion import reinsert

_MOST_STEPS, _STEPS_PER_LINK = 1_000_000_000, 100_000
_DECYCLING = 4  # it gets one step in so many


def default_steps(network: Network) -> int:
    return min(_MOST_STEPS, _STEPS_PER_LINK * network.n_links)


def refine(
    network: Network,
    influencers: ArrayLike,
    stop_fraction: float = STOP_FRACTION,
    steps: int | None = None,
    seed: int = 0,
    progress: Callable[[int], object] | None = None,
) -> np.ndarray:
    """Shrink a set of influencers by local search.

    One search cuts all cycles and then the large trees, which suits tree-like networks. The better
    of its set and the given one is then annealed.

    Parameters
    ----------
    network : Network
        The network.
    influencers : array of int
        Nodes whose loss breaks the network, such as those of `rank`.
    stop_fraction : float
        As for `rank`.
    steps : int, optional
        The budget; a step is one visit to a link. By default 100,000 for each link, and at most
        a billion.
    seed : int
        The same seed and budget give the same set.
    progress : callable, optional
        Called periodically with the number of steps since its last call.

    Returns
    -------
    ndarray of int
        A set that also breaks the network and is no larger than the given one, best first.
    """
    best = distinct_nodes(network, influencers, "influencers")
    limit, tell = stop_size(network.n_nodes, stop_fraction), progress or (lambda _: None)
    steps = default_steps(network) if steps is None else steps
    check_count(steps, "steps", 0)
    check_count(seed, "seed", 0)
    if n_to_break(network, best, limit) > len(best):
        raise InputError(
            f"The loss of influencers leaves a cluster of more than {limit} nodes. "
            "Give those that rank found with the same stop_fraction."
        )
    if not len(best := reinsert(network, best, limit, by_size=True)):
        return best
    rng, first = np.random.default_rng(seed), steps // _DECYCLING
    by_forest = reinsert(network, decycled(network, limit, first, rng, tell), limit, by_size=True)
    best = annealed(network, min(best, by_forest, key=len), limit, steps - first, rng, tell)
    return reinsert(network, best, limit, by_size=True)
