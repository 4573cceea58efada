"""The determinant and inverse of Θ = Laplacian(J) + diag(d), for sparse J.

Nodes are eliminated one by one, fewest neighbours first, until what remains is dense enough for
LAPACK. Running the elimination backwards (Takahashi's recurrence) then gives Θ⁻¹ on the linked
pairs for about the cost of the factorisation, or on all pairs for somewhat more.
"""

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri

from nonpipe._jit import kernel

_DENSE = 0.2  # stop eliminating when every node left neighbours this share of the others


class SparseInverse:
    """Inverts Θ for one set of `pairs` of `n` nodes, and any values of J and d on them."""

    def __init__(self, pairs: np.ndarray, n: int, work: np.ndarray) -> None:
        """`work` is an (n, n) array of float64 to compute in."""
        self._place, self._starts, self._later = _eliminate(pairs, n)
        self._ends = np.sort(self._place[pairs], axis=1)
        self._factor = np.empty(len(self._later))
        self._pivots = np.empty(len(self._starts) - 1)
        self._work = work

    def on_pairs(self, j: np.ndarray, d: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """log det Θ, the variance of φ_i − φ_j for each pair, and that of each φ_i."""
        work, head = self._work, len(self._pivots)
        pattern = (self._starts, self._later, self._factor, self._pivots)
        _factorise(work, self._ends, j, self._place, d, *pattern)
        tail, info = dpotrf(work[head:, head:].T, lower=True, clean=False)
        if info or not (self._pivots > 0).all():  # by rounding, after a step that was far too long
            return -np.inf, np.zeros_like(j), np.zeros_like(d)
        log_det = np.log(self._pivots).sum() + 2 * np.log(tail.diagonal()).sum()
        work[head:, head:] = dpotri(tail, lower=True, overwrite_c=True)[0].T
        _invert_on_pattern(work, *pattern)
        variance = work.diagonal().copy()
        a, b = self._ends.T
        return log_det, variance[a] + variance[b] - 2 * work[a, b], variance[self._place]

    def all_spreads(self, out: np.ndarray) -> None:
        """Write half the variance of φ_i − φ_j for all pairs, as of the last `on_pairs`."""
        _invert_everywhere(self._work, self._starts, self._later, self._factor, self._pivots)
        _half_differences(self._work, self._place, out)

    def everywhere(self, out: np.ndarray) -> None:
        """Likewise Θ⁻¹ itself, into the first rows and columns of `out`."""
        _invert_everywhere(self._work, self._starts, self._later, self._factor, self._pivots)
        _reorder(self._work, self._place, out)


@kernel
def _eliminate(pairs: np.ndarray, n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each node's place in the order, and the later neighbours of each node that is eliminated."""
    linked = np.zeros((n, n), dtype=np.bool_)
    degree = np.zeros(n, dtype=np.int64)
    for e in range(len(pairs)):
        a, b = pairs[e, 0], pairs[e, 1]
        linked[a, b] = linked[b, a] = True
        degree[a] += 1
        degree[b] += 1
    place = np.full(n, -1)
    starts = np.zeros(n + 1, dtype=np.int64)
    later = np.empty(int(_DENSE * n * n / 2) + n, dtype=np.uint32)
    head = 0
    while head < n - 1:
        node = int(degree.argmin())
        if degree[node] > _DENSE * (n - head):
            break
        first = stop = starts[head]
        for other in range(n):
            if linked[node, other] and place[other] < 0:
                later[stop] = other
                stop += 1
        for a in later[first:stop]:
            gained = -1
            for b in later[first:stop]:
                gained += (a != b) & (not linked[a, b])
                linked[a, b] = a != b
            degree[a] += gained
        place[node], degree[node] = head, 2 * n
        head += 1
        starts[head] = stop

    count = head
    for node in range(n):
        if place[node] < 0:
            place[node] = count
            count += 1
    for v in range(head):  # rename the neighbours by place, with an insertion sort
        for k in range(starts[v], starts[v + 1]):
            value, at = place[later[k]], k
            while at > starts[v] and later[at - 1] > value:
                later[at] = later[at - 1]
                at -= 1
            later[at] = value
    return place, starts[: head + 1], later[: starts[head]]


@kernel
def _factorise(
    work: np.ndarray,
    ends: np.ndarray,
    j: np.ndarray,
    place: np.ndarray,
    d: np.ndarray,
    starts: np.ndarray,
    later: np.ndarray,
    factor: np.ndarray,
    pivots: np.ndarray,
) -> None:
    """Write Θ into the upper triangle of `work`, and eliminate the sparse nodes from it."""
    n, head = len(d), len(pivots)
    for v in range(head):
        for k in range(starts[v], starts[v + 1]):
            work[v, later[k]] = 0
    for v in range(head, n):
        for w in range(v, n):
            work[v, w] = 0
    for v in range(n):
        work[place[v], place[v]] = d[v]
    for e in range(len(j)):
        a, b = ends[e, 0], ends[e, 1]
        work[a, b] = -j[e]
        work[a, a] += j[e]
        work[b, b] += j[e]
    for v in range(head):
        pivots[v] = work[v, v]
        others, weights = later[starts[v] : starts[v + 1]], factor[starts[v] : starts[v + 1]]
        for k in range(len(others)):
            weights[k] = -work[v, others[k]] / pivots[v]
        for k in range(len(others)):
            scale = weights[k] * pivots[v]
            if scale != 0:
                row = work[others[k]]
                for m in range(np.uint32(k), np.uint32(len(others))):
                    row[others[m]] -= scale * weights[m]


@kernel
def _invert_on_pattern(
    work: np.ndarray, starts: np.ndarray, later: np.ndarray, factor: np.ndarray, pivots: np.ndarray
) -> None:
    """Extend the inverse from the dense nodes to each sparse node and its later neighbours."""
    sums = np.empty(len(work))
    for v in range(len(pivots) - 1, -1, -1):
        others, weights = later[starts[v] : starts[v + 1]], factor[starts[v] : starts[v + 1]]
        sums[: len(others)] = 0
        variance = 1 / pivots[v]
        for k in range(len(others)):
            row, weight = work[others[k]], weights[k]
            total = sums[k] + weight * row[others[k]]
            for m in range(np.uint32(k + 1), np.uint32(len(others))):
                entry = row[others[m]]
                total += weights[m] * entry
                sums[m] += weight * entry
            work[v, others[k]] = total
            variance += weight * total
        work[v, v] = variance


@kernel
def _invert_everywhere(
    work: np.ndarray, starts: np.ndarray, later: np.ndarray, factor: np.ndarray, pivots: np.ndarray
) -> None:
    """Fill the whole of `work` with the inverse, given its upper triangle on the dense nodes."""
    n = len(work)
    for v in range(n - 1, -1, -1):
        row = work[v, v + 1 :]
        if v < len(pivots):
            row[:] = 0
            for k in range(starts[v], starts[v + 1]):
                source, weight = work[later[k], v + 1 :], factor[k]
                for w in range(len(row)):
                    row[w] += weight * source[w]
        for w in range(len(row)):
            work[v + 1 + w, v] = row[w]


@kernel
def _reorder(covariance: np.ndarray, place: np.ndarray, out: np.ndarray) -> None:
    for a in range(len(place)):
        row = covariance[place[a]]
        for b in range(len(place)):
            out[a, b] = row[np.uint64(place[b])]


@kernel
def _half_differences(covariance: np.ndarray, place: np.ndarray, out: np.ndarray) -> None:
    n = len(place)
    variance = np.empty(n)
    for a in range(n):
        variance[a] = covariance[place[a], place[a]]
    for a in range(n):
        row = covariance[place[a]]
        for b in range(n):
            out[a, b] = 0.5 * (variance[a] + variance[b]) - row[np.uint64(place[b])]
