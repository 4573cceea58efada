"""Adaptive removal: take the input of the active node with the highest score, again and again.

The order is exactly that of scoring every node at every step, but few nodes are ever scored. Each
has a `bound` on its score. The node with the highest bound is scored, and it goes if it still
leads. The work comes in rounds: each starts by tightening all bounds to `ceiling`, which comes
from counting walks and holds for ever, and keeps only a shortlist of the highest in a heap.

A score that was once exact also serves as a bound, until one of two things can raise it:

- A node within ℓ - 2 goes. It may have been on the shortest path to a node inside the ball, which
  then moves out to the frontier. The bound returns to the ceiling.
- A partner loses all its other partners, and so adds its own term.
"""

import heapq
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nonpipe._jit import kernel
from nonpipe.non._prefetch import prefetch
from nonpipe.non.network import Network
from nonpipe.non.percolation import n_to_break
from nonpipe.non.walks import drop_dead_links, in_blocks, own_bounds

# In place of a radius: score by intralinks, as the high-degree adaptive (HDA) baseline does.
BY_K_IN = -1

# These set the speed alone. A round shortlists this share of the nodes, and ends after visiting
# this many nodes per node of the network, when fresh bounds have become cheaper than stale ones.
_SHORTLIST_SHARE = 1 / 32
_VISITS_PER_NODE = 1.0
_BATCH = 64

# The columns of `_State.nodes`, side by side so that visiting a node costs one cache line.
_START, _DEGREE, _SEEN, _SUPPORT = range(4)
# The entries of `_State.counts`.
_N_REMOVED, _N_SEARCHES, _N_VISITS = range(3)


class _State(NamedTuple):
    nodes: np.ndarray  # row start, active neighbours, last search to visit, partners with input
    links: np.ndarray  # the network's rows, with the active neighbours first in each
    partner_ptr: np.ndarray
    partners: np.ndarray
    active: np.ndarray
    queue: np.ndarray  # the nodes that the last search found, nearest first
    counts: np.ndarray


class _Bounds(NamedTuple):
    own: np.ndarray  # on the node's own term, for ever
    ceiling: np.ndarray  # on its score, for as long as it gains no dependent partner
    bound: np.ndarray  # on its score now; -1 once it is inactive
    exact_at: np.ndarray  # the step at which `bound` was the score itself


def remove(
    network: Network,
    radius: int,
    limit: int,
    priority: np.ndarray,
    progress: Callable[[int], object],
) -> np.ndarray:
    """Remove inputs until no cluster has more than `limit` nodes.

    Ties go to the higher degree, then to the lower `priority`. Returns three rows: the nodes in
    order of removal, their scores, and the radius in force.
    """
    n_nodes = network.n_nodes
    state = _initial_state(network)
    edges = in_blocks(network.edges())
    log = np.empty((n_nodes, 3), np.int64)
    n_shortlisted = max(int(_SHORTLIST_SHARE * n_nodes), 1)
    budget = max(int(_VISITS_PER_NODE * n_nodes * max(radius, 1)), 1)
    if radius > 4:
        # Spares a full round for each radius at which no node can have a frontier.
        radius = min(radius, 2 * _survey(state, n_nodes)[1])

    bounds = None
    n_reported = 0
    while _survey(state, limit)[0] > limit:
        progress(int(state.counts[_N_REMOVED]) - n_reported)
        n_reported = int(state.counts[_N_REMOVED])
        edges = drop_dead_links(edges, state.active)
        bounds = _tighten(state, edges, radius, bounds)
        floor = _shortlist_floor(bounds.bound, n_shortlisted, 0 if radius == BY_K_IN else 1)
        shortlist = np.flatnonzero(bounds.bound >= floor)
        if shortlist.size:
            _run_round(state, bounds, shortlist, floor, radius, priority, budget, log)
        else:
            radius, bounds = radius - 1, None

    # The last round may have run past the stop.
    n_removed = n_to_break(network, log[: state.counts[_N_REMOVED], 0], limit)
    progress(n_removed - n_reported)
    return log[:n_removed].T.copy()


