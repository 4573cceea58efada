"""Adaptive removal: take the input of the active node with the highest score, again and again.

The order is exactly that of scoring every node at every step, but few nodes are ever scored. Each
has a `bound` on its score. The node with the highest bound is scored, and it goes if it still
leads. The work comes in rounds: each starts by tightening all bounds to `ceiling`, which comes
from counting walks and holds for ever, and keeps only a shortlist of the highest in a heap.

A score that was once exact also serves as a bound, until one of two things can raise it:

- A node within ℓ - 2 goes. It may have been on the shortest path to a node inside the ball, which
  then moves out to the frontier. The bound rises by all that could have moved.
- A partner loses all its other partners, and so adds its own term.

Where balls are large, the leading nodes' are grown together and kept exact: see `balls`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nonpipe._jit import kernel
from nonpipe.non._heap import Heap, empty_heap, pop, put, top
from nonpipe.non._lowlevel import prefetch, subroutine, wide
from nonpipe.non.balls import (
    DEGREE,
    START,
    WIDTH,
    Balls,
    add_centre,
    clear,
    follow_removal,
    frontier_sum,
    grow,
    no_balls,
)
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
# Balls are grown together up to this radius, where Σ z may pass this and a share of all degrees.
_MOST_LEVELS, _LARGE_SUM, _LARGE_SHARE = 8, 1000, 1 / 12

# The columns of `_State.nodes`, side by side so that visiting a node costs one cache line.
_SEEN, _SUPPORT = DEGREE + 1, DEGREE + 2
# The entries of `_State.counts`.
_N_REMOVED, _N_SEARCHES, _N_VISITS, _N_RAISED, _LARGE, _N_SLOTS = range(6)


class _State(NamedTuple):
    nodes: np.ndarray  # row start, active neighbours, last search to visit, partners with input
    links: np.ndarray  # the network's rows, with the active neighbours first in each
    partner_ptr: np.ndarray
    partners: np.ndarray
    active: np.ndarray
    queue: np.ndarray  # the nodes that the last search found, nearest first
    counts: np.ndarray
    leaders: np.ndarray  # the nodes whose balls were last grown together; -1 for none
    layers: np.ndarray  # where each distance, from 1, ends in the queue


class _Bounds(NamedTuple):
    own: np.ndarray  # on the node's own term, for ever
    ceiling: np.ndarray  # on its score, for as long as it gains no dependent partner
    bound: np.ndarray  # on its score now; -1 once it is inactive
    exact_at: np.ndarray  # the step at which `bound` was the score itself
    raised: np.ndarray  # the nodes that the heap must hear of: the shortlist, then any that rise
    is_raised: np.ndarray  # whether a node is listed there for having risen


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
    balls = no_balls(1, 1)
    n_reported = 0
    while _survey(state, limit, np.zeros(n_nodes, np.int32))[0] > limit:
        progress(int(state.counts[_N_REMOVED]) - n_reported)
        n_reported = int(state.counts[_N_REMOVED])
        edges = drop_dead_links(edges, state.active)
        together = 2 <= radius <= _MOST_LEVELS
        if bounds is None:
            balls = no_balls(n_nodes if together else 1, radius if together else 1)
        large = max(_LARGE_SUM, _LARGE_SHARE * 2 * len(edges))
        state.counts[_LARGE] = large if together else np.iinfo(np.int64).max
        state.counts[_N_SLOTS] = 2 * len(edges)
        bounds = _tighten(state, edges, radius, bounds)
        floor = _shortlist_floor(bounds.bound, n_shortlisted, 0 if radius == BY_K_IN else 1)
        shortlist = np.flatnonzero(bounds.bound >= floor)
        if shortlist.size:
            bounds.raised[: len(shortlist)], bounds.is_raised[:] = shortlist, False
            state.counts[_N_RAISED] = len(shortlist)
            state.nodes[:, _SEEN] = state.counts[_N_SEARCHES] = state.counts[_N_VISITS] = 0
            heap = empty_heap(n_nodes)
            _run_round(state, bounds, balls, heap, shuffled, priority, floor, radius, budget, log)
            if state.counts[_N_VISITS] < budget / 4 and state.leaders[0] >= 0:
                n_shortlisted = max(min(2 * n_shortlisted, n_nodes // 4), n_shortlisted)
        else:
            radius, bounds = radius - 1, None

    # The last round may have run past the stop.
    n_removed = n_to_break(network, log[: state.counts[_N_REMOVED], 0], limit)
    progress(n_removed - n_reported)
    return log[:n_removed].T.copy()


def _initial_state(network: Network) -> _State:
    nodes = np.zeros((network.n_nodes, 4), np.int32)
    nodes[:, START] = network.indptr[:-1]
    nodes[:, DEGREE] = network.k_in + network.k_out
    nodes[:, _SUPPORT] = network.k_out
    is_partner = np.repeat(network.modules, nodes[:, DEGREE]) != network.modules[network.indices]
    return _State(
        nodes=nodes,
        links=network.indices.copy(),
        partner_ptr=np.append(0, np.cumsum(network.k_out)).astype(np.int32),
        partners=network.indices[is_partner],
        active=np.ones(network.n_nodes, bool),
        queue=np.empty(network.n_nodes + 1, np.int32),
        counts=np.zeros(6, np.int64),
        leaders=np.full(WIDTH, -1),
        layers=np.empty(2 * network.n_nodes + 4, np.int64),
    )


def _tighten(state: _State, edges: np.ndarray, radius: int, old: _Bounds | None) -> _Bounds:
    degree = state.nodes[:, DEGREE]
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
    raised = np.empty(len(degree), np.int32), np.zeros(len(degree), bool)
    bound = np.where(state.active, ceiling, -1)
    return _Bounds(own, ceiling, bound, np.full_like(degree, -1), *raised)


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
    balls: Balls,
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
            bounds.is_raised[node] = False
            if bound[node] >= floor:
                put(heap, wide(priority[node]), -bound[node], -wide(nodes[node, DEGREE]))
        counts[_N_RAISED] = 0
        if not heap.size[0]:
            return

        item, step = top(heap), counts[_N_REMOVED]
        node = shuffled[item]
        prefetch(nodes, node)
        prefetch(bound, node)
        if bounds.exact_at[node] != step and bound[node] >= floor:
            large = bound[node] // max(nodes[node, DEGREE] - 1, 1) > counts[_LARGE]
            if large and frontier_sum(balls, node) < 0:
                _grow_leaders(state, bounds, balls, heap, shuffled, priority)
                continue
            bound[node] = _score(state, balls, node, radius)
            bounds.exact_at[node] = step
        if bound[node] < floor:
            pop(heap)
            continue
        put(heap, item, -bound[node], -wide(nodes[node, DEGREE]))
        if top(heap) == item:
            pop(heap)
            log[step, 0], log[step, 1], log[step, 2] = node, bound[node], max(radius, 0)
            counts[_N_REMOVED] += 1
            _remove_input(state, bounds, balls, node, radius)


@subroutine
def _grow_leaders(
    state: _State,
    bounds: _Bounds,
    balls: Balls,
    heap: Heap,
    shuffled: np.ndarray,
    priority: np.ndarray,
) -> None:
    """Grow the balls of the heap's first nodes and of their dependent partners, and score them."""
    nodes, leaders, radius = state.nodes, state.leaders, len(balls.within) - 1
    n_leaders = 0
    clear(balls)
    while heap.size[0] and n_leaders < WIDTH:
        node = shuffled[top(heap)]
        if state.active[node]:
            if not add_centre(balls, node):
                break
            leaders[n_leaders] = node
            n_leaders += 1
            for slot in range(state.partner_ptr[node], state.partner_ptr[node + 1]):
                partner = wide(state.partners[slot])
                if state.active[partner] and nodes[partner, _SUPPORT] == 1:
                    add_centre(balls, partner)
        pop(heap)
    state.counts[_N_VISITS] += grow(balls, nodes, state.links, state.counts[_N_SLOTS]) // 3
    for at in range(n_leaders):
        node = leaders[at]
        bounds.bound[node] = _score(state, balls, node, radius)
        bounds.exact_at[node] = state.counts[_N_REMOVED]
        put(heap, wide(priority[node]), -bounds.bound[node], -wide(nodes[node, DEGREE]))


