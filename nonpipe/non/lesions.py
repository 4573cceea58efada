"""What the largest active cluster loses when some nodes lose their inputs at once."""

import numpy as np
from numpy.typing import ArrayLike

from nonpipe._jit import kernel
from nonpipe.non.activation import distinct_nodes
from nonpipe.non.network import Network


def damage(network: Network, nodes: ArrayLike) -> float:
    """Return the share of the other nodes that the largest active cluster loses in a lesion.

    The lesioned nodes lose their inputs, and `states` says which nodes then stay active.

    Parameters
    ----------
    network : Network
        The network.
    nodes : array of int
        The lesioned nodes. They do not count themselves.

    Returns
    -------
    float
        The damage, from 0 to 1.
    """
    lesion = np.zeros((1, network.n_nodes), dtype=bool)
    lesion[0, distinct_nodes(network, nodes, "nodes")] = True
    return float(damages(network, lesion)[0])


def damages(network: Network, lesions: np.ndarray) -> np.ndarray:
    """The damage of each row of (lesions, nodes) booleans."""
    graph = network.indptr, network.indices, network.k_in
    return _damages(*graph, np.ascontiguousarray(lesions))


def intact_cluster(network: Network) -> np.ndarray:
    """Which nodes are in the largest cluster before any lesion."""
    graph = network.indptr, network.indices, network.k_in
    return np.asarray(_largest_cluster(*graph, np.zeros(network.n_nodes, dtype=bool)))


def cut_off(network: Network, lesion: np.ndarray) -> np.ndarray:
    """Which of the other nodes leave the largest active cluster."""
    after = _largest_cluster(network.indptr, network.indices, network.k_in, lesion)
    return np.asarray(intact_cluster(network) & ~after & ~lesion)


@kernel
def _damages(
    indptr: np.ndarray, indices: np.ndarray, k_in: np.ndarray, lesions: np.ndarray
) -> np.ndarray:
    n, result = len(k_in), np.empty(len(lesions))
    intact = _largest_cluster(indptr, indices, k_in, np.zeros(n, np.bool_))
    for number, lost in enumerate(lesions):
        left = _largest_cluster(indptr, indices, k_in, lost).sum()
        result[number] = max(np.sum(intact & ~lost) - left, 0) / max(n - lost.sum(), 1)
    return result


@kernel
def _largest_cluster(
    indptr: np.ndarray, indices: np.ndarray, k_in: np.ndarray, lost: np.ndarray
) -> np.ndarray:
    waiting = ~lost  # active, and in no cluster yet
    for node in np.flatnonzero(lost):
        for partner in indices[indptr[node] + k_in[node] : indptr[node + 1]]:
            supported = False
            for other in indices[indptr[partner] + k_in[partner] : indptr[partner + 1]]:
                supported |= not lost[other]
            waiting[partner] &= supported
    queue, head, tail, largest = np.empty(len(lost) + 1, np.int32), 0, 0, (0, 0)
    for first in range(len(lost)):
        if not waiting[first]:
            continue
        start, queue[tail], waiting[first] = tail, first, False
        tail += 1
        while head < tail:
            at = np.uint32(queue[head])
            head += 1
            for k in range(np.uint32(indptr[at]), np.uint32(indptr[at + 1])):
                linked = np.uint32(indices[k])  # without a branch, which would be mispredicted
                queue[np.uint32(tail)] = linked
                tail += waiting[linked]
                waiting[linked] = False
        if tail - start > largest[1] - largest[0]:
            largest = start, tail
    members = np.zeros(len(lost), np.bool_)
    members[queue[largest[0] : largest[1]]] = True
    return members
