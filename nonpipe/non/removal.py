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

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nonpipe._jit import kernel
from nonpipe.non._heap import Heap, empty_heap, pop, put, top
from nonpipe.non._lowlevel import prefetch, subroutine, wide
from nonpipe.non.network import Network
from nonpipe.non.percolation import n_to_break
from nonpipe.non.walks import drop_dead_links, in_blocks, own_bounds

# In place of a radius: score by intralinks, as the high-degree adaptive (HDA) baseline does.
BY_K_IN = -1

# These set the speed alone. A round shortlists this share of the nodes, and ends once its searches
# have made this many visits per node and per unit of radius, a few times the cost of new bounds.
_SHORTLIST_SHARE = 1 / 64
_VISITS_PER_NODE = 3
# Nodes whose rows are prefetched together: enough to overlap, few enough to stay in the cache.
_BATCH = 64

# The columns of `_State.nodes`, side by side so that visiting a node costs one cache line.
_START, _DEGREE, _SEEN, _SUPPORT = range(4)
# The entries of `_State.counts`.
_N_REMOVED, _N_SEARCHES, _N_VISITS, _N_RAISED = range(4)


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
    raised: np.ndarray  # the nodes that the heap must hear of: the shortlist, then any that rise


def remove(
    network: Network,
    radius: int,
    limit: int,
    shuffled: np.ndarray,
    progress: Callable[[int], object],
) -> np.ndarray:
    """Remove inputs until no cluster has more than `limit` nodes.

    Ties go to the higher degree, then to the first in `shuffled`. Returns three rows: the nodes
    in order of removal, their scores, and the radius in force.
    """
    n_nodes = network.n_nodes
    state = _initial_state(network)
    edges = in_blocks(network.edges())
    priority = np.empty(n_nodes, np.int32)
    priority[shuffled] = np.arange(n_nodes)
    log = np.empty((n_nodes, 3), np.int64)
    n_shortlisted = max(int(_SHORTLIST_SHARE * n_nodes), 1)
    if radius > 4:
        # No distance passes twice a cluster's depth, so skip the radii at which every CI is 0.
        radius = min(radius, 2 * _survey(state, n_nodes, np.zeros(n_nodes, np.int32))[1])
    budget = max(int(_VISITS_PER_NODE * n_nodes * max(radius, 1)), 1)

    bounds = None
    n_reported = 0
    while _survey(state, limit, np.zeros(n_nodes, np.int32))[0] > limit:
        progress(int(state.counts[_N_REMOVED]) - n_reported)
        n_reported = int(state.counts[_N_REMOVED])
        edges = drop_dead_links(edges, state.active)
        bounds = _tighten(state, edges, radius, bounds)
        floor = _shortlist_floor(bounds.bound, n_shortlisted, 0 if radius == BY_K_IN else 1)
        shortlist = np.flatnonzero(bounds.bound >= floor)
        if shortlist.size:
            bounds.raised[: len(shortlist)] = shortlist
            state.counts[_N_RAISED] = len(shortlist)
            state.nodes[:, _SEEN] = state.counts[_N_SEARCHES] = state.counts[_N_VISITS] = 0
            heap = empty_heap(n_nodes)
            _run_round(state, bounds, heap, shuffled, priority, floor, radius, budget, log)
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
        counts=np.zeros(4, np.int64),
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
    if old is not None:
        np.minimum(old.bound, ceiling, out=old.bound)
        return old._replace(own=own, ceiling=ceiling)
    # One removal lifts a node to its ceiling at most once, and adds to one node per partner.
    raised = np.empty(2 * len(degree), np.int32)
    bound = np.where(state.active, ceiling, -1)
    return _Bounds(own, ceiling, bound, np.full_like(degree, -1), raised)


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
    heap: Heap,
    shuffled: np.ndarray,
    priority: np.ndarray,
    floor: int,
    radius: int,
    budget: int,
    log: np.ndarray,
) -> None:
    """Remove inputs while some bound reaches `floor` and the budget of visits lasts.

    The heap knows a node by its `priority`, its place in `shuffled`. Degrees only fall, so the
    degree that it holds to break ties is an upper bound too.
    """
    nodes, counts, bound = state.nodes, state.counts, bounds.bound
    while counts[_N_VISITS] < budget:
        for at in range(counts[_N_RAISED]):
            node = bounds.raised[at]
            if bound[node] >= floor:
                put(heap, wide(priority[node]), -bound[node], -wide(nodes[node, _DEGREE]))
        counts[_N_RAISED] = 0
        if not heap.size[0]:
            return

        item, step = top(heap), counts[_N_REMOVED]
        node = shuffled[item]
        prefetch(nodes, node)
        prefetch(bound, node)
        if bounds.exact_at[node] != step and bound[node] >= floor:
            bound[node] = _score(state, node, radius)
            bounds.exact_at[node] = step
        if bound[node] < floor:
            pop(heap)
            continue
        put(heap, item, -bound[node], -wide(nodes[node, _DEGREE]))
        if top(heap) == item:
            pop(heap)
            log[step, 0], log[step, 1], log[step, 2] = node, bound[node], max(radius, 0)
            counts[_N_REMOVED] += 1
            _remove_input(state, bounds, node, radius)