@subroutine
def _score(state: _State, balls: Balls, node: int, radius: int) -> int:
    if radius == BY_K_IN:
        return state.nodes[node, DEGREE] - state.nodes[node, _SUPPORT]
    score = _own_term(state, balls, node, radius)
    if state.nodes[node, _SUPPORT]:
        for slot in range(state.partner_ptr[node], state.partner_ptr[node + 1]):
            partner = state.partners[slot]
            if state.active[partner] and state.nodes[partner, _SUPPORT] == 1:
                score += _own_term(state, balls, wide(partner), radius)
    return score


@subroutine
def _own_term(state: _State, balls: Balls, node: int, radius: int) -> int:
    z = state.nodes[node, DEGREE] - 1
    if z <= 0 or radius == 0:
        return z * (z + 1)
    total = frontier_sum(balls, node)
    if total >= 0:
        return z * total
    frontier, end = _grow_ball(state, node, radius)
    total = 0
    for at in range(frontier, end):
        total += state.nodes[state.queue[at], DEGREE] - 1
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
    for level in range(radius):
        inner, frontier = frontier, end
        # On a large network nearly all the time goes in cache misses. So ask for a batch of rows,
        # then for the nodes in them, and only then look.
        for first in range(inner, frontier, _BATCH):
            batch = range(first, min(first + _BATCH, frontier))
            for at in batch:
                prefetch(links, nodes[queue[at], START])
            for at in batch:
                for slot in _row(nodes, queue[at]):
                    prefetch(nodes, links[slot])
            for at in batch:
                for slot in _row(nodes, queue[at]):
                    other = queue[end] = links[slot]
                    end += nodes[other, _SEEN] != search
                    nodes[other, _SEEN] = search
        state.layers[level] = end
    state.counts[_N_VISITS] += end
    return frontier, end


