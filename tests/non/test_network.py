import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from nonpipe.errors import InputError
from nonpipe.non import Network
from tests.non import plain


@pytest.mark.parametrize("seed", range(10))
def test_rows_hold_neighbours_then_partners(seed):
    network, graph = plain.random_non(seed)
    for i in graph:
        partners = sorted(plain.partners(graph, i))
        neighbours = sorted(set(graph[i]) - set(partners))
        row = network.indices[network.indptr[i] : network.indptr[i + 1]]
        assert row.tolist() == neighbours + partners
        assert (network.k_in[i], network.k_out[i]) == (len(neighbours), len(partners))
    assert sorted(network.edges().tolist()) == sorted(map(sorted, graph.edges))


def test_self_loops_and_repeats_are_dropped_and_counted():
    network = Network.from_edges([(0, 1), (1, 0), (0, 1), (2, 2), (1, 2)])
    assert (network.n_nodes, network.n_links) == (3, 2)
    assert (network.n_self_loops, network.n_repeats) == (1, 2)


@pytest.mark.parametrize("dtype", [np.uint8, np.int32, np.int64, np.uint64, float])
def test_any_array_of_whole_numbers_serves_and_is_left_alone(dtype):
    edges = np.array([(2, 0, 1), (1, 1, 3)], dtype).T
    network = Network.from_edges(edges, modules=[-7, -7, 10**12, 10**12, 0])
    assert network.k_in.tolist() == [1, 1, 0, 0, 0]
    assert network.k_out.tolist() == [0, 2, 1, 1, 0]
    assert edges.tolist() == [[2, 1], [0, 1], [1, 3]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"edges": [(0, 1, 2)]}, "two nodes per link"),
        ({"edges": [(0, 1), (2,)]}, "differ in length"),
        ({"edges": [(0, 1.5)]}, "whole numbers"),
        ({"edges": [(0, np.nan)]}, "whole numbers"),
        ({"edges": [("a", "b")]}, "whole numbers"),
        ({"edges": [(0, -1)]}, "node -1"),
        ({"edges": [(0, 10**12)]}, "no gaps"),
        ({"edges": [(0, 2)], "n_nodes": 2}, "node 2"),
        ({"edges": [(0, 2)], "modules": [0, 0]}, "node 2"),
        ({"edges": [(0, 1)], "modules": [0, 0], "n_nodes": 3}, "all 3 nodes"),
        ({"edges": []}, "number of nodes"),
    ],
)
def test_bad_input_is_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        Network.from_edges(**arguments)


@pytest.mark.parametrize("seed", range(5))
def test_a_graph_or_a_matrix_gives_the_same_network(seed):
    network, graph = plain.random_non(seed)
    matrix = nx.to_scipy_sparse_array(graph)
    named = nx.relabel_nodes(graph, lambda node: f"n{-node}")
    for other in (
        Network.from_networkx(named, module="module"),
        Network.from_sparse(matrix, network.modules),
        Network.from_sparse(sparse.coo_matrix(-sparse.tril(matrix)), network.modules),
    ):
        assert other.indptr.tolist() == network.indptr.tolist()
        assert other.indices.tolist() == network.indices.tolist()
        assert (other.k_out.tolist(), other.n_repeats) == (network.k_out.tolist(), 0)


def test_stored_zeros_are_no_links_and_opposite_signs_do_not_cancel():
    matrix = sparse.coo_array(([1, -1, 0, 5], ([0, 1, 1, 2], [1, 0, 2, 2])), shape=(4, 4))
    network = Network.from_sparse(matrix)
    assert (network.edges().tolist(), network.n_nodes, network.n_self_loops) == ([[0, 1]], 4, 1)


def test_a_directed_multigraph_has_its_repeats_counted():
    network = Network.from_networkx(nx.MultiDiGraph(["ab", "ab", "ba", "bb"]))
    assert (network.n_links, network.n_repeats, network.n_self_loops) == (1, 2, 1)


def test_a_bad_matrix_or_graph_is_explained():
    for matrix in (np.eye(2), sparse.eye_array(2, 3)):
        with pytest.raises(InputError, match="sparse and square"):
            Network.from_sparse(matrix)
    with pytest.raises(InputError, match="Node 'a' has no 'area'"):
        Network.from_networkx(nx.Graph(["ab"]), module="area")