@subroutine
def _score(state: _State, node: int, radius: int) -> int:
    if radius == BY_K_IN:
        return state.nodes[node, _DEGREE] - state.nodes[node, _SUPPORT]
    score = _own_term(state, node, radius)
    if state.nodes[node, _SUPPORT]:
        for slot in range(state.partner_ptr[node], state.partner_ptr[node + 1]):
            partner = state.partners[slot]
            if state.active[partner] and state.nodes[partner, _SUPPORT] == 1:
                score += _own_term(state, wide(partner), radius)
    return score


@subroutine
def _own_term(state: _State, node: int, radius: int) -> int:
    z = state.nodes[node, _DEGREE] - 1
    if z <= 0 or radius == 0:
        return z * (z + 1)
    frontier, end = _grow_ball(state, node, radius)
    total = 0
    for at in range(frontier, end):
        total += state.nodes[state.queue[at], _DEGREE] - 1
    return z * total


@subroutine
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


@subroutine
def _row(nodes: np.ndarray, node: int) -> range:
    """The slots of `_State.links` that hold the active neighbours of `node`."""
    return range(nodes[node, _START], nodes[node, _START] + nodes[node, _DEGREE])


@subroutine
def _remove_input(state: _State, bounds: _Bounds, node: int, radius: int) -> None:
    """Switch off `node` and the partners that depend on it."""
    _switch_off(state, bounds, node, radius)
    for slot in range(state.partner_ptr[node], state.partner_ptr[node + 1]):
        partner = wide(state.partners[slot])
        if state.active[partner]:
            state.nodes[partner, _SUPPORT] -= 1
            if state.nodes[partner, _SUPPORT] == 0:
                _switch_off(state, bounds, partner, radius)
            elif state.nodes[partner, _SUPPORT] == 1:
                keeper = _sole_partner(state, partner)
                bounds.ceiling[keeper] += bounds.own[partner]
                bounds.bound[keeper] += bounds.own[partner]
                bounds.raised[state.counts[_N_RAISED]] = keeper
                state.counts[_N_RAISED] += 1


@subroutine
def _switch_off(state: _State, bounds: _Bounds, node: int, radius: int) -> None:
    nodes, links = state.nodes, state.links
    state.active[node] = False
    bounds.bound[node] = -1
    _, end = _grow_ball(state, node, radius - 2)
    for at in range(1, end):
        prefetch(bounds.bound, state.queue[at])
        prefetch(bounds.ceiling, state.queue[at])
    for at in range(1, end):
        near = wide(state.queue[at])
        keeper = _sole_partner(state, near) if nodes[near, _SUPPORT] == 1 else near
        for other in (near, keeper):
            if bounds.bound[other] < bounds.ceiling[other]:
                bounds.bound[other] = bounds.ceiling[other]
                bounds.raised[state.counts[_N_RAISED]] = other
                state.counts[_N_RAISED] += 1

    for own_slot in _row(nodes, node):
        other = links[own_slot]
        slot = nodes[other, _START]
        while links[slot] != node:
            slot += 1
        nodes[other, _DEGREE] -= 1
        links[slot] = links[nodes[other, _START] + nodes[other, _DEGREE]]
    nodes[node, _DEGREE] = 0


@subroutine
def _sole_partner(state: _State, node: int) -> int:
    """Return the one active partner of `node`, or `node` itself if that has just gone."""
    for slot in range(state.partner_ptr[node], state.partner_ptr[node + 1]):
        if state.active[state.partners[slot]]:
            return state.partners[slot]
    return node


@kernel
def _survey(state: _State, limit: int, depth: np.ndarray) -> tuple[int, int]:
    """Return the largest size and depth of any cluster, or stop at the first size above `limit`.

    `depth` is scratch space, a zero for each node.
    """
    nodes, links, queue = state.nodes, state.links, state.queue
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
