"""The giant active component G, as inputs are removed in a given order."""

import numpy as np
from numpy.typing import ArrayLike

from nonpipe._jit import kernel
from nonpipe.errors import InputError
from nonpipe.non.activation import distinct_nodes, last_active_steps
from nonpipe.non.network import Network, check_count, check_number
from nonpipe.non.passing import last_message_steps

STOP_FRACTION = 0.01


def giant_curve(
    network: Network, order: ArrayLike, model: str = "robust", by_messages: bool = False
) -> np.ndarray:
    """Return the size G of the giant component after each removal.

    The whole curve costs one pass over the network, in every class.

    Parameters
    ----------
    network : Network
        The network.
    order : array of int
        Distinct nodes, in the order in which they lose their inputs.
    model : {"robust", "catastrophic", "modular"}
        In the catastrophic class, only the nodes that survive the cascade count as active.
    by_messages : bool
        Count all the members that `messages` finds, in place of the largest cluster. The two
        agree on large random graphs.

    Returns
    -------
    ndarray, shape (len(order) + 1,)
        Entry t is the largest cluster of active nodes, as a share of all nodes, once the first t
        inputs are gone.
    """
    nodes = distinct_nodes(network, order, "order")
    if by_messages:
        lasts = last_message_steps(network, nodes, model)[1]
        n_leaving = np.bincount(lasts[lasts >= 0], minlength=len(nodes) + 1)
        return np.cumsum(n_leaving[::-1])[::-1] / network.n_nodes
    return giant_sizes(network, nodes, model) / network.n_nodes


def q_rand(
    network: Network,
    stop_fraction: float = STOP_FRACTION,
    seed: int = 0,
    n_orders: int = 20,
    model: str = "robust",
    module: int | None = None,
) -> float:
    """Return the share of inputs that must fail at random to break the network.

    Parameters
    ----------
    network : Network
        The network.
    stop_fraction : float
        The network is broken when no cluster holds more than this share of the nodes (or more
        than two nodes, if that is larger).
    seed : int
        The random seed of the removal orders.
    n_orders : int
        How many orders to average.
    model : {"robust", "catastrophic", "modular"}
        The class of the network of networks, as for `states`.
    module : int, optional
        Only this module's inputs fail, and the share is of its nodes. The result is NaN if the
        network survives the loss of them all. By default the inputs of all modules fail.

    Returns
    -------
    float
        The percolation threshold q_rand, averaged over the orders.
    """
    limit = stop_size(network.n_nodes, stop_fraction)
    check_count(seed, "seed", 0)
    check_count(n_orders, "n_orders", 1)
    nodes = np.arange(network.n_nodes)
    if module is not None:
        nodes = nodes[network.modules == module]
        if not nodes.size:
            raise InputError(f"module is {module!r}, which has no nodes. Give one of the modules.")
    rng = np.random.default_rng(seed)
    counts = [n_to_break(network, rng.permutation(nodes), limit, model) for _ in range(n_orders)]
    return float(np.mean(counts)) / len(nodes) if max(counts) <= len(nodes) else np.nan


def stop_size(n_nodes: int, stop_fraction: float) -> int:
    """Return the size, in nodes, of the largest cluster that a broken network may hold."""
    check_number(stop_fraction, "stop_fraction", 0, 1)
    # Rounding keeps 0.29 × 100 at 29. A pair has no CI at any radius, so pairs may always stay.
    return max(int(round(float(stop_fraction) * n_nodes, 6)), 2)


def n_to_break(network: Network, order: np.ndarray, limit: int, model: str = "robust") -> int:
    """Count the removals along `order` that break the network: one more than all, if none do."""
    return int(np.count_nonzero(giant_sizes(network, order, model) > limit))


def giant_sizes(network: Network, order: np.ndarray, model: str) -> np.ndarray:
    """`giant_curve` in nodes, without its checks."""
    if model == "catastrophic":
        lasts = last_message_steps(network, order, model)[1]
    else:
        lasts = last_active_steps(network, order, model)
    return _grow_backwards(network.indptr, network.indices, lasts, len(order))


@kernel
def _grow_backwards(
    indptr: np.ndarray, indices: np.ndarray, lasts: np.ndarray, n_steps: int
) -> np.ndarray:
    """Run time backwards, so that clusters only merge and one union-find gives every step."""
    # A root holds minus its cluster's size; a node that is not back yet holds itself.
    parent, following = np.empty((2, len(lasts)), np.int32)
    leading = np.full(n_steps + 1, -1, np.int32)  # each step's nodes form a chain, which −1 ends
    for node in range(len(lasts) - 1, -1, -1):
        parent[node] = node
        if lasts[node] >= 0:
            following[node], leading[lasts[node]] = leading[lasts[node]], node
    sizes = np.empty(n_steps + 1, np.int64)
    largest = 0
    for step in range(n_steps, -1, -1):
        node = leading[step]
        while node >= 0:
            root = node
            parent[node] = -1
            for other in indices[indptr[node] : indptr[node + 1]]:
                if parent[other] == other:
                    continue
                while parent[other] >= 0:
                    other = parent[other]
                if other != root:
                    if parent[other] < parent[root]:
                        root, other = other, root
                    parent[root] += parent[other]
                    parent[other] = root
            largest, node = max(largest, -parent[root]), following[node]
        sizes[step] = largest
    return sizes
