import numpy as np
import pytest

from nonpipe.errors import InputError
from nonpipe.non import Network, giant_curve, q_rand
from nonpipe.non.percolation import stop_size
from tests.non import plain


@pytest.mark.parametrize("seed", range(20))
def test_giant_curve_matches_a_search_at_each_step(seed):
    network, graph = plain.random_non(seed)
    order = np.random.default_rng(seed).permutation(len(graph))[: [0, 7, None, None][seed % 4]]
    expected = [plain.giant(graph, order[:t]) / len(graph) for t in range(len(order) + 1)]
    assert giant_curve(network, order).tolist() == expected


def test_q_rand_is_the_percolation_threshold_of_an_erdos_renyi_graph():
    edges = np.random.default_rng(0).integers(50_000, size=(100_000, 2))
    network = Network.from_edges(edges, n_nodes=50_000)
    assert q_rand(network, n_orders=3) == pytest.approx(1 - 1 / 4, abs=0.02)


def test_q_rand_is_a_seeded_mean_over_orders():
    # A path of four breaks at once if an inner node goes first, and else at the second removal.
    path = Network.from_edges([(0, 1), (1, 2), (2, 3)])
    assert q_rand(path, n_orders=1000) == pytest.approx(1.5 / 4, abs=0.015)
    assert q_rand(path, seed=1) == q_rand(path, seed=1)


@pytest.mark.parametrize(("fraction", "size"), [(0, 2), (0.035, 3), (0.29, 29), (1, 100)])
def test_stop_size(fraction, size):
    assert stop_size(100, fraction) == size


@pytest.mark.parametrize(
    ("order", "message"),
    [([0, 0], "more than once"), ([2], "node 2"), ([-1], "node -1"), ([[0]], "flat list")],
)
def test_a_bad_order_is_explained(order, message):
    with pytest.raises(InputError, match=message):
        giant_curve(Network.from_edges([(0, 1)]), order)
