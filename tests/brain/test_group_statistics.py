from itertools import product

import networkx
import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

from nonpipe.brain.percolation.matching import counterparts, match_modules, matched_dice
from nonpipe.brain.ranking.centrality import baseline_order, betweenness
from nonpipe.brain.ranking.reduction import contract, nearest_hub, peaks
from nonpipe.brain.signal.conditions import condition_means, phase_contrast
from nonpipe.non import Network
from nonpipe.stats.comparison import ONE_LEVEL, map_p_values
from nonpipe.stats.linear_model import LinearModel, estimate
from nonpipe.stats.reliability import agreement, agreements, between_subjects
from nonpipe.stats.resampling import resample
from nonpipe.stats.sums import sum_p_values


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_a_resample_draws_whole_trials_with_replacement(rng):
    drawn = resample(np.arange(1000).repeat(2).reshape(-1, 2), rng)
    assert (drawn[:, 0] == drawn[:, 1]).all()
    assert len(drawn) == 1000
    assert len(np.unique(drawn)) == pytest.approx(1000 * (1 - 1 / np.e), abs=30)


def stepped_down(scores):
    """Plainly, from (flips, voxels) scores whose first row is the observed one."""
    seen = scores[0]
    p_values = np.array([np.mean(scores[:, seen <= value].max(axis=1) >= value) for value in seen])
    return [p_values[seen >= value].max() for value in seen]


def test_p_values_are_those_of_trying_every_flip(rng):
    maps = rng.normal(0.5, 1, (6, 30))
    flipped = np.array(list(product((1, -1), repeat=6)))[:, :, None] * maps
    np.testing.assert_allclose(sum_p_values(maps, 100, 0), stepped_down(flipped.sum(axis=1)))
    all_t, model = stats.ttest_1samp(flipped, 0, axis=1).statistic, LinearModel.of_mean(6)
    np.testing.assert_allclose(estimate(maps[:, None], model).statistic, all_t[0])
    p = map_p_values(maps[:, None], model, ONE_LEVEL, 100, 0)
    np.testing.assert_allclose(p, stepped_down(np.abs(all_t)))


def test_a_strong_region_does_not_hide_a_weak_one(rng):
    maps = rng.normal([50, 1, 0], 0.2, (8, 3))
    assert (sum_p_values(maps, 5000, 0) < 0.05).tolist() == [True, True, False]


def test_noise_is_significant_once_in_twenty(rng):
    rejected = [sum_p_values(rng.normal(size=(12, 20)), 200, k).min() <= 0.05 for k in range(600)]
    assert 0.025 < np.mean(rejected) < 0.075


def test_a_phase_contrast_crosses_the_start_of_the_period():
    seconds = np.repeat([11.6, 11.8, 0.2, 0.4], 2)
    z = (3 * np.exp(2j * np.pi * seconds / 12))[:, None]
    direction, amplitude = condition_means(z, np.repeat(list("abcd"), 2), list("abcd"))
    assert phase_contrast(direction, [-2, -1, 1, 2], 12) == pytest.approx(2, abs=1e-5)
    assert phase_contrast(direction, [1, -1, -1, 1], 12) == pytest.approx(0, abs=1e-5)
    np.testing.assert_allclose(amplitude, 3, rtol=0.02)


def test_modules_are_matched_by_overlap_not_by_number():
    first = np.array([1, 1, 1, 2, 2, 0, 0, 0])
    second = np.array([2, 2, 0, 0, 0, 0, 1, 1])
    third = np.array([0, 3, 3, 1, 1, 0, 0, 2])
    numbers = match_modules([first, second, third])
    assert [n.tolist() for n in numbers] == [[0, 1, 2], [0, 3, 1], [0, 2, 3, 1]]
    assert matched_dice(first, third) == pytest.approx((0.8 + 1 + 0) / 3)


def test_agreement_between_subjects_tells_signal_from_noise(rng):
    noise = rng.normal(size=(8, 4000))
    assert abs(between_subjects(noise, 0)) < 0.03
    assert between_subjects(noise + rng.normal(size=4000) / 2, 0) == pytest.approx(0.5, abs=0.04)
    assert np.isnan(agreement(np.zeros(5), np.arange(5)))


def test_a_network_is_reduced_to_its_peaks():
    positions = np.arange(8.0)[:, None] * [1, 0, 0]
    modules = np.array([1, 1, 1, 1, 1, 2, 2, 3])
    top = peaks(
        lambda a, b: cdist(positions[a], positions[b]), np.array([9, 8, 0, 7, 0, 0, 5, 0]), 2, 10
    )
    owner = nearest_hub(positions, modules, positions[top], modules[top])
    assert (top.tolist(), owner.tolist()) == ([0, 3, 6], [0, 0, 1, 1, 1, 2, 2, -1])
    pairs, counts = contract(owner[np.array([[0, 1], [1, 2], [4, 0], [4, 5], [6, 7]])])
    assert (pairs.tolist(), counts.tolist()) == ([[0, 1], [1, 2]], [2, 1])


def test_baselines_agree_with_networkx():
    graph = networkx.gnm_random_graph(60, 90, seed=0)
    network = Network.from_edges(np.array(graph.edges), np.arange(60) % 2)
    plain = networkx.betweenness_centrality(graph, normalized=True)
    np.testing.assert_allclose(betweenness(network), [plain[node] for node in range(60)])
    degrees = [graph.degree[node] for node in baseline_order(network, "degree", 0.01, 0)]
    assert degrees == sorted(degrees, reverse=True)


@pytest.mark.parametrize(("trials", "noise"), [(4, 1), (40, 1), (40, 4)])
def test_noise_has_no_amplitude_and_adds_none(rng, trials, noise):
    conditions, shape = np.repeat(["a", "b"], [trials, 40]), (trials + 40, 4000, 2)
    z = rng.normal(0, noise, shape) @ [1, 1j]
    np.testing.assert_allclose(condition_means(z, conditions, "ab")[1].mean(1), 0, atol=0.04)
    amplitudes = condition_means(z + 3j, conditions, "ab")[1].mean(axis=1)
    np.testing.assert_allclose(amplitudes, 3, rtol=0.04)


def test_a_modules_counterpart_is_the_one_that_it_overlaps_most():
    first, second = np.array([[1, 1, 1, 2, 2, 3, 0], [1, 2, 2, 0, 2, 0, 1]])
    assert counterparts(first, second) == {1: 2, 2: 2}


def test_maps_are_correlated_where_both_have_a_value():
    rising, falling = np.array([1, 2, 3, np.nan]), np.array([np.nan, 5, 4, 9])
    pairs = [(rising, rising), (rising, falling), (rising, np.full(4, np.nan))]
    assert agreements(pairs) == pytest.approx([1, -1, np.nan], nan_ok=True)
