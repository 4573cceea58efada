"""Monte Carlo samples of the model P(φ) ∝ exp Σ J_ij cos(φ_i − φ_j).

Sixteen independent chains advance together, each in one lane of the processor's vector registers.
A phase is held as a unit vector, so that no move needs trigonometry. Heat-bath sweeps alone mix
too slowly when couplings are strong; the other moves reach the larger scales.
"""

import numpy as np

from nonpipe._jit import kernel
from nonpipe.brain.percolation.tree import find_root

LANES = 16
_CLUSTERS_EVERY = 8  # steps; a cluster move costs about as much as these together
_F = np.float32


class Chains:
    """`LANES` Markov chains over `n` phases, all starting aligned.

    Attributes
    ----------
    spins : (n, 2, LANES) float32, the cosine and the sine of each phase
    """

    def __init__(self, n: int, rng: np.random.Generator) -> None:
        self.spins = np.zeros((n, 2, LANES), dtype=_F)
        self.spins[:, 0] = 1
        self._rng = rng

    def sample(
        self, pairs: np.ndarray, values: np.ndarray, modules: np.ndarray, burn_in: int, count: int
    ) -> np.ndarray:
        """Draw (count, n, 2, LANES) spins, after `burn_in` steps that are thrown away."""
        ends = np.concatenate([pairs, pairs[:, ::-1]])
        order = np.argsort(ends[:, 0], kind="stable")
        starts = np.searchsorted(ends[order, 0], np.arange(len(self.spins) + 1))
        graph = (starts, ends[order, 1].astype(np.uint32), np.tile(values, 2)[order].astype(_F))
        borders = []
        for module in np.unique(modules):
            leaving = (modules[ends[:, 0]] == module) & (modules[ends[:, 1]] != module)
            strength = np.tile(values, 2)[leaving].astype(_F)
            borders.append((np.flatnonzero(modules == module), ends[leaving], strength))

        # Stored node by node, which is how the averages read them.
        samples = np.empty((len(self.spins), count, 2, LANES), dtype=_F).swapaxes(0, 1)
        for step in range(-burn_in, count):
            if step < 0 or step % _CLUSTERS_EVERY == 0:
                self.flip_clusters(pairs, values)
            self.heat_bath(*graph)
            self.over_relax(*graph)
            self.over_relax(*graph)
            for border in borders:
                self.turn_module(*border)
            samples[max(step, 0)] = self.spins
        return samples

    def heat_bath(self, starts: np.ndarray, neighbours: np.ndarray, weights: np.ndarray) -> None:
        """Draw each phase afresh from its von Mises distribution, given its neighbours."""
        cauchy, uniform = self._rng.random((2, len(self.spins), LANES), dtype=_F)
        cauchy = np.tan(_F(3.1415925) * (cauchy - _F(0.5)))
        _sweep(self.spins, starts, neighbours, weights, cauchy, uniform)

    def over_relax(self, starts: np.ndarray, neighbours: np.ndarray, weights: np.ndarray) -> None:
        """Mirror each phase about its neighbours' pull, which leaves its probability unchanged."""
        nothing = np.empty((0, LANES), dtype=_F)
        _sweep(self.spins, starts, neighbours, weights, nothing, nothing)

    def turn_module(self, nodes: np.ndarray, leaving: np.ndarray, weights: np.ndarray) -> None:
        """Turn `nodes` as one body, by an angle drawn given the links that leave them."""
        x, y = _pull_on_body(self.spins, leaving, weights)
        angle = self._rng.vonmises(np.arctan2(y, x), np.hypot(x, y))
        _turn(self.spins, nodes, np.cos(angle).astype(_F), np.sin(angle).astype(_F))

    def flip_clusters(self, pairs: np.ndarray, values: np.ndarray) -> None:
        """Swendsen and Wang's move: mirror whole clusters about a random axis."""
        axes = self._rng.uniform(0, np.pi, LANES)
        barriers = -np.log(1 - self._rng.random((LANES, len(pairs)), dtype=_F))
        coins = self._rng.random((LANES, len(self.spins)), dtype=_F) < 0.5
        _flip_clusters(self.spins, pairs, values, np.cos(axes), np.sin(axes), barriers, coins)


def mean_correlation(samples: np.ndarray) -> np.ndarray:
    """The mean of cos(φ_i − φ_j) over (count, n, 2, LANES) samples, for all pairs."""
    vectors = samples.swapaxes(0, 1).reshape(samples.shape[1], -1)
    correlation = vectors @ vectors.T
    correlation /= len(samples) * LANES
    return correlation