def _initial_state(network: Network) -> _State:
    nodes = np.zeros((network.n_nodes, 4), np.int32)
    nodes[:, _START] = network.indptr[:-1]
    nodes[:, _DEGREE] = network.k_in + network.k_out
    nodes[:, _SUPPORT] = network.k_out
    is_partner = np.repeat(network.modules, nodes[:, _DEGREE]) != network.modules[network.indices]
    return _State(
        nodes=nodes,
        links=network.indices.copy(),
        partner_ptr=np.append(0, np.cumsum(network.k_out)).astype(np.int32),
        partners=network.indices[is_partner],
        active=np.ones(network.n_nodes, bool),
        queue=np.empty(network.n_nodes + 1, np.int32),
        counts=np.zeros(3, np.int64),
    )


def _tighten(state: _State, edges: np.ndarray, radius: int, old: _Bounds | None) -> _Bounds:
    degree = state.nodes[:, _DEGREE]
    if radius == BY_K_IN:
        own = np.zeros(len(degree), np.int64)
        ceiling = own + degree - state.nodes[:, _SUPPORT]
    else:
        own = own_bounds(edges, degree, radius)
        ceiling = own.copy()
        _add_dependents(state, own, ceiling)
    if old is None:
        return _Bounds(own, ceiling, np.where(state.active, ceiling, -1), np.full_like(degree, -1))
    return _Bounds(own, ceiling, np.minimum(old.bound, ceiling, out=old.bound), old.exact_at)


def _shortlist_floor(bound: np.ndarray, n_shortlisted: int, least: int) -> int:
    return max(int(np.partition(bound, -n_shortlisted)[-n_shortlisted]), least)


@kernel
def _add_dependents(state: _State, own: np.ndarray, ceiling: np.ndarray) -> None:
    for node in range(len(own)):
        if state.nodes[node, _SUPPORT] == 1 and state.active[node]:
            ceiling[_sole_partner(state, node)] += own[node]


@kernel
def _run_round(
    state: _State,
    bounds: _Bounds,
    shortlist: np.ndarray,
    floor: int,
    radius: int,
    priority: np.ndarray,
    budget: int,
    log: np.ndarray,
) -> None:
    """Remove inputs while some bound reaches `floor` and the budget of visits lasts."""
    counts, bound = state.counts, bounds.bound
    heap = [_entry(state.nodes, bound, priority, node) for node in shortlist]
    heapq.heapify(heap)
    state.nodes[:, _SEEN] = counts[_N_SEARCHES] = counts[_N_VISITS] = 0
    while heap and counts[_N_VISITS] < budget:
        key, _, node = heapq.heappop(heap)
        if heap:
            upcoming = heap[0][2]
            prefetch(state.nodes, upcoming)
            prefetch(bound, upcoming)
            prefetch(bounds.exact_at, upcoming)
            prefetch(priority, upcoming)
        if -key != bound[node]:
            continue
        step = counts[_N_REMOVED]
        if bounds.exact_at[node] != step:
            bound[node] = _score(state, node, radius)
            bounds.exact_at[node] = step
        if bound[node] < floor:
            continue
        entry = _entry(state.nodes, bound, priority, node)
        if heap and heap[0] < entry:
            heapq.heappush(heap, entry)
            continue
        log[step, 0], log[step, 1], log[step, 2] = node, bound[node], max(radius, 0)
        counts[_N_REMOVED] += 1
        for raised in _remove_input(state, bounds, node, radius):
            if bound[raised] >= floor:
                heapq.heappush(heap, _entry(state.nodes, bound, priority, raised))


@kernel
def _entry(
    nodes: np.ndarray, bound: np.ndarray, priority: np.ndarray, node: int
) -> tuple[int, int, int]:
    """Degrees only fall, so an old entry never sorts later than it should."""
    return -bound[node], priority[node] - (nodes[node, _DEGREE] << 32), node


@kernel
def _score(state: _State, node: int, radius: int) -> int:
    if radius == BY_K_IN:
        return state.nodes[node, _DEGREE] - state.nodes[node, _SUPPORT]
    score = _own_term(state, node, radius)
    if state.nodes[node, _SUPPORT]:
        for partner in state.partners[state.partner_ptr[node] : state.partner_ptr[node + 1]]:
            if state.active[partner] and state.nodes[partner, _SUPPORT] == 1:
                score += _own_term(state, np.int64(partner), radius)
    return score


@kernel
def _own_term(state: _State, node: int, radius: int) -> int:
    z = state.nodes[node, _DEGREE] - 1
    if z <= 0 or radius == 0:
        return z * (z + 1)
    frontier, end = _grow_ball(state, node, radius)
    total = 0
    for other in state.queue[frontier:end]:
        total += state.nodes[other, _DEGREE] - 1
    return z * total


