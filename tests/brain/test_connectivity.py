"""The group's statistics over pairs of nodes, against reference implementations."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from nonpipe.brain.between_modules.connectivity import connectivity, connectivity_test
from nonpipe.brain.between_modules.interlinks import highest_pairs
from nonpipe.brain.between_modules.pairs import NodePairs
from nonpipe.brain.between_modules.residuals import lag_residuals, smoothness
from nonpipe.brain.smoothing import smooth

MODULES = np.repeat([1, 2, 3], [70, 50, 9])  # a module of several tiles, and one of less than one
PLACES = np.c_[np.arange(len(MODULES)), np.zeros((len(MODULES), 2))]
DISTANCE = 8


def node_pairs(rng, subjects=5, coupled=(), strength=1.0):
    """Noise in which the `coupled` nodes share a signal. The subjects' numbers of trials differ."""
    residuals = []
    for trials in rng.integers(20, 30, subjects):
        lags = rng.normal(size=(trials, len(MODULES)))
        lags[:, list(coupled)] += strength * rng.normal(size=(trials, 1))
        residuals.append(lags / np.linalg.norm(lags, axis=0))
    loadings = rng.normal(size=(subjects, len(MODULES)))
    return NodePairs(residuals, loadings, MODULES, cdist(PLACES, PLACES) >= DISTANCE)


def reference_correlations(pairs):
    """(subjects, nodes, nodes): over each two modules' far pairs, less their least-squares fit.

    The fit is a_i + b_j, and a multiple of the product of the two loadings.
    """
    r = np.array([lags.T @ lags for lags in pairs.residuals])
    centred = np.zeros_like(r)
    for a, b in ((1, 2), (1, 3), (2, 3)):
        i, j = np.nonzero(
            np.outer(a == MODULES, b == MODULES) & (cdist(PLACES, PLACES) >= DISTANCE)
        )
        for out, values, loadings in zip(centred, r[:, i, j], pairs.loadings, strict=True):
            nodes = np.eye(len(MODULES))[i] + np.eye(len(MODULES))[j]
            design = np.c_[nodes, loadings[i] * loadings[j]]
            fit = np.linalg.lstsq(design.T @ design, design.T @ values, rcond=1e-10)[0]
            out[i, j] = out[j, i] = values - design @ fit
    return centred


def test_connectivity_equals_the_reference_under_any_signs():
    rng = np.random.default_rng(0)
    pairs, signs = node_pairs(rng), rng.choice([1, -1], (4, 5, 300)).astype(np.float32)
    r, statistic = reference_correlations(pairs), connectivity(pairs, signs)
    for k in (0, 255, 256, 299):
        node_signs = signs[MODULES, :, k].T
        mean = np.mean(r * node_signs[:, :, None] * node_signs[:, None], axis=0)
        np.testing.assert_allclose(statistic[k], np.sum(mean.clip(0) ** 4, axis=1), rtol=1e-3)


def test_only_the_coupled_nodes_are_significant_and_near_pairs_do_not_count():
    rng, far, near = np.random.default_rng(0), [3, 4, 100, 101], [68, 69, 70, 71]
    _, p = connectivity_test(node_pairs(rng, 12, far), 500, rng)
    assert np.flatnonzero(p < 0.05).tolist() == far
    assert p.min() == 1 / 500
    assert connectivity_test(node_pairs(rng, 12, near, 3), 500, rng)[1].min() > 0.05


@pytest.mark.parametrize("subjects", [6, 40])
def test_the_error_rate_holds(subjects):
    rng = np.random.default_rng(subjects)
    lowest = [connectivity_test(node_pairs(rng, subjects), 40, rng)[1].min() for _ in range(60)]
    assert np.mean(np.less_equal(lowest, 0.1)) < 0.2
    assert 0.4 < np.mean(lowest) < 0.62


def test_the_interlinks_are_the_highest_pairs_under_each_weighting():
    rng = np.random.default_rng(1)
    pairs, weights = node_pairs(rng), rng.dirichlet(np.ones(5), 3)
    for row, links in zip(weights, highest_pairs(pairs, weights, 2), strict=True):
        r = np.triu(np.tensordot(row, reference_correlations(pairs), 1))
        assert links.pairs.tolist() == np.argwhere(r >= np.sort(r, None)[-len(MODULES)]).tolist()
        np.testing.assert_allclose(links.r, r[*links.pairs.T], atol=1e-4)


def test_one_pair_of_regions_does_not_take_every_interlink():
    pairs = node_pairs(np.random.default_rng(0), coupled=[*range(12), *range(90, 102)], strength=3)
    (links,) = highest_pairs(pairs, np.full((1, 5), 0.2), 1)
    assert len(links.pairs) == round(len(MODULES) / 2)
    assert np.count_nonzero(MODULES[links.pairs] == 3) == 3  # a quarter of its share, rounded up
    assert len(highest_pairs(pairs, np.full((1, 5), 0.2), 0)[0].pairs) == 0


def test_residuals_keep_a_shared_lag_but_not_the_modules_or_the_brains():
    rng, modules = np.random.default_rng(0), np.repeat([1, 2], 40)
    delay, background = rng.normal(0, 0.5, (200, 1)), rng.normal(size=400).view(complex)
    lags = delay * rng.uniform(0.7, 1.3, 80) + rng.normal(0, 0.1, (200, 80))
    lags[:, [0, 40]] += rng.normal(0, 0.2, (200, 1))
    z = np.exp(1j * lags) + background[:, None] * rng.normal(0, 0.1, 80)
    residuals, _ = lag_residuals(z, modules, background)
    r = residuals[:, :40].T @ residuals[:, 40:]
    assert r[0, 0] > 0.6
    assert np.abs(r[1:, 1:]).max() < 0.3


def test_noise_that_two_modules_share_does_not_couple_their_weak_nodes():
    rng, modules, subjects = np.random.default_rng(0), np.repeat([1, 2], 40), []
    amplitude = np.tile(np.linspace(0.3, 1, 40), 2)
    for _ in range(40):
        own, shared = (rng.normal(0, 0.1, (30, 2 * n)).view(complex) for n in (80, 1))
        z = amplitude * np.exp(1j * rng.normal(0, 0.5, (30, 2)))[:, modules - 1] + own + shared
        subjects.append(lag_residuals(z, modules, rng.normal(size=60).view(complex)))
    residuals, loadings = map(np.array, zip(*subjects, strict=True))

    def lowest_p(loadings):
        pairs = NodePairs(list(residuals), loadings, modules, np.ones((80, 80), dtype=bool))
        return connectivity_test(pairs, 500, rng)[1].min()

    assert lowest_p(0 * loadings) < 0.01
    assert lowest_p(loadings) > 0.05


@pytest.mark.parametrize("fwhm", [6, 12])
def test_the_smoothness_is_estimated_from_the_residuals(fwhm):
    box = np.ones((200, 1, 1), dtype=bool)
    noise = smooth(np.random.default_rng(0).normal(size=(300, 200)), box, np.full(3, 2.0), fwhm)
    positions, neighbours = 2.0 * np.argwhere(box), np.c_[20:180, 21:181]
    assert smoothness(noise, neighbours, positions) == pytest.approx(fwhm, rel=0.05)
