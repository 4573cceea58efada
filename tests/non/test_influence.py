"""Every removal and every reinsertion, against the plain definitions."""

import subprocess
import sys
from functools import cache

import networkx as nx
import numpy as np
import pytest

from nonpipe.errors import InputError
from nonpipe.non import Network, _threads, giant_curve, rank, removal
from nonpipe.non.influence import first_removed
from tests.non import plain


def steps(ranking):
    return list(zip(ranking.removed, ranking.scores, ranking.radii, strict=True))


@cache
def plain_steps(seed, radius):
    return plain.removal(plain.random_non(seed)[1], "ci", radius, 2, seed)


@pytest.fixture(
    params=[(0, 0, 1e9), (0.2, 1, 1e9), (1, 1e6, 1e9), (0.2, 1, 12), (1, 1e6, 0)],
    ids=["tiny rounds", "short", "one round", "some balls together", "all together"],
)
def rounds(request, monkeypatch):
    """Rounds may change the speed alone. Long ones test the bounds that a removal must raise."""
    monkeypatch.setattr(removal, "_SHORTLIST_SHARE", request.param[0])
    monkeypatch.setattr(removal, "_VISITS_PER_NODE", request.param[1])
    monkeypatch.setattr(removal, "_LARGE_SUM", request.param[2])
    monkeypatch.setattr(removal, "_LARGE_SHARE", 0)


@pytest.mark.xdist_group("plain")
@pytest.mark.parametrize("radius", [0, 1, 2, 3, 4, 5, 30])
def test_each_removal_takes_the_highest_ci(radius, rounds):
    for seed in range(100 * radius, 100 * radius + 20):
        network, _ = plain.random_non(seed)
        ranking = rank(network, radius=radius, stop_fraction=0, reinsertion="none", seed=seed)
        assert steps(ranking) == plain_steps(seed, radius), seed


@pytest.mark.parametrize("seed", [796, 1310, 1862])
def test_a_detour_in_a_dependent_partners_ball_changes_the_leader(seed, rounds):
    """Only about one random network in 500 has this case."""
    network, _ = plain.random_non(seed)
    ranking = rank(network, radius=4, stop_fraction=0, reinsertion="none", seed=seed)
    assert steps(ranking) == plain_steps(seed, 4)


def test_frontiers_of_hundreds_of_nodes():
    graph = nx.powerlaw_cluster_graph(300, 2, 0.3, seed=0)
    modules = (np.arange(300) % 10 == 0).astype(int)
    nx.set_node_attributes(graph, dict(enumerate(modules)), "module")
    ranking = rank(Network.from_edges(list(graph.edges), modules), stop_fraction=0.3)
    assert steps(ranking) == plain.removal(graph, "ci", 3, 90, 0)


@pytest.mark.parametrize(("radius", "share"), [(2, 0), (3, 0), (3, 0.1), (4, 0.6)])
def test_hubs_with_more_leaders_and_partners_than_a_word_has_bits(radius, share, monkeypatch):
    monkeypatch.setattr(removal, "_LARGE_SUM", 20)
    monkeypatch.setattr(removal, "_LARGE_SHARE", 0)
    monkeypatch.setattr(removal, "_SHORTLIST_SHARE", 1)
    graph, rng = nx.barabasi_albert_graph(160, 2, seed=radius), np.random.default_rng(radius)
    graph.add_edges_from((hub, int(other)) for hub in (160, 161) for other in rng.choice(160, 110))
    modules = (rng.random(162) < share).astype(int)
    modules[160] = share > 0
    nx.set_node_attributes(graph, dict(enumerate(modules)), "module")
    ranking = rank(Network.from_edges(list(graph.edges), modules), "ci", radius, 0.1)
    assert steps(ranking) == plain.removal(graph, "ci", radius, 16, 0)


@pytest.mark.parametrize("large", [20, 1e9], ids=["balls together", "balls apart"])
@pytest.mark.parametrize("threads", [2, 3, 40])
def test_any_number_of_threads_gives_the_same_steps(threads, large, monkeypatch):
    monkeypatch.setattr(_threads, "_LEAST_SHARE", 1)
    for name, value in (("_SHARED_SUM", 3), ("_LARGE_SUM", large), ("_LARGE_SHARE", 0)):
        monkeypatch.setattr(removal, name, value)
    for seed in range(300, 320):
        network, _ = plain.random_non(seed)
        ranking = rank(network, stop_fraction=0, reinsertion="none", seed=seed, threads=threads)
        assert steps(ranking) == plain_steps(seed, 3), seed


def test_a_frontier_that_holds_hubs_of_more_links_than_a_byte_counts():
    graph = nx.gnm_random_graph(400, 300, seed=0)
    graph.add_edges_from(
        (hub, leaf) for hub in (0, 1) for leaf in range(50 + 90 * hub, 310 + 90 * hub)
    )
    nx.set_node_attributes(graph, 0, "module")
    ranking = rank(Network.from_edges(list(graph.edges), n_nodes=400), radius=1, stop_fraction=0.3)
    assert steps(ranking) == plain.removal(graph, "ci", 1, 120, 0)