@subroutine
def _row(nodes: np.ndarray, node: int) -> range:
    """The slots of `_State.links` that hold the active neighbours of `node`."""
    return range(nodes[node, START], nodes[node, START] + nodes[node, DEGREE])


@subroutine
def _remove_input(state: _State, bounds: _Bounds, balls: Balls, node: int, radius: int) -> None:
    """Switch off `node` and the partners that depend on it."""
    _switch_off(state, bounds, balls, node, radius)
    for slot in range(state.partner_ptr[node], state.partner_ptr[node + 1]):
        partner = wide(state.partners[slot])
        if state.active[partner]:
            state.nodes[partner, _SUPPORT] -= 1
            if state.nodes[partner, _SUPPORT] == 0:
                _switch_off(state, bounds, balls, partner, radius)
            elif state.nodes[partner, _SUPPORT] == 1:
                keeper = _sole_partner(state, partner)
                bounds.ceiling[keeper] += bounds.own[partner]
                bounds.bound[keeper] += bounds.own[partner]
                _note_raised(state, bounds, keeper)


@subroutine
def _switch_off(state: _State, bounds: _Bounds, balls: Balls, node: int, radius: int) -> None:
    nodes, links = state.nodes, state.links
    state.active[node] = False
    bounds.bound[node] = -1
    if radius > 2:
        _raise_near(state, bounds, node, radius - 2)
    for own_slot in _row(nodes, node):
        other = links[own_slot]
        slot = nodes[other, START]
        while links[slot] != node:
            slot += 1
        nodes[other, DEGREE] -= 1
        links[slot] = links[nodes[other, START] + nodes[other, DEGREE]]
    follow_removal(balls, nodes, links, node, wide(nodes[node, DEGREE]))
    nodes[node, DEGREE] = 0


@subroutine
def _raise_near(state: _State, bounds: _Bounds, gone: int, reach: int) -> None:
    """Raise the bounds of the nodes within `reach` of one that is about to go.

    For one at distance d, only those within `reach` + 1 - d of it can move out to the frontier.
    """
    nodes, queue, bound = state.nodes, state.queue, bounds.bound
    _, end = _grow_ball(state, gone, reach)
    for at in range(1, end):
        prefetch(bound, queue[at])
        prefetch(bounds.ceiling, queue[at])
    movable, counted = 0, 1
    for distance in range(reach, 0, -1):
        while counted < state.layers[reach - distance]:
            movable += nodes[queue[counted], DEGREE] - 1
            counted += 1
        for at in range(
            state.layers[distance - 2] if distance > 1 else 1, state.layers[distance - 1]
        ):
            near = wide(queue[at])
            z = nodes[near, DEGREE] - 1
            if distance == 1 and nodes[near, _SUPPORT] == 0 and z > 0:  # its score is z Σ z alone
                bound[near] -= bound[near] // z
                z -= 1
            keeper = _sole_partner(state, near) if nodes[near, _SUPPORT] == 1 else near
            for other in (near, keeper):
                if bound[other] < bounds.ceiling[other]:
                    bound[other] = min(bound[other] + z * movable, bounds.ceiling[other])
                    _note_raised(state, bounds, other)
                if keeper == near:
                    break


@subroutine
def _note_raised(state: _State, bounds: _Bounds, node: int) -> None:
    if not bounds.is_raised[node]:
        bounds.is_raised[node] = True
        bounds.raised[state.counts[_N_RAISED]] = node
        state.counts[_N_RAISED] += 1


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
