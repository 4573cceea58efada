"""Linear models across subjects."""

import numpy as np
import pytest

from nonpipe.brain.between_modules.comparison import compare_connectivity
from nonpipe.stats.linear_model import LinearModel, compare_maps
from tests.brain.test_connectivity import node_pairs, reference_correlations


def confounded(rng, n):
    """A quarter of the subjects are patients, who are older."""
    patient = (np.arange(n) < n // 4) * 1.0
    return LinearModel(patient, (rng.normal(size=n) + 1.5 * patient)[:, None])


def test_the_effect_is_the_least_squares_slope_and_is_found_in_either_direction():
    rng = np.random.default_rng(0)
    model, maps = confounded(rng, 32), rng.normal(size=(32, 200))
    maps[:, :2] += np.outer(model.tested, [6, -6])
    maps[:, 2:50] += 5 * model.covariates
    effect, p = compare_maps(maps, model, 1000, rng)
    design = np.c_[model.tested, model.covariates, np.ones(32)]
    np.testing.assert_allclose(effect, np.linalg.lstsq(design, maps)[0][0], atol=1e-9)
    assert np.flatnonzero(p < 0.01).tolist() == [0, 1]


@pytest.mark.parametrize("patients_noise", [0.5, 1, 3])
@pytest.mark.parametrize("n", [12, 40])
def test_the_error_rate_holds_for_unequal_groups_and_a_confounder(n, patients_noise):
    rng, lowest = np.random.default_rng(n), []
    for _ in range(150):
        model = confounded(rng, n)
        noise = rng.normal(size=(n, 100)) * np.where(model.tested, patients_noise, 1)[:, None]
        lowest.append(compare_maps(noise + 2 * model.covariates, model, 100, rng)[1].min())
    assert np.mean(np.less_equal(lowest, 0.05)) < 0.1
    assert 0.4 < np.mean(lowest) < 0.62


@pytest.mark.parametrize("n", [8, 40])
def test_the_error_rate_holds_for_maps_that_are_zero_in_most_subjects(n):
    rng, lowest = np.random.default_rng(n), []
    for _ in range(300):
        patient = (np.arange(n) < 3 * n // 8) * 1.0
        model = LinearModel(patient, (rng.normal(size=n) + 1.5 * patient)[:, None])
        maps = (rng.random((n, 200)) < 0.3) * np.exp(0.3 * model.covariates)
        lowest.append(compare_maps(maps, model, 100, rng, ranks=True)[1].min())
    assert np.mean(np.less_equal(lowest, 0.05)) < 0.08


def test_a_location_without_variance_is_not_significant():
    rng = np.random.default_rng(0)
    for maps in (np.full((12, 5), 3.0), np.c_[np.ones(12), rng.normal(size=(12, 4))]):
        assert compare_maps(maps, confounded(rng, 12), 200, rng)[1][0] > 0.05


def test_connectivity_that_only_one_group_has_is_found_with_its_sign():
    rng, coupled = np.random.default_rng(0), [3, 4, 100, 101]
    pairs, patient = node_pairs(rng, 20, coupled, 2), np.repeat([0.0, 1], 10)
    pairs.residuals[10:] = node_pairs(rng, 10).residuals
    effect, p = compare_connectivity(pairs, LinearModel(patient, np.empty((20, 0))), 500, rng)
    assert np.flatnonzero(p < 0.05).tolist() == coupled
    r = reference_correlations(pairs)
    difference = r[10:].mean(axis=0) - r[:10].mean(axis=0)
    expected = np.sum(difference**5, axis=1) / np.sum(difference**4, axis=1)
    np.testing.assert_allclose(effect, expected, atol=1e-3)
    assert (effect[coupled] < -0.5).all()