def test_each_hda_removal_takes_the_highest_k_in(rounds):
    for seed in range(20):
        network, graph = plain.random_non(seed)
        ranking = rank(network, "hda", stop_fraction=0.2, reinsertion="none", seed=seed)
        assert steps(ranking) == plain.removal(graph, "hda", 0, max(len(graph) // 5, 2), seed), seed


@pytest.mark.parametrize("rule", ["size", "clusters"])
@pytest.mark.parametrize("method", ["ci", "random"])
def test_each_reinsertion_does_least_harm(method, rule):
    for seed in range(25):
        network, graph = plain.random_non(seed)
        ranking = rank(network, method, stop_fraction=0.25, reinsertion=rule, seed=seed)
        expected = plain.reinsertion(graph, ranking.removed, rule, max(len(graph) // 4, 2))
        assert ranking.influencers.tolist() == expected, seed
        assert ranking.q_infl == len(expected) / len(graph)


@pytest.mark.parametrize("rule", ["size", "clusters"])
@pytest.mark.parametrize("share", [0, 0.03])
def test_so_does_each_with_hubs_whose_harm_is_only_bounded(rule, share):
    for seed in range(4):
        graph, rng = nx.gnm_random_graph(70, 45, seed), np.random.default_rng(seed)
        graph.add_edges_from((70 + hub % 5, int(rng.integers(70))) for hub in range(130))
        modules = (rng.random(75) < share).astype(int)
        nx.set_node_attributes(graph, dict(enumerate(modules)), "module")
        network = Network.from_edges(list(graph.edges), modules)
        ranking = rank(network, "hda", stop_fraction=0.08, reinsertion=rule, seed=seed)
        assert ranking.influencers.tolist() == plain.reinsertion(graph, ranking.removed, rule, 6)


def test_random_removal_stops_as_soon_as_the_network_breaks():
    network, graph = plain.random_non(3)
    ranking = rank(network, "random", stop_fraction=0, reinsertion="none")
    assert plain.giant(graph, ranking.removed) <= 2 < plain.giant(graph, ranking.removed[:-1])
    assert ranking.influencers.tolist() == ranking.removed.tolist()
    assert ranking.removed.tolist() != rank(network, "random", seed=1).removed.tolist()


def test_the_first_removals_alone():
    for seed in range(10):
        network, _ = plain.random_non(seed)
        for count in (1, 4, 100):
            expected = rank(network, seed=seed).removed[:count]
            assert first_removed(network, count, 3, seed).tolist() == expected.tolist()


def test_a_path_by_hand():
    # The middle of seven nodes has z = 1 and two such nodes at distance 2; each half then has 3.
    ranking = rank(Network.from_edges([(i, i + 1) for i in range(6)]), radius=2)
    assert steps(ranking)[0] == (3, 2, 2)
    assert sorted(steps(ranking)[1:]) == [(1, 2, 0), (5, 2, 0)]


def test_a_partner_with_no_other_support_adds_its_ci():
    stars = [(0, 1), (0, 2), (0, 3), (4, 5), (4, 6), (0, 4)]
    ranking = rank(Network.from_edges(stars, modules=[0, 0, 0, 0, 1, 1, 1]), radius=0)
    assert steps(ranking) == [(0, 3 * 4 + 2 * 3, 0)]


def test_a_huge_radius_falls_to_the_first_that_has_a_frontier():
    ring = Network.from_edges([(i, (i + 1) % 12) for i in range(12)])
    assert rank(ring, radius=10**30).radii[0] == 6


def test_more_walks_than_an_integer_holds():
    graph = nx.ring_of_cliques(8, 20)
    nx.set_node_attributes(graph, 0, "module")
    network = Network.from_edges(list(graph.edges))
    ranking = rank(network, radius=16, stop_fraction=0.5, reinsertion="none")
    assert steps(ranking) == plain.removal(graph, "ci", 16, 80, 0)


@pytest.mark.parametrize("method", ["ci", "hda", "random"])
@pytest.mark.parametrize(("edges", "n_nodes"), [([], 1), ([], 5), ([(0, 1), (2, 3)], 4)])
def test_a_network_that_is_already_broken_has_no_influencers(edges, n_nodes, method):
    ranking = rank(Network.from_edges(edges, n_nodes=n_nodes), method)
    assert (steps(ranking), ranking.influencers.tolist(), ranking.q_infl) == ([], [], 0)


def test_erdos_renyi_graph_of_100_000_nodes():
    edges = np.random.default_rng(0).integers(100_000, size=(175_000, 2))
    network = Network.from_edges(edges, n_nodes=100_000)
    reports = []
    ranking = rank(network, progress=reports.append)
    assert ranking.q_infl <= 0.190
    assert giant_curve(network, ranking.influencers)[-1] <= 0.01
    assert giant_curve(network, ranking.removed)[-2] > 0.01
    assert len(reports) > 5
    assert min(reports) >= 0
    assert sum(reports) == len(ranking.removed)


@pytest.mark.parametrize(
    "setting",
    [
        {"method": "CI"},
        {"reinsertion": None},
        {"radius": -1},
        {"radius": 2.5},
        {"stop_fraction": 5},
        {"stop_fraction": float("nan")},
        {"stop_fraction": "0.1"},
        {"seed": -1},
    ],
)
def test_a_bad_setting_is_named(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        rank(Network.from_edges([(0, 1)]), **setting)


def test_import_is_light():
    code = "import sys, nonpipe.non; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "nonpipe.non.removal" in loaded
    assert not {"scipy.sparse", "scipy.linalg", "networkx", "tqdm"} & set(loaded)


def test_an_automatic_radius_finds_the_hubs_of_a_graph_that_a_ball_of_three_links_fills():
    graph = nx.barabasi_albert_graph(200, 2, seed=0)
    graph.add_edges_from((0, node) for node in range(1, 200, 2))
    network = Network.from_networkx(graph)

    def area(radius):
        ranking = rank(network, radius=radius, stop_fraction=0.1, reinsertion="none")
        return giant_curve(network, ranking.removed).sum()

    assert area("auto") == min(map(area, (1, 2, 3))) < area(3)
