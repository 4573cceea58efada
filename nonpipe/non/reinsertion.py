"""Reinsertion: give inputs back one at a time, always the one that does least harm.

An input that comes back activates its node, unless the node has partners and none has an input. It
also wakes the partners that had an input but no support. Together these join some clusters into
one. The paper's harm is the number of clusters joined. By size, the harm is the number of nodes
that the largest of them gains.

A heap holds a lower bound on each harm, and the input on top goes back if its bound is still its
harm. A harm falls only when a partner wakes or two of the input's clusters merge. So a merger
walks the smaller cluster, and the inputs found beside it are assessed again.
"""

import heapq
from typing import NamedTuple

import numpy as np

from nonpipe._jit import kernel
from nonpipe.non._prefetch import prefetch
from nonpipe.non.network import Network
from nonpipe.non.percolation import active_nodes

# What `_State.cluster` holds for an inactive node: it lacks its own input, or any partner's.
_NO_INPUT, _ASLEEP = -2, -1
# The columns of `_State.clusters`.
_SIZE, _COUNTED = range(2)


class _State(NamedTuple):
    """The network, renumbered: first the removed nodes, last removed first, then each cluster.

    A cluster's members then lie together in memory, and a node's number breaks its ties.
    """

    indptr: np.ndarray
    indices: np.ndarray
    k_in: np.ndarray
    cluster: np.ndarray  # for an active node, the member that names its cluster
    clusters: np.ndarray  # for that member, the cluster's size and a mark for counting it once
    ring: np.ndarray  # the next member of the same cluster, round a circle
    waking: np.ndarray  # the nodes that the input last assessed would activate


def reinsert(network: Network, removed: np.ndarray, limit: int, by_size: bool) -> np.ndarray:
    """Return the inputs that must stay out for no cluster to pass `limit` nodes, best first.

    To rank them, reinsertion goes on past the limit, and the last to come back is the best.
    Among equal harms, the input that was removed last comes back first.
    """
    waiting = removed[::-1].astype(np.int32)
    state = _initial_state(network, waiting)
    _give_greedily(state, len(waiting), limit, by_size)
    return removed[::-1][_give_greedily(state, len(waiting), network.n_nodes, by_size)[::-1]]


def _initial_state(network: Network, waiting: np.ndarray) -> _State:
    n_nodes = network.n_nodes
    has_input = np.ones(n_nodes, bool)
    has_input[waiting] = False
    asleep = np.flatnonzero(has_input & ~active_nodes(network, has_input))
    inactive = np.concatenate((waiting, asleep), dtype=np.int32)
    order, indptr, indices, cluster = _renumber(network.indptr, network.indices, inactive)
    cluster[: len(waiting)] = _NO_INPUT

    names = np.flatnonzero(cluster == np.arange(n_nodes))
    sizes = np.diff(names, append=n_nodes)
    clusters = np.zeros((n_nodes, 2), np.int32)
    clusters[names, _SIZE] = sizes
    ring = np.arange(1, n_nodes + 1, dtype=np.int32)
    ring[names + sizes - 1] = names
    waking = np.empty(int(network.k_out.max()) + 1, np.int32)
    return _State(indptr, indices, network.k_in[order], cluster, clusters, ring, waking)