@kernel
def _grow_ball(state: _State, centre: int, radius: int) -> tuple[int, int]:
    """Put the ball in the queue, and return where its frontier starts and ends."""
    nodes, links, queue = state.nodes, state.links, state.queue
    state.counts[_N_SEARCHES] += 1
    search = state.counts[_N_SEARCHES]
    nodes[centre, _SEEN] = search
    queue[0] = centre
    frontier, end = 0, 1
    for _ in range(radius):
        inner, frontier = frontier, end
        # On a large network nearly all the time goes in cache misses. So ask for a batch of rows,
        # then for the nodes in them, and only then look.
        for first in range(inner, frontier, _BATCH):
            batch = range(first, min(first + _BATCH, frontier))
            for at in batch:
                prefetch(links, nodes[queue[at], _START])
            for at in batch:
                for slot in _row(nodes, queue[at]):
                    prefetch(nodes, links[slot])
            for at in batch:
                for slot in _row(nodes, queue[at]):
                    other = queue[end] = links[slot]
                    end += nodes[other, _SEEN] != search
                    nodes[other, _SEEN] = search
    state.counts[_N_VISITS] += end
    return frontier, end


@kernel
def _row(nodes: np.ndarray, node: int) -> range:
    """The slots of `_State.links` that hold the active neighbours of `node`."""
    return range(nodes[node, _START], nodes[node, _START] + nodes[node, _DEGREE])


@kernel
def _remove_input(state: _State, bounds: _Bounds, node: int, radius: int) -> list[int]:
    """Switch off `node` and the partners that depend on it. List the nodes whose bounds rose."""
    raised = [node]
    _switch_off(state, bounds, node, radius, raised)
    for partner in state.partners[state.partner_ptr[node] : state.partner_ptr[node + 1]]:
        if state.active[partner]:
            state.nodes[partner, _SUPPORT] -= 1
            if state.nodes[partner, _SUPPORT] == 0:
                _switch_off(state, bounds, np.int64(partner), radius, raised)
            elif state.nodes[partner, _SUPPORT] == 1:
                keeper = _sole_partner(state, np.int64(partner))
                bounds.ceiling[keeper] += bounds.own[partner]
                bounds.bound[keeper] += bounds.own[partner]
                raised.append(keeper)
    return raised


@kernel
def _switch_off(state: _State, bounds: _Bounds, node: int, radius: int, raised: list[int]) -> None:
    nodes, links = state.nodes, state.links
    state.active[node] = False
    bounds.bound[node] = -1
    _, end = _grow_ball(state, node, radius - 2)
    for near in state.queue[1:end]:
        prefetch(bounds.bound, near)
        prefetch(bounds.ceiling, near)
    for near in state.queue[1:end]:
        keeper = _sole_partner(state, np.int64(near)) if nodes[near, _SUPPORT] == 1 else near
        for other in (np.int64(near), keeper):
            if bounds.bound[other] < bounds.ceiling[other]:
                bounds.bound[other] = bounds.ceiling[other]
                raised.append(other)

    for own_slot in _row(nodes, node):
        other = links[own_slot]
        slot = nodes[other, _START]
        while links[slot] != node:
            slot += 1
        nodes[other, _DEGREE] -= 1
        links[slot] = links[nodes[other, _START] + nodes[other, _DEGREE]]
    nodes[node, _DEGREE] = 0


@kernel
def _sole_partner(state: _State, node: int) -> int:
    """Return the one active partner of `node`, or `node` itself if that has just gone."""
    for partner in state.partners[state.partner_ptr[node] : state.partner_ptr[node + 1]]:
        if state.active[partner]:
            return partner
    return node


@kernel
def _survey(state: _State, limit: int) -> tuple[int, int]:
    """Return the largest size and depth of any cluster, or stop at the first size above `limit`."""
    nodes, links, queue = state.nodes, state.links, state.queue
    depth = np.zeros(len(nodes), np.int32)
    largest = deepest = 0
    for root in range(len(nodes)):
        if depth[root]:
            continue
        depth[root], queue[0] = 1, root
        head, end = 0, 1
        while head < end:
            node = queue[head]
            head += 1
            for slot in _row(nodes, node):
                other = links[slot]
                if not depth[other]:
                    depth[other], queue[end] = depth[node] + 1, other
                    end += 1
            if end > limit:
                return end, deepest
        largest, deepest = max(largest, end), max(deepest, depth[queue[end - 1]] - 1)
    return largest, deepest
