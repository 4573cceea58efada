"""Damage and hub measures against NetworkX, and the random lesions."""

import networkx as nx
import numpy as np
import pytest
from scipy.stats import kstest

from nonpipe.brain.measures import HUB_MEASURES, Networks, measured
from nonpipe.brain.ranking import random_lesions
from nonpipe.non import Network, damage
from nonpipe.non.lesions import cut_off, damages
from nonpipe.stages.lesions.outcome import LesionTrial
from nonpipe.study.lesions import Lesion


def random_network(seed, n=60):
    graph, modules = nx.gnm_random_graph(n, 70 + 10 * seed, seed), np.arange(n) * 3 // n
    return graph, modules, Network.from_edges(list(graph.edges), modules)


def plain_cluster(graph, modules, lesion):
    def is_active(node):
        partners = {other for other in graph[node] if modules[other] != modules[node]}
        return node not in lesion and (not partners or partners - lesion)

    active = graph.subgraph(filter(is_active, graph))
    return max(sorted(nx.connected_components(active), key=min), key=len, default=set())


@pytest.mark.parametrize("seed", range(8))
def test_the_damage_is_that_of_a_plain_implementation(seed):
    (graph, modules, network), rng = random_network(seed), np.random.default_rng(seed)
    for size in (0, 1, 2, 5, 12, 30, 59):
        lesion = set(rng.permutation(60)[:size].tolist())
        before, after = (plain_cluster(graph, modules, lost) for lost in (set(), lesion))
        expected = max(len(before - lesion) - len(after), 0) / (60 - size)
        assert damage(network, sorted(lesion)) == pytest.approx(expected)
        lost = cut_off(network, np.isin(range(60), list(lesion)))
        assert set(np.flatnonzero(lost)) == before - lesion - after


@pytest.mark.parametrize("seed", range(8))
def test_the_hub_measures_are_those_of_networkx(seed):
    graph, modules, network = random_network(seed)
    weights = np.add.outer(np.arange(60.0), np.arange(60))
    nx.set_edge_attributes(graph, {edge: weights[edge] for edge in graph.edges}, "weight")
    links = nx.to_numpy_array(graph, weight=None) @ np.equal.outer(modules, range(3))
    inside, degree = links[range(60), modules], links.sum(axis=1)
    expected = {
        "degree": dict(graph.degree),
        "k_out": degree - inside,
        "strength": dict(graph.degree(weight="weight")),
        "participation": [1 - np.sum((k / k.sum()) ** 2) if k.any() else 0 for k in links],
        "within_module_z": np.concatenate([(k - k.mean()) / k.std() for k in np.split(inside, 3)]),
        "betweenness": nx.betweenness_centrality(graph),
        "k_core": nx.core_number(graph),
    }
    own = Networks([network], weights, network.modules, np.empty(0))
    for name, found in zip(HUB_MEASURES, measured(own, HUB_MEASURES), strict=True):
        np.testing.assert_allclose(found, [expected[name][k] for k in range(60)], atol=1e-9)


@pytest.fixture(scope="module")
def spatial():
    """150 nodes in a cube, whose links are mostly short."""
    rng = np.random.default_rng(0)
    positions = rng.uniform(0, 100, (150, 3))
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)
    edges = np.argwhere(distances * rng.exponential(size=distances.shape) ** 0.3 < 13)
    return positions, Network.from_edges(edges, (positions[:, :2] // 50 @ [1, 2]).astype(int))


def test_random_lesions_have_the_size_and_the_compactness_of_a_mask(spatial):
    positions, rng = spatial[0], np.random.default_rng(0)
    rod = np.linalg.norm(positions[:, :2] - 50, axis=1) < 15
    ball = random_lesions.balls(rod, positions, 1, rng)[0]
    for lesion in (rod, ball):
        drawn = random_lesions.like_in_shape(lesion, positions, 100, rng)
        assert (drawn.sum(axis=1) == rod.sum()).all()
        spread = [np.sqrt(positions[nodes].var(axis=0).sum()) for nodes in (lesion, *drawn)]
        assert np.median(spread[1:]) == pytest.approx(spread[0], rel=0.15)


@pytest.mark.parametrize("is_sphere", [False, True])
def test_random_lesions_have_uniform_p_values(spatial, is_sphere):
    (positions, network), rng, p_values = spatial, np.random.default_rng(1), []
    for seed in range(80):
        distances = np.linalg.norm(positions - rng.choice(positions), axis=1)
        nodes = distances < 30 if is_sphere else rng.random(150) < 0.15
        lesion = Lesion("", sphere=[0, 0, 0, 30] * is_sphere)
        trial = LesionTrial.of(lesion, nodes, positions if is_sphere else None, seed)
        p_values.append(trial.outcome("", damages(network, trial.sets), nodes).p_value)
    # Equal damages count against a lesion, so its p-value can only be too high.
    assert kstest(p_values, "uniform", alternative="greater").pvalue > 0.05
    assert np.mean(p_values) == pytest.approx(0.55, abs=0.08)
