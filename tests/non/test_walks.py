import itertools

import numpy as np
import pytest

from nonpipe.non import Network
from nonpipe.non.walks import own_bounds
from tests.non import plain


def count_walks(graph, node, n_steps, previous=None):
    if n_steps == 0:
        return 1
    return sum(count_walks(graph, j, n_steps - 1, node) for j in graph[node] if j != previous)


@pytest.mark.parametrize("radius", range(4))
@pytest.mark.parametrize("seed", range(5))
def test_the_bound_counts_non_backtracking_walks(seed, radius):
    network, graph = plain.random_non(seed)
    bounds = own_bounds(network.edges(), network.k_in + network.k_out, radius)
    for i in graph:
        walks = min(count_walks(graph, i, radius + 1), sum(max(k - 1, 0) for _, k in graph.degree))
        assert bounds[i] == (graph.degree[i] - 1) * walks >= plain.own_term(graph, i, radius)


def test_counts_beyond_32_and_64_bits_do_not_wrap():
    clique = Network.from_edges(list(itertools.combinations(range(30), 2)))
    for radius in range(2, 40):
        assert np.all(own_bounds(clique.edges(), clique.k_in, radius) == 28 * 30 * 28), radius
