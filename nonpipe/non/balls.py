"""The balls of up to 64 nodes, grown at once and kept exact while nodes go.

Each centre has one bit of a machine word. Where there are hubs, the balls of the leading nodes
cover much the same links, so one pass grows them all. A removal then changes only the distances
near it, and mending those is far cheaper than growing any ball again.
"""

from typing import NamedTuple

import numpy as np

from nonpipe.non._lowlevel import subroutine

WIDTH = 64
_GATHERING = 3  # times as fast as spreading, for each link
# The columns of the array `nodes` that say where a node's active neighbours are in `links`.
START, DEGREE = range(2)


class Balls(NamedTuple):
    within: np.ndarray  # [k, node]: the bits of the centres at most k links from the node
    sums: np.ndarray  # for each bit, Σ z over its ball's frontier
    reached: np.ndarray  # the nodes that have any bit, nearest first; the centres lead, by bit
    ends: np.ndarray  # how many of those each level has; -1 where they are not listed
    live: np.ndarray  # of one element: the bits whose centres are still active
    doubts: np.ndarray  # for each node, the bits that it may have lost; all 0 between calls
    losers: np.ndarray  # two lists of nodes: those that lost bits, and those that may have
    lost: np.ndarray  # the bits that each of the first list lost
    by_byte: np.ndarray  # Σ z by each byte of the frontier's bits


def no_balls(n_nodes: int, radius: int) -> Balls:
    """Return room for balls of a radius. Memory that is never touched costs nothing."""
    return Balls(
        within=np.zeros((radius + 1, n_nodes), np.int64),
        sums=np.zeros(WIDTH, np.int64),
        reached=np.empty(n_nodes + 1, np.int32),
        ends=np.zeros(radius + 1, np.int64),
        live=np.zeros(1, np.int64),
        doubts=np.zeros(n_nodes, np.int64),
        losers=np.empty((2, n_nodes + 1), np.int32),
        lost=np.empty(n_nodes, np.int64),
        by_byte=np.zeros((8, 256), np.int64),
    )


@subroutine
def frontier_sum(balls: Balls, node: int) -> int:
    """Return Σ z over the frontier of the node's ball, or -1 if it is no centre."""
    if balls.live[0] and balls.within[0, node]:
        for bit in range(WIDTH):
            if balls.reached[bit] == node:
                return balls.sums[bit]
    return -1


@subroutine
def clear(balls: Balls) -> None:
    for level in range(len(balls.within)):
        if balls.ends[level] < 0:
            balls.within[level] = 0
        for at in range(balls.ends[level]):
            balls.within[level, balls.reached[at]] = 0
    balls.ends[0] = balls.live[0] = 0


@subroutine
def add_centre(balls: Balls, node: int) -> bool:
    """Between `clear` and `grow`, give a node a bit. Return False if none is left."""
    bit = balls.ends[0]
    if not balls.within[0, node]:
        if bit == WIDTH:
            return False
        balls.reached[bit] = node
        balls.within[0, node] = 1 << bit
        balls.live[0] |= 1 << bit
        balls.ends[0] += 1
    return True


@subroutine
def grow(balls: Balls, nodes: np.ndarray, links: np.ndarray, n_slots: int) -> int:
    """Grow all centres' balls, and return how many nodes that visited.

    `n_slots` is about the sum of all degrees, and sets the speed alone.
    """
    reached, radius, end = balls.reached, len(balls.within) - 1, balls.ends[0]
    balls.by_byte[:] = 0
    for level in range(1, radius + 1):
        inner, outer, n_leaving = balls.within[level - 1], balls.within[level], 0
        for at in range(end):
            outer[reached[at]] = inner[reached[at]]
            n_leaving += nodes[reached[at], DEGREE]
        if level == radius and _GATHERING * n_leaving > n_slots + len(nodes):
            _gather(balls, nodes, links)
            end = -1
        else:
            end = _spread(inner, outer, reached, end, nodes, links)
        balls.ends[level] = end
    for at in range(end):
        node = reached[at]
        _count(balls.by_byte, _frontier(balls, node), nodes[node, DEGREE] - 1)
    for bit in range(WIDTH):
        total = 0
        for value in range(256):
            total += balls.by_byte[bit >> 3, value] & -(value >> (bit & 7) & 1)
        balls.sums[bit] = total
    return end if end >= 0 else len(nodes)


