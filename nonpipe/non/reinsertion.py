"""Reinsertion: give inputs back one at a time, always the one that does least harm.

An input that comes back activates its node, unless the node has partners and none has an input. It
also wakes the partners that had an input but no support. Its harm is either the size of the
cluster that this makes or, as in the paper, the number of clusters that it joins.

A heap holds a lower bound on each harm, and only the input on top is assessed. Sizes can only grow.
The number of clusters joined can fall, so each merger lowers the bounds of the inputs beside it.
"""

import heapq
from typing import NamedTuple

import numpy as np

from nonpipe._jit import kernel
from nonpipe.non.network import Network

# What `_State.cluster` holds for an inactive node: it lacks its own input, or any partner's.
_NO_INPUT, _ASLEEP = -2, -1


class _State(NamedTuple):
    indptr: np.ndarray
    indices: np.ndarray
    k_in: np.ndarray
    cluster: np.ndarray  # for an active node, the member that names its cluster
    size: np.ndarray  # of the cluster that a node names
    ring: np.ndarray  # the next member of the same cluster, round a circle
    waking: np.ndarray  # the nodes that the input last assessed would activate


def reinsert(network: Network, removed: np.ndarray, limit: int, by_size: bool) -> np.ndarray:
    """Return the inputs that must stay out for no cluster to pass `limit` nodes, best first.

    They are ranked as in the paper: reinsertion goes on by the number of clusters joined, and
    the last to come back is the best. Among equal harms, the input removed last comes back first.
    """
    state = _State(
        network.indptr,
        network.indices,
        network.k_in,
        cluster=np.full(network.n_nodes, _NO_INPUT, np.int32),
        size=np.ones(network.n_nodes, np.int32),
        ring=np.arange(network.n_nodes, dtype=np.int32),
        waking=np.empty(int(network.k_out.max()) + 1, np.int32),
    )
    kept = np.ones(network.n_nodes, bool)
    kept[removed] = False
    _give_all(state, np.flatnonzero(kept))

    waiting = removed[::-1].copy()
    _give_greedily(state, waiting, limit, by_size)
    waiting = waiting[state.cluster[waiting] == _NO_INPUT]
    return _give_greedily(state, waiting, network.n_nodes, False)[::-1].copy()


@kernel
def _give_all(state: _State, nodes: np.ndarray) -> None:
    beside = [0]
    for node in nodes:
        _give(state, node, beside, np.bool_(False))


@kernel
def _give_greedily(state: _State, waiting: np.ndarray, limit: int, by_size: bool) -> np.ndarray:
    """Give inputs back until the next would make a cluster above `limit`. Return their order."""
    n_waiting = len(waiting)
    place = np.empty(len(state.cluster), np.int32)
    for turn in range(n_waiting):
        place[waiting[turn]] = turn
    bound = np.zeros(n_waiting, np.int64)
    counted = np.zeros(len(state.cluster), np.bool_)
    given = np.empty(n_waiting, np.int64)
    n_given = 0
    beside = [0]
    # An entry is its bound in the high half of a word and its place in the low half.
    heap = [turn for turn in range(n_waiting)]
    while n_given < n_waiting:
        entry = heapq.heappop(heap)
        turn = entry & 0xFFFFFFFF
        if entry >> 32 != bound[turn]:
            continue
        size, n_joined = _assess(state, waiting[turn], counted)
        harm = size if by_size else n_joined
        if harm > bound[turn]:
            bound[turn] = harm
            heapq.heappush(heap, harm << 32 | turn)
            continue
        if size > limit:
            break
        bound[turn] = -1
        given[n_given] = waiting[turn]
        n_given += 1
        beside.clear()
        _give(state, waiting[turn], beside, not by_size)
        for node in beside:
            turn = place[node]
            if bound[turn] > 0:
                bound[turn] -= 1
                heapq.heappush(heap, bound[turn] << 32 | turn)
    return given[:n_given]


@kernel
def _find_waking(state: _State, node: int) -> int:
    """Fill `state.waking` with the nodes that this input would activate, and count them."""
    partners = state.indices[state.indptr[node] + state.k_in[node] : state.indptr[node + 1]]
    supported = len(partners) == 0
    state.waking[0] = node
    n_waking = 1
    for partner in partners:
        supported |= state.cluster[partner] != _NO_INPUT
        if state.cluster[partner] == _ASLEEP:
            state.waking[n_waking] = partner
            n_waking += 1
    return n_waking if supported else 0


@kernel
def _assess(state: _State, node: int, counted: np.ndarray) -> tuple[int, int]:
    """Return the size of the cluster that this input would make, and the number it would join."""
    size = n_waking = _find_waking(state, node)
    n_joined = 0
    for counting in (True, False):  # the second pass clears the marks of the first
        for member in state.waking[:n_waking]:
            for other in state.indices[state.indptr[member] : state.indptr[member + 1]]:
                cluster = state.cluster[other]
                if cluster >= 0 and counted[cluster] != counting:
                    counted[cluster] = counting
                    if counting:
                        size += state.size[cluster]
                        n_joined += 1
    return size, n_joined


@kernel
def _give(state: _State, node: int, beside: list[int], track: bool) -> None:
    """Give one input back. If `track`, list each other input once per cluster it may lose."""
    cluster, size, ring = state.cluster, state.size, state.ring
    n_waking = _find_waking(state, node)
    cluster[node] = _ASLEEP
    for member in state.waking[:n_waking]:
        cluster[member] = member
        for other in state.indices[state.indptr[member] : state.indptr[member + 1]]:
            large, small = cluster[other], cluster[member]
            if large < 0 or large == small:
                continue
            if track and member != node:
                # Until now, this partner's other partners reached that cluster through it.
                _list_partners(state, member, beside)
            if size[large] < size[small]:
                large, small = small, large
            moved = small
            for _ in range(size[small]):
                cluster[moved] = large
                if track:
                    _list_beside(state, moved, beside)
                moved = ring[moved]
            size[large] += size[small]
            ring[large], ring[small] = ring[small], ring[large]


@kernel
def _list_beside(state: _State, node: int, beside: list[int]) -> None:
    """List the inputs that would activate a neighbour of `node`."""
    for other in state.indices[state.indptr[node] : state.indptr[node + 1]]:
        if state.cluster[other] == _NO_INPUT:
            beside.append(other)
        elif state.cluster[other] == _ASLEEP:
            _list_partners(state, other, beside)


@kernel
def _list_partners(state: _State, node: int, beside: list[int]) -> None:
    for partner in state.indices[state.indptr[node] + state.k_in[node] : state.indptr[node + 1]]:
        if state.cluster[partner] == _NO_INPUT:
            beside.append(partner)