def chain_spreads(samples: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """Each chain's mean of 1 − cos(φ_i − φ_j) on `pairs`, as (pairs, LANES)."""
    by_node = np.ascontiguousarray(samples.swapaxes(0, 1)).reshape(samples.shape[1], -1, 2 * LANES)
    squares = _squared_gaps(by_node, pairs)
    return (squares[:, :LANES] + squares[:, LANES:]) / (2 * len(samples))


@kernel
def _squared_gaps(by_node: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    sums = np.zeros((len(pairs), by_node.shape[2]), dtype=_F)
    for e in range(len(pairs)):
        a, b, total = by_node[pairs[e, 0]], by_node[pairs[e, 1]], sums[e]
        for step in range(len(a)):
            for r in range(len(total)):
                total[r] += (a[step, r] - b[step, r]) * (a[step, r] - b[step, r])
    return sums


@kernel
def _sweep(
    spins: np.ndarray,
    starts: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    cauchy: np.ndarray,
    uniform: np.ndarray,
) -> None:
    """Mirror each spin about its field; given random numbers, then try to draw it afresh.

    The draw is one round of Best and Fisher's (1979) rejection sampler. Its chance of success
    depends on the neighbours alone, so keeping the mirrored spin on failure is exact.
    """
    flat = spins.reshape(len(spins), 2 * LANES)
    field = np.empty(2 * LANES, dtype=_F)
    for i in range(len(flat)):
        for r in range(2 * LANES):
            field[r] = 1e-12  # gives a node without neighbours a direction
        for k in range(starts[i], starts[i + 1]):
            other, weight = flat[neighbours[k]], weights[k]
            for r in range(len(other)):
                field[r] += weight * other[r]
        xs, ys = spins[i, 0], spins[i, 1]
        for r in range(len(xs)):
            hx, hy = field[r], field[LANES + r]
            twice = _F(2) * (xs[r] * hx + ys[r] * hy) / (hx * hx + hy * hy)
            x, y = twice * hx - xs[r], twice * hy - ys[r]
            unit = _F(1.5) - _F(0.5) * (x * x + y * y)  # undoes rounding in the length
            xs[r], ys[r] = x * unit, y * unit
        if len(uniform) == 0:
            continue
        slopes, chances = cauchy[i], uniform[i]
        for r in range(len(xs)):
            hx, hy = field[r], field[LANES + r]
            kappa = np.sqrt(hx * hx + hy * hy)
            least = _F(0.5) + _F(0.25) / (np.sqrt(_F(0.25) + kappa * kappa) + kappa)
            t = slopes[r] * np.sqrt(least / (least + _F(2) * kappa))  # tan of half the angle
            shrink = _F(1) / (_F(1) + t * t)
            c = least + _F(2) * kappa * t * t * shrink
            accept = chances[r] * _exp(c - _F(1)) < c
            cos, sin = (_F(1) - t * t) * shrink / kappa, _F(2) * t * shrink / kappa
            xs[r] = cos * hx - sin * hy if accept else xs[r]
            ys[r] = cos * hy + sin * hx if accept else ys[r]


@kernel
def _exp(x: np.float32) -> np.float32:
    """exp for x ≥ −1 by arithmetic alone, which vectorises; good to 1e-5 wherever it matters."""
    y = x * _F(1 / 32)
    y = _F(1) + y * (_F(1) + y * (_F(1 / 2) + y * (_F(1 / 6) + y * _F(1 / 24))))
    for _ in range(5):
        y *= y
    return y


@kernel
def _pull_on_body(spins: np.ndarray, leaving: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Σ J exp(i(φ_outside − φ_inside)) over the links, as its two parts for each chain."""
    pull = np.zeros((2, LANES), dtype=_F)
    for e in range(len(leaving)):
        a, b = spins[leaving[e, 0]], spins[leaving[e, 1]]
        for r in range(a.shape[1]):
            pull[0, r] += weights[e] * (a[0, r] * b[0, r] + a[1, r] * b[1, r])
            pull[1, r] += weights[e] * (a[0, r] * b[1, r] - a[1, r] * b[0, r])
    return pull


@kernel
def _turn(spins: np.ndarray, nodes: np.ndarray, cos: np.ndarray, sin: np.ndarray) -> None:
    for i in nodes:
        xs, ys = spins[i, 0], spins[i, 1]
        for r in range(len(xs)):
            xs[r], ys[r] = cos[r] * xs[r] - sin[r] * ys[r], sin[r] * xs[r] + cos[r] * ys[r]


@kernel
def _flip_clusters(
    spins: np.ndarray,
    pairs: np.ndarray,
    values: np.ndarray,
    cos: np.ndarray,
    sin: np.ndarray,
    barriers: np.ndarray,
    coins: np.ndarray,
) -> None:
    n = len(spins)
    along = np.empty(n)
    for r in range(LANES):
        parent = np.arange(n)
        for i in range(n):
            along[i] = spins[i, 0, r] * cos[r] + spins[i, 1, r] * sin[r]
        for e in range(len(pairs)):
            a, b = pairs[e, 0], pairs[e, 1]
            if 2 * values[e] * along[a] * along[b] > barriers[r, e]:
                a, b = find_root(parent, a), find_root(parent, b)
                parent[max(a, b)] = min(a, b)
        for i in range(n):
            if coins[r, find_root(parent, i)]:
                spins[i, 0, r] -= 2 * along[i] * cos[r]
                spins[i, 1, r] -= 2 * along[i] * sin[r]
