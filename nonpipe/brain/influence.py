"""Each node's rank, scaled to R_CI, and the summed CI map over subjects."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from nonpipe.non import Network, rank


@dataclass(frozen=True)
class Influence:
    """The ranking of a network's nodes.

    Attributes
    ----------
    order : ndarray of int
        The ranked nodes, best first.
    ranks : ndarray of int, shape (n_nodes,)
        The rank of each node, from 1. It is 0 for a node that is not ranked.
    q_infl : float
        The size of the minimal set of influencers, as a fraction of all nodes.
    """

    order: np.ndarray
    ranks: np.ndarray
    q_infl: float


def rank_nodes(
    network: Network, radius: int, stop_fraction: float, rank_by: str, seed: int, threads: int = 1
) -> Influence:
    """Rank the nodes of a network of networks by collective influence (CI).

    Parameters
    ----------
    network : nonpipe.non.Network
        The network.
    radius : int
        The radius ℓ of CI, in links.
    stop_fraction : float
        Removal stops when no cluster holds more than this fraction of the nodes.
    rank_by : {"removal", "reinsertion"}
        "removal" ranks in the order of removal. "reinsertion" is the paper's rule: it ranks the
        minimal set, by how few clusters each node joins when it is reinserted.
    seed : int
        The random seed for tie-breaking.
    threads : int
        The number of threads, which helps on very large networks. It does not change the result.

    Returns
    -------
    Influence
        The ranking.
    """
    by_removal = rank_by == "removal"
    ranking = rank(
        network,
        radius=radius,
        stop_fraction=stop_fraction,
        reinsertion="size" if by_removal else "clusters",
        seed=seed,
        threads=threads,
    )
    order = ranking.removed if by_removal else ranking.influencers
    return Influence(order, ranks_of(order, network.n_nodes), ranking.q_infl)


def ranks_of(order: np.ndarray, n_nodes: int) -> np.ndarray:
    """Each node's place in `order`, from 1; 0 for a node that is not in it."""
    ranks = np.zeros(n_nodes, dtype=np.int32)
    ranks[order] = np.arange(1, len(order) + 1)
    return ranks


def normalised_influence(ranks: np.ndarray, top_fraction: float) -> np.ndarray:
    """Scale ranks to the normalised influence R_CI.

    With ``r0 = round(top_fraction * n_nodes)``, a node of rank r ≤ r0 has
    ``R_CI = (r0 − r + 1) / r0``. All other nodes have 0.

    Parameters
    ----------
    ranks : ndarray of int, shape (n_nodes,)
        The rank of each node, from 1, or 0 for a node that is not ranked.
    top_fraction : float
        The fraction of the nodes that get a positive value.

    Returns
    -------
    ndarray, shape (n_nodes,)
        R_CI, which is 1 for the top node.
    """
    r0 = top_count(np.shape(ranks)[-1], top_fraction)
    return np.where((ranks >= 1) & (ranks <= r0), (r0 - ranks + 1) / r0, 0.0)


def top_count(n_nodes: int, top_fraction: float) -> int:
    """The paper's r0, which is the number of nodes with an R_CI above 0."""
    return max(1, round(top_fraction * n_nodes))


def mean_r_ci(rankings: Iterable[np.ndarray], top_fraction: float) -> np.ndarray:
    """R_CI, averaged over the ranks in some networks of the same nodes."""
    return np.asarray(
        np.mean([normalised_influence(own, top_fraction) for own in rankings], axis=0)
    )


def group_sum(maps: np.ndarray) -> np.ndarray:
    """Compute the summed CI map.

    Parameters
    ----------
    maps : ndarray, shape (n_subjects, n_voxels)
        The R_CI of each subject, in a common space.

    Returns
    -------
    ndarray, shape (n_voxels,)
        The sum over subjects.
    """
    return np.asarray(np.sum(maps, axis=0, dtype=float))


def warm_up() -> None:
    """Load the kernels of a ranking."""
    rank_nodes(Network.from_edges([(0, 1), (1, 2)]), 1, 0.1, "removal", 0)
