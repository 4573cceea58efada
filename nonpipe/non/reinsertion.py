"""Reinsertion: give inputs back one at a time, always the one that does least harm.

An input that comes back activates its node, unless the node has partners and none has an input. It
also wakes the partners that had an input but no support. Together these join some clusters into
one. The paper's harm is the number of clusters joined. By size, the harm is the number of nodes
that the largest of them gains. (The whole size of the cluster made leaves more influencers. It also
changes for every input whenever the giant cluster grows, so ranking by it takes quadratic time.)

A queue holds a lower bound on each harm, and the input on top goes back if its bound is still its
harm. A harm falls only when a partner wakes or two of the input's clusters merge. So a merger
walks the smaller cluster, and the inputs found beside it are assessed again. That is slow for
a hub. Unless it has interlinks, its bound is lowered by the smaller cluster's size, which is the
most that its harm can fall.
"""

from typing import NamedTuple

import numpy as np

from nonpipe._jit import kernel
from nonpipe.non._lowlevel import prefetch, subroutine, wide
from nonpipe.non._tournament import empty_tournament, enter, key_of, winner, withdraw
from nonpipe.non.activation import states
from nonpipe.non.network import Network

# What `_Clusters.cluster` holds for an inactive node: it lacks its own input, or any partner's.
_NO_INPUT, _ASLEEP = -2, -1
# The columns of `_Clusters.clusters`.
_SIZE, _COUNTED = range(2)
_HUB_DEGREE = 16


class _Clusters(NamedTuple):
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


class _StaleInputs(NamedTuple):
    """The inputs whose key in the queue is out of date.

    They must be assessed again before the next one is chosen.
    """

    nodes: np.ndarray
    size: np.ndarray  # of one element, so that kernels can change it
    can_mark: np.ndarray  # false for an input that is marked, is back, or can never fit


def reinsert(network: Network, removed: np.ndarray, limit: int, by_size: bool) -> np.ndarray:
    """Return the inputs that must stay out for no cluster to pass `limit` nodes, best first.

    To rank them, reinsertion goes on past the limit, and the last to come back is the best.
    Among equal harms, the input that was removed last comes back first.
    """
    waiting = removed[::-1]
    state = _initial_state(network, waiting)
    _give_up_to(state, len(waiting), limit, by_size)
    return waiting[_give_up_to(state, len(waiting), network.n_nodes, by_size)[::-1]]


def n_influencers(network: Network, removed: np.ndarray, limit: int) -> int:
    """The number that `reinsert` would return by size, without the work of ranking them."""
    state = _initial_state(network, removed[::-1])
    return len(removed) - len(_give_up_to(state, len(removed), limit, True))


def _give_up_to(state: _Clusters, n_removed: int, limit: int, by_size: bool) -> np.ndarray:
    nodes = np.flatnonzero(state.cluster[:n_removed] == _NO_INPUT)
    stale = _StaleInputs(nodes, np.array([len(nodes)]), np.zeros(n_removed, bool))
    given = np.empty_like(nodes)
    return given[: _give_greedily(state, stale, empty_tournament(n_removed), limit, by_size, given)]


def _initial_state(network: Network, waiting: np.ndarray) -> _Clusters:
    n_nodes = network.n_nodes
    has_input = np.ones(n_nodes, bool)
    has_input[waiting] = False
    asleep = np.flatnonzero(has_input & ~states(network, waiting))
    inactive = np.concatenate((waiting, asleep), dtype=np.int32)
    order, cluster = np.full((2, n_nodes), _ASLEEP, np.int32)
    order[: len(inactive)] = inactive
    number = np.full(n_nodes, -1, np.int32)
    number[inactive] = np.arange(len(inactive))
    rows = np.empty_like(network.indices)
    _renumber(network.indptr, network.indices, len(inactive), order, number, cluster, rows)
    indptr = np.append(0, np.cumsum(np.diff(network.indptr)[order])).astype(np.int32)
    cluster[: len(waiting)] = _NO_INPUT

    names = np.flatnonzero(cluster == np.arange(n_nodes))
    sizes = np.diff(names, append=n_nodes)
    clusters = np.zeros((n_nodes, 2), np.int32)
    clusters[names, _SIZE] = sizes
    ring = np.arange(1, n_nodes + 1, dtype=np.int32)
    ring[names + sizes - 1] = names
    waking = np.empty(int(network.k_out.max()) + 1, np.int32)
    return _Clusters(indptr, number[rows], network.k_in[order], cluster, clusters, ring, waking)


@kernel
def _renumber(
    indptr: np.ndarray,
    indices: np.ndarray,
    n_inactive: int,
    order: np.ndarray,
    number: np.ndarray,
    cluster: np.ndarray,
    rows: np.ndarray,
) -> None:
    """Number the active nodes breadth first, after the inactive ones, and name their clusters.

    `order` gives old numbers by new ones, and `number` the reverse. `rows` receives the rows of
    `indices` in the new order.
    """
    end = n_inactive
    n_slots = root = 0
    for head in range(len(order)):
        if head == end:
            while number[root] >= 0:
                root += 1
            order[end], number[root], cluster[end] = root, end, end
            end += 1
        prefetch(indices, indptr[order[min(head + 4, end - 1)]])
        for slot in range(indptr[order[head]], indptr[order[head] + 1]):
            other = rows[n_slots] = indices[slot]
            n_slots += 1
            if head >= n_inactive and number[other] < 0:
                prefetch(indptr, other)
                order[end], number[other], cluster[end] = other, end, cluster[head]
                end += 1


