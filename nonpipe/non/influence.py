"""Find and rank the influencers: the fewest inputs whose loss breaks the network."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from nonpipe.non._threads import Threads
from nonpipe.non.network import Network, check_choice, check_count
from nonpipe.non.percolation import STOP_FRACTION, giant_sizes, n_to_break, stop_size
from nonpipe.non.reinsertion import reinsert
from nonpipe.non.removal import BY_K_IN, remove

_AUTO = (3, 2, 1)  # radii


@dataclass(frozen=True, eq=False)
class Ranking:
    """The result of `rank`.

    Attributes
    ----------
    removed : ndarray
        The nodes that lost their inputs, in order, until the network broke.
    scores : ndarray
        The score of each as it was removed: its CI, its k_in for "hda", or 0 for "random".
    radii : ndarray
        The radius then in force, in links; 0 for "hda" and "random".
    influencers : ndarray
        The nodes that reinsertion left without input, best first. With no reinsertion, `removed`.
    q_infl : float
        The influencers' share of all nodes.
    """

    removed: np.ndarray
    scores: np.ndarray
    radii: np.ndarray
    influencers: np.ndarray
    q_infl: float


def rank(
    network: Network,
    method: str = "ci",
    radius: int | Literal["auto"] = 3,
    stop_fraction: float = STOP_FRACTION,
    reinsertion: str = "size",
    seed: int = 0,
    progress: Callable[[int], object] | None = None,
    threads: int = 1,
) -> Ranking:
    """Remove inputs until the network breaks, then reinsert those that were not needed.

    Parameters
    ----------
    network : Network
        The network.
    method : {"ci", "hda", "random"}
        Remove the active node of highest collective influence, or that with most active
        intralinks, or any node at random. Scores are exact at every step. Ties go to the higher
        degree, and then by a seeded order.
    radius : int or "auto"
        The radius ℓ of the ball for "ci", in links. It falls by one whenever every CI is 0.
        With "auto", the radii 1, 2 and 3 are tried, and the ranking with the least area under its
        `giant_curve` is kept. Use it for a small graph with hubs, where a hub's ball of radius 3
        holds nearly every node and so has almost no frontier.
    stop_fraction : float
        The network is broken when no cluster of active nodes holds more than this share of all
        nodes (or more than two nodes, if that is larger).
    reinsertion : {"size", "clusters", "none"}
        Which input comes back first. With "size" it is the one that adds fewest nodes to the
        largest cluster that it joins, and in the end no further input could come back without
        reconnecting the network. With "clusters", as in the paper, it is the one that joins fewest
        clusters, until that one would reconnect the network. The rest are ranked by going on past
        that point: the last to come back is the best.
    seed : int
        The random seed for tie-breaking, and for "random".
    progress : callable, optional
        Called periodically with the number of inputs removed since its last call.
    threads : int
        The number of threads, which helps on large networks. It does not change the result.

    Returns
    -------
    Ranking
        The `influencers` and `q_infl`, and the `removed` nodes with their `scores` and `radii`.

    Raises
    ------
    nonpipe.errors.InputError
        If an argument is invalid, as in all functions of `nonpipe.non`. It is a `ValueError`.
    """
    check_choice(method, "method", ("ci", "hda", "random"))
    check_choice(reinsertion, "reinsertion", ("size", "clusters", "none"))
    if radius == "auto":
        others = stop_fraction, reinsertion, seed, progress, threads
        tried = (rank(network, method, k, *others) for k in (_AUTO if method == "ci" else [0]))
        return min(tried, key=lambda own: giant_sizes(network, own.influencers, "robust").sum())
    check_count(radius, "radius", 0)
    check_count(seed, "seed", 0)
    check_count(threads, "threads", 1)
    limit = stop_size(network.n_nodes, stop_fraction)
    progress = progress or (lambda _: None)

    shuffled = np.random.default_rng(seed).permutation(network.n_nodes)
    if method == "random":
        removed = shuffled[: n_to_break(network, shuffled, limit)]
        scores, radii = np.zeros((2, len(removed)), np.int64)
        progress(len(removed))
    else:
        scoring = int(radius) if method == "ci" else BY_K_IN
        with Threads(threads) as pool:
            removed, scores, radii = remove(network, scoring, limit, shuffled, progress, pool)

    influencers = removed
    if reinsertion != "none":
        influencers = reinsert(network, removed, limit, by_size=reinsertion == "size")
    return Ranking(removed, scores, radii, influencers, len(influencers) / network.n_nodes)


def first_removed(network: Network, count: int, radius: int, seed: int) -> np.ndarray:
    """The `count` nodes that CI removes first, without the work of breaking the network."""
    shuffled = np.random.default_rng(seed).permutation(network.n_nodes)
    limit = stop_size(network.n_nodes, STOP_FRACTION)
    return remove(network, radius, limit, shuffled, lambda _: None, Threads(1), count)[0][:count]