@kernel
def _renumber(
    indptr: np.ndarray, indices: np.ndarray, inactive: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Number the `inactive` nodes as listed, and then the rest breadth first, cluster by cluster.

    Returns the old number of each node, the new rows, and the first member of each one's cluster.
    """
    n_nodes = len(indptr) - 1
    order = np.empty(n_nodes, np.int32)
    number = np.empty(n_nodes, np.int32)
    cluster = np.empty(n_nodes, np.int32)
    number[:] = -1
    end = 0
    for node in inactive:
        order[end], number[node], cluster[end] = node, end, _ASLEEP
        end += 1

    new_indptr, new_indices = np.empty_like(indptr), np.empty_like(indices)
    new_indptr[0] = n_slots = root = 0
    for head in range(n_nodes):
        if head == end:
            while number[root] >= 0:
                root += 1
            order[end], number[root], cluster[end] = root, end, end
            end += 1
        prefetch(indices, indptr[order[min(head + 4, end - 1)]])
        for slot in range(indptr[order[head]], indptr[order[head] + 1]):
            other = new_indices[n_slots] = indices[slot]
            n_slots += 1
            if head >= len(inactive) and number[other] < 0:
                prefetch(indptr, other)
                order[end], number[other], cluster[end] = other, end, cluster[head]
                end += 1
        new_indptr[head + 1] = n_slots
    for slot in range(n_slots):
        new_indices[slot] = number[new_indices[slot]]
    return order, new_indptr, new_indices, cluster


@kernel
def _give_greedily(state: _State, n_removed: int, limit: int, by_size: bool) -> np.ndarray:
    """Give inputs back, making no cluster larger than `limit`, and return their order.

    The paper's rule ends at the first input that does not fit. By size, that one is passed over,
    so that in the end no input at all could come back.
    """
    # Nodes that are back, or that can never fit, have a bound of -1.
    bound = np.empty(n_removed, np.int32)
    listed_at = np.zeros(n_removed, np.int32)
    given = np.empty(n_removed, np.int32)
    n_given = 0
    beside = [node for node in range(n_removed) if state.cluster[node] == _NO_INPUT]
    bound[:] = -1
    for node in beside:
        bound[node] = len(state.cluster) + 1
    # An entry is a bound in the high half of a word and its node in the low half.
    heap = [node for node in range(0)]
    while beside or heap:
        for node in beside:
            prefetch(state.indices, state.indptr[node])
        for node in beside:
            if bound[node] > 0 and listed_at[node] <= n_given:
                listed_at[node] = n_given + 1
                size, harm = _assess(state, node, by_size)
                if by_size and size > limit:
                    bound[node] = -1
                elif harm < bound[node]:
                    bound[node] = harm
                    heapq.heappush(heap, harm << 32 | node)
        beside.clear()
        if not heap:
            break

        entry = heapq.heappop(heap)
        node = entry & 0xFFFFFFFF
        if entry >> 32 != bound[node]:
            continue
        size, harm = _assess(state, node, by_size)
        if by_size and size > limit:
            bound[node] = -1
        elif harm > bound[node]:
            bound[node] = harm
            heapq.heappush(heap, harm << 32 | node)
        elif size > limit:
            break
        else:
            bound[node] = -1
            given[n_given] = node
            n_given += 1
            _give(state, node, beside)
    return given[:n_given]


@kernel
def _find_waking(state: _State, node: int) -> int:
    """Fill `state.waking` with the nodes that this input would activate, and count them."""
    first, end = state.indptr[node] + state.k_in[node], state.indptr[node + 1]
    supported = first == end
    state.waking[0] = node
    n_waking = 1
    for slot in range(first, end):
        partner = state.indices[slot]
        supported |= state.cluster[partner] != _NO_INPUT
        if state.cluster[partner] == _ASLEEP:
            state.waking[n_waking] = partner
            n_waking += 1
    return n_waking if supported else 0


@kernel
def _assess(state: _State, node: int, by_size: bool) -> tuple[int, int]:
    """Return the size of the cluster that this input would make, and its harm."""
    indptr, indices, clusters = state.indptr, state.indices, state.clusters
    for slot in range(indptr[node], indptr[node + 1]):
        prefetch(state.cluster, indices[slot])
    size = n_waking = _find_waking(state, node)
    n_joined = largest = 0
    for counting in (1, 0):  # the second pass clears the marks of the first
        for at in range(n_waking):
            member = state.waking[at]
            for slot in range(indptr[member], indptr[member + 1]):
                cluster = state.cluster[indices[slot]]
                if cluster >= 0 and clusters[cluster, _COUNTED] != counting:
                    clusters[cluster, _COUNTED] = counting
                    n_joined += counting
                    size += counting * clusters[cluster, _SIZE]
                    largest = max(largest, clusters[cluster, _SIZE])
    return size, size - largest if by_size else n_joined


@kernel
def _give(state: _State, node: int, beside: list[int]) -> None:
    """Give one input back, and list the inputs whose harm this may lower."""
    cluster, clusters, ring = state.cluster, state.clusters, state.ring
    n_waking = _find_waking(state, node)
    cluster[node] = _ASLEEP
    for at in range(n_waking):
        member = state.waking[at]
        cluster[member] = ring[member] = member
        clusters[member, _SIZE] = 1
        if member != node:
            _list_beside(state, member, beside)
        for slot in range(state.indptr[member], state.indptr[member + 1]):
            large, small = cluster[state.indices[slot]], cluster[member]
            if large < 0 or large == small:
                continue
            if clusters[large, _SIZE] < clusters[small, _SIZE]:
                large, small = small, large
            moved = small
            for _ in range(clusters[small, _SIZE]):
                cluster[moved] = large
                _list_beside(state, moved, beside)
                moved = ring[moved]
            clusters[large, _SIZE] += clusters[small, _SIZE]
            ring[large], ring[small] = ring[small], ring[large]


@kernel
def _list_beside(state: _State, node: int, beside: list[int]) -> None:
    """List the inputs that would activate a neighbour of `node`."""
    indptr, indices, cluster = state.indptr, state.indices, state.cluster
    for slot in range(indptr[node], indptr[node + 1]):
        other = indices[slot]
        if cluster[other] == _NO_INPUT:
            beside.append(other)
        elif cluster[other] == _ASLEEP:
            for partner_slot in range(indptr[other] + state.k_in[other], indptr[other + 1]):
                if cluster[indices[partner_slot]] == _NO_INPUT:
                    beside.append(indices[partner_slot])