@kernel
def _give_greedily(
    state: _Clusters,
    stale: _StaleInputs,
    queue: np.ndarray,
    limit: int,
    by_size: bool,
    given: np.ndarray,
) -> int:
    """Give inputs back, making no cluster larger than `limit`. List them, and return their count.

    The paper's rule ends at the first input that does not fit. By size, that one is passed over,
    so that in the end no input at all could come back.
    """
    n_given = n_moved = merged = 0
    while True:
        for at in range(stale.size[0]):
            prefetch(state.indices, state.indptr[stale.nodes[at]])
            prefetch(queue, len(queue) // 2 + stale.nodes[at])
        for at in range(stale.size[0]):
            node = stale.nodes[at]
            first = state.indptr[node]
            for slot in range(first, min(first + _HUB_DEGREE, state.indptr[node + 1])):
                prefetch(state.cluster, state.indices[slot])
        for at in range(stale.size[0]):
            node = stale.nodes[at]
            degree = state.indptr[node + 1] - state.indptr[node]
            if n_given and state.k_in[node] == degree > _HUB_DEGREE:
                size, harm = 0, max(key_of(queue, node) - n_moved, 0)
            elif n_given and state.k_in[node] == degree and _links_to(state, node, merged) < 2:
                stale.can_mark[node] = True  # it touches only one side of the merger
                continue
            else:
                size, harm = _assess(state, node, by_size)
            stale.can_mark[node] = size <= limit or not by_size
            if stale.can_mark[node]:
                enter(queue, wide(node), harm)
            else:
                withdraw(queue, wide(node))
        stale.size[0] = 0
        node = winner(queue)
        if node < 0:
            return n_given

        size, harm = _assess(state, node, by_size)
        fits = size <= limit
        if harm > key_of(queue, node) and (fits or not by_size):
            enter(queue, node, harm)
            continue
        withdraw(queue, node)
        stale.can_mark[node] = False
        if fits:
            given[n_given] = node
            n_given += 1
            n_moved, merged = _give(state, stale, node), state.cluster[node]
        elif not by_size:
            return n_given


@subroutine
def _links_to(state: _Clusters, node: int, cluster: int) -> int:
    count = 0
    for slot in range(np.uint32(state.indptr[node]), np.uint32(state.indptr[node + 1])):
        count += state.cluster[np.uint32(state.indices[slot])] == cluster
    return count


@subroutine
def _find_waking(state: _Clusters, node: int) -> int:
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


@subroutine
def _assess(state: _Clusters, node: int, by_size: bool) -> tuple[int, int]:
    """Return the size of the cluster that this input would make, and its harm."""
    indptr, indices, clusters = state.indptr, state.indices, state.clusters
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


@subroutine
def _give(state: _Clusters, stale: _StaleInputs, node: int) -> int:
    """Give one input back, mark those whose harm may fall, and count the nodes that are moved."""
    cluster, clusters, ring = state.cluster, state.clusters, state.ring
    n_waking = _find_waking(state, node)
    cluster[node] = _ASLEEP
    n_moved = 0
    for at in range(n_waking):
        member = state.waking[at]
        cluster[member] = ring[member] = member
        clusters[member, _SIZE] = 1
        # It is the smaller side of its first merger, so a woken node's partners are marked too.
        for slot in range(state.indptr[member], state.indptr[member + 1]):
            large, small = cluster[state.indices[slot]], cluster[member]
            if large < 0 or large == small:
                continue
            if clusters[large, _SIZE] < clusters[small, _SIZE]:
                large, small = small, large
            moved = small
            for _ in range(clusters[small, _SIZE]):
                cluster[moved] = large
                _mark_adjacent(state, stale, wide(moved))
                moved = ring[moved]
            n_moved += clusters[small, _SIZE]
            clusters[large, _SIZE] += clusters[small, _SIZE]
            ring[large], ring[small] = ring[small], ring[large]
    return n_moved


@subroutine
def _mark_adjacent(state: _Clusters, stale: _StaleInputs, node: int) -> None:
    """Mark as stale the inputs that would activate a neighbour of `node`."""
    indptr, indices = state.indptr, state.indices
    for slot in range(indptr[node], indptr[node + 1]):
        other = indices[slot]
        _mark_stale(stale, other)
        if len(state.waking) > 1 and state.cluster[other] == _ASLEEP:  # if there are interlinks
            for partner_slot in range(indptr[other] + state.k_in[other], indptr[other + 1]):
                _mark_stale(stale, indices[partner_slot])


@subroutine
def _mark_stale(stale: _StaleInputs, node: int) -> None:
    if node < len(stale.can_mark) and stale.can_mark[node]:
        stale.can_mark[node] = False
        stale.nodes[stale.size[0]] = node
        stale.size[0] += 1
