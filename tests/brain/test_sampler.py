"""The sampler against averages that are known exactly."""

import numpy as np
import pytest
from scipy.special import ive

from nonpipe.brain.couplings.sampler import Chains, chain_spreads, mean_correlation


def ring(n):
    return np.column_stack([np.arange(n), (np.arange(n) + 1) % n])


def ring_correlation(j, n, distance):
    """By the transfer matrix, whose eigenvalues are Bessel functions."""
    m = np.arange(-200, 200)
    return np.sum(ive(m, j) ** (n - distance) * ive(m + 1, j) ** distance) / np.sum(ive(m, j) ** n)


def assert_close(samples, pairs, exact):
    chains = chain_spreads(samples, pairs).mean(axis=0)
    error = chains.std(ddof=1) / np.sqrt(len(chains))
    assert abs(chains.mean() - (1 - exact)) < 4 * error < 0.08 * (1 - exact)


@pytest.mark.parametrize("j", [0, 0.3, 2, 50, 5000])
@pytest.mark.parametrize("modules", [[1, 1], [1, 2]])
def test_two_nodes(j, modules):
    pairs, chains = np.array([[0, 1]]), Chains(2, np.random.default_rng(0))
    samples = chains.sample(pairs, np.array([float(j)]), np.array(modules), 20, 1500)
    assert_close(samples, pairs, ive(1, j) / ive(0, j))


@pytest.mark.parametrize("j", [0.5, 3, 100])
def test_a_ring(j):
    chains = Chains(12, np.random.default_rng(0))
    samples = chains.sample(ring(12), np.full(12, float(j)), np.arange(12) // 4, 50, 1000)
    for distance in (1, 3, 6):
        pairs = np.column_stack([np.arange(12), (np.arange(12) + distance) % 12])
        assert_close(samples, pairs, ring_correlation(j, 12, distance))
    np.testing.assert_allclose(
        1 - mean_correlation(samples)[*ring(12).T],
        chain_spreads(samples, ring(12)).mean(axis=1),
        atol=1e-4,
    )


@pytest.mark.parametrize(("move", "j"), [("heat_bath", -2), ("heat_bath", 8), ("clusters", 2)])
def test_each_move_is_right_alone(move, j):
    pairs, chains = np.array([[0, 1]]), Chains(2, np.random.default_rng(0))
    graph = np.arange(3), np.array([1, 0], dtype=np.uint32), np.full(2, j, dtype=np.float32)
    samples = []
    for _ in range(4000):
        if move == "heat_bath":
            chains.heat_bath(*graph)
        else:
            chains.flip_clusters(pairs, np.array([float(j)]))
        samples.append(chains.spins.copy())
    assert_close(np.array(samples[100:]), pairs, ive(1, j) / ive(0, j))