@subroutine
def _count(by_byte: np.ndarray, bits: int, z: int) -> None:
    for byte in range(8):
        by_byte[byte, np.uint8(bits >> 8 * byte)] += z


@subroutine
def _spread(
    inner: np.ndarray,
    outer: np.ndarray,
    reached: np.ndarray,
    end: int,
    nodes: np.ndarray,
    links: np.ndarray,
) -> int:
    """Pass the bits of the first `end` nodes to their neighbours, and count all that have any."""
    for at in range(end):
        bits, first = inner[reached[at]], nodes[reached[at], START]
        # Unsigned, so that no index is checked for being negative.
        for slot in range(np.uint32(first), np.uint32(first + nodes[reached[at], DEGREE])):
            other = reached[np.uint32(end)] = np.uint32(links[slot])
            end += outer[other] == 0
            outer[other] |= bits
    return end


@subroutine
def _gather(balls: Balls, nodes: np.ndarray, links: np.ndarray) -> None:
    """The last level from the other side: each node takes its neighbours' bits, and is counted.

    A leaf adds nothing to a frontier's sum, so it needs none.
    """
    inner, outer = balls.within[-2], balls.within[-1]
    for node in range(len(nodes)):
        bits, first, degree = inner[node], nodes[node, START], nodes[node, DEGREE]
        if degree > 1:
            for slot in range(np.uint32(first), np.uint32(first + degree)):
                bits |= inner[np.uint32(links[slot])]
            outer[node] = bits
            _count(balls.by_byte, bits & ~inner[node], degree - 1)


@subroutine
def follow_removal(
    balls: Balls, nodes: np.ndarray, links: np.ndarray, gone: int, degree: int
) -> None:
    """Mend the balls after `gone` has left its neighbours' rows, but not they its own."""
    if not balls.live[0]:
        return
    within, doubts, radius = balls.within, balls.doubts, len(balls.within) - 1
    losers, doubted = balls.losers[0], balls.losers[1]
    live = balls.live[0] = balls.live[0] & ~within[0, gone]
    row = range(nodes[gone, START], nodes[gone, START] + degree)
    _add(balls, _frontier(balls, gone), 1 - degree)
    for slot in row:
        _add(balls, _frontier(balls, links[slot]), -1)

    n_losers = 0
    for level in range(1, radius + 1):
        inner, outer, n_doubted = within[level - 1], within[level], 0
        # A node may have had a bit by way of the one that went, or of one that has just lost it.
        for slot in row:
            n_doubted = _doubt(balls, level, links[slot], inner[gone] & live, n_doubted)
        for at in range(n_losers):
            node, bits = losers[at], balls.lost[at]
            n_doubted = _doubt(balls, level, node, bits, n_doubted)
            for slot in range(nodes[node, START], nodes[node, START] + nodes[node, DEGREE]):
                n_doubted = _doubt(balls, level, links[slot], bits, n_doubted)
        n_losers = 0
        for at in range(n_doubted):
            node = doubted[at]
            bits, doubts[node] = doubts[node], 0
            for slot in range(nodes[node, START], nodes[node, START] + nodes[node, DEGREE]):
                bits &= ~inner[links[slot]]
                if not bits:
                    break
            if bits:
                outer[node] &= ~bits
                losers[n_losers], balls.lost[n_losers] = node, bits
                n_losers += 1
                if level >= radius - 1:  # it moves out to the frontier, or past it
                    z = nodes[node, DEGREE] - 1
                    _add(balls, bits, -z if level == radius else z)


@subroutine
def _doubt(balls: Balls, level: int, node: int, bits: int, n_doubted: int) -> int:
    bits &= balls.within[level, node] & ~balls.within[level - 1, node]
    balls.losers[1, n_doubted] = node
    n_doubted += (bits != 0) & (balls.doubts[node] == 0)
    balls.doubts[node] |= bits
    return n_doubted


@subroutine
def _frontier(balls: Balls, node: int) -> int:
    return balls.within[-1, node] & ~balls.within[-2, node]


@subroutine
def _add(balls: Balls, bits: int, amount: int) -> None:
    if bits:
        for bit in range(WIDTH):
            balls.sums[bit] += amount & -(bits >> bit & 1)
