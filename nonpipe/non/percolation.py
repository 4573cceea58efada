"""The giant active component G, as inputs are removed in a given order."""

import numpy as np
from numpy.typing import ArrayLike

from nonpipe._jit import kernel
from nonpipe.errors import InputError
from nonpipe.non.network import Network, check_count, check_nodes, whole_numbers

STOP_FRACTION = 0.01


def giant_curve(network: Network, order: ArrayLike) -> np.ndarray:
    """Return G after each removal, for the robust class.

    Parameters
    ----------
    network : Network
    order : array of int
        Distinct nodes, in the order in which they lose their inputs.

    Returns
    -------
    ndarray, shape (len(order) + 1,)
        Entry t is the largest cluster of active nodes, as a share of all nodes, once the first t
        inputs are gone.
    """
    nodes = whole_numbers(order, "order")
    if nodes.ndim != 1:
        raise InputError(f"order has shape {nodes.shape}. Give a flat list of nodes.")
    check_nodes(nodes, network.n_nodes, "order")
    repeated = np.flatnonzero(np.bincount(nodes) > 1)
    if repeated.size:
        raise InputError(f"order names node {repeated[0]} more than once. List each node once.")
    return _giant_sizes(network, nodes) / network.n_nodes


def q_rand(
    network: Network, stop_fraction: float = STOP_FRACTION, seed: int = 0, n_orders: int = 20
) -> float:
    """Return the share of inputs that must fail at random to break the network.

    Parameters
    ----------
    network : Network
    stop_fraction : float
        The network is broken when no cluster holds more than this share of the nodes (or more
        than two nodes, if that is larger).
    seed : int
        Seeds the random orders.
    n_orders : int
        How many orders to average.
    """
    limit = stop_size(network, stop_fraction)
    check_count(seed, "seed", 0)
    check_count(n_orders, "n_orders", 1)
    rng = np.random.default_rng(seed)
    counts = [n_to_break(network, rng.permutation(network.n_nodes), limit) for _ in range(n_orders)]
    return float(np.mean(counts)) / network.n_nodes


def stop_size(network: Network, stop_fraction: float) -> int:
    """Return the size, in nodes, of the largest cluster that a broken network may hold."""
    if not isinstance(stop_fraction, int | float | np.number) or not 0 <= stop_fraction <= 1:
        raise InputError(f"stop_fraction is {stop_fraction!r}. Give a number from 0 to 1.")
    # Rounding keeps 0.29 × 100 at 29. A pair has no CI at any radius, so pairs may always stay.
    return max(int(round(float(stop_fraction) * network.n_nodes, 6)), 2)


def n_to_break(network: Network, order: np.ndarray, limit: int) -> int:
    """Count the removals, along an `order` that breaks the network, that it takes to do so."""
    return int(np.count_nonzero(_giant_sizes(network, order) > limit))


def active_nodes(network: Network, has_input: np.ndarray) -> np.ndarray:
    """Return the state σ of each node, given its input n, as booleans."""
    lasts = has_input.astype(np.int32)
    return _last_active_steps(network.indptr, network.indices, network.k_in, lasts) > 0


def _giant_sizes(network: Network, order: np.ndarray) -> np.ndarray:
    input_lasts = np.full(network.n_nodes, len(order), np.int32)
    input_lasts[order] = np.arange(len(order))
    lasts = _last_active_steps(network.indptr, network.indices, network.k_in, input_lasts)
    latest_first = np.argsort(-lasts, kind="stable")
    return _grow_backwards(network.indptr, network.indices, latest_first, lasts, len(order))


@kernel
def _last_active_steps(
    indptr: np.ndarray, indices: np.ndarray, k_in: np.ndarray, input_lasts: np.ndarray
) -> np.ndarray:
    """A node is active while it has its own input and, if it has partners, one of theirs."""
    lasts = input_lasts.copy()
    for node in range(len(lasts)):
        partners = indices[indptr[node] + k_in[node] : indptr[node + 1]]
        if len(partners):
            supported = 0
            for partner in partners:
                supported = max(supported, input_lasts[partner])
            lasts[node] = min(lasts[node], supported)
    return lasts


@kernel
def _grow_backwards(
    indptr: np.ndarray, indices: np.ndarray, nodes: np.ndarray, lasts: np.ndarray, n_steps: int
) -> np.ndarray:
    """Run time backwards, so that clusters only merge and one union-find gives every step."""
    # A root holds minus its cluster's size; a node that is not back yet holds itself.
    parent = np.empty(len(nodes), np.int32)
    for node in range(len(nodes)):
        parent[node] = node
    sizes = np.empty(n_steps + 1, np.int64)
    largest = n_back = 0
    for step in range(n_steps, -1, -1):
        while n_back < len(nodes) and lasts[nodes[n_back]] == step:
            node = root = nodes[n_back]
            n_back += 1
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
            largest = max(largest, -parent[root])
        sizes[step] = largest
    return sizes
