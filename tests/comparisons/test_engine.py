"""The permutation engine and the linear model, against other implementations."""

import numpy as np
import pytest
from nilearn.mass_univariate import permuted_ols
from scipy import stats

from nonpipe.brain.between_modules.comparison import connectivity_p_values, node_values
from nonpipe.stats.comparison import ONE_LEVEL, _statistic, map_p_values
from nonpipe.stats.linear_model import LinearModel, estimate
from nonpipe.stats.permutation import step_down
from nonpipe.stats.rearrangements import permuted, rearrangements
from tests.brain.test_connectivity import node_pairs, reference_correlations
from tests.comparisons.null_studies import design, difference


def confounded(rng, n):
    """A quarter of the subjects are patients, who are older."""
    patient = np.arange(n) < n // 4
    return design(patient, rng.normal(size=n) + 1.5 * patient)


def p_values(maps, model, count=1000, groups=None):
    return map_p_values(maps[:, None], model, ONE_LEVEL, count, 0, groups)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_the_effect_is_the_least_squares_slope_and_is_found_in_either_direction(rng):
    asked, maps = confounded(rng, 32), rng.normal(size=(32, 200))
    maps[:, :2] += np.outer(asked.values, [6, -6])
    maps[:, 2:50] += 5 * asked.covariate_matrix
    matrix = np.c_[asked.values, asked.covariate_matrix, np.ones(32)]
    effect = estimate(maps[:, None], asked.model).effect
    np.testing.assert_allclose(effect, np.linalg.lstsq(matrix, maps)[0][0], atol=1e-9)
    assert np.flatnonzero(p_values(maps, asked.model) < 0.01).tolist() == [0, 1]


@pytest.mark.parametrize("with_covariate", [False, True])
def test_two_equal_groups_agree_with_nilearn(rng, with_covariate):
    """Nilearn's p-values do not step down, so compare the peak. Its variance is pooled."""
    group, age = np.repeat([0.0, 1], 30), rng.normal(size=(60, int(with_covariate)))
    model = design(group, age.T).model
    for size in (0.3, 0.6, 0.9):
        maps = rng.normal(size=(60, 50)) + age.sum(axis=1, keepdims=True)
        maps[:, 0] += size * group
        theirs = permuted_ols(
            group, maps, age if with_covariate else None, n_perm=4000, random_state=0
        )
        found = estimate(maps[:, None], model)
        pooled_t = found.effect / found.scale / np.linalg.norm(model.effect_weights)
        np.testing.assert_allclose(pooled_t, theirs["t"][0], rtol=1e-6)
        lowest = 10 ** -theirs["logp_max_t"].max()
        assert p_values(maps, model, 4000).min() == pytest.approx(lowest, abs=0.04)


def test_the_statistics_are_welchs_t_and_the_f_of_equal_groups(rng):
    maps, group = rng.normal(size=(18, 5)), np.arange(18) < 6
    found = estimate(maps[:, None], design(group).model)
    welch = stats.ttest_ind(maps[group], maps[~group], equal_var=False)
    np.testing.assert_allclose(found.statistic, welch.statistic)
    three = estimate(maps[:, None], design(np.arange(18) // 6, groups="abc").model)
    np.testing.assert_allclose(three.statistic, stats.f_oneway(*np.split(maps, 3)).statistic)
    mean = estimate(maps[:, None], LinearModel.of_mean(18))
    interval = stats.ttest_1samp(maps, 0).confidence_interval()
    np.testing.assert_allclose([mean.lower, mean.upper], interval)


def test_the_kernel_is_the_plain_statistic(rng):
    model = design(np.arange(15) % 3, rng.normal(size=15), "abc").model
    data, contrast = rng.normal(size=(15, 3, 300)).astype(np.float32), rng.normal(size=(2, 3))
    for kind in rearrangements(model, contrast, 4, 4, 0):
        batch = next(kind)
        for found, rows, weights in zip(_statistic(data, model, batch), *batch, strict=True):
            y = np.moveaxis(weights @ data[rows], 0, 1)
            explained = np.sum((model.tested_basis.T @ y) ** 2, axis=(0, 1))
            squares = np.sum((y - model.basis @ model.basis.T @ y) ** 2, axis=0)
            chance = np.maximum(model.variance_weights @ squares, squares.sum(axis=0) * 2 / 11)
            np.testing.assert_allclose(found, explained / chance, rtol=1e-3, atol=1e-5)


def test_permutations_keep_families_together_and_subjects_in_their_strata():
    families, site = np.r_[np.arange(8).repeat(2), 8:16], np.arange(24) // 4 % 2
    model = design(np.arange(24) % 3 == 0, site, families=families).model
    rows = next(permuted(model, ONE_LEVEL, 50, 50, 0)).rows
    assert (np.sort(rows) == np.arange(24)).all()
    assert (site[rows] == site).all()
    assert (families[rows[:, :16:2]] == families[rows[:, 1:16:2]]).all()
    assert len(np.unique(rows, axis=0)) == 50


def test_a_location_without_variance_is_not_significant(rng):
    for maps in (np.full((12, 5), 3.0), np.c_[np.ones(12), rng.normal(size=(12, 4))]):
        assert p_values(maps, confounded(rng, 12).model, 200)[0] == 1


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_statistic_that_is_not_finite_is_an_error(value):
    with pytest.raises(FloatingPointError):
        step_down([np.array([[1, 2.0], [value, 0]])])


def test_a_missing_value_costs_only_its_location(rng):
    asked, maps = design(np.arange(20) % 2), rng.normal(size=(20, 30))
    maps[:, [0, 2]] += 4 * np.array(asked.values)[:, None]
    maps[0, :2] = np.nan
    found, without = (difference(asked, own, "amplitude") for own in (maps, maps[:, 2:]))
    assert found.locations.tolist() == list(range(2, 30))
    assert found.locations[found.p_values < 0.05].tolist() == [2]
    np.testing.assert_allclose(found.estimate.lower, without.estimate.lower)


def test_connectivity_that_only_one_group_has_is_found_with_its_sign(rng):
    coupled, model = [3, 4, 100, 101], design(np.repeat([0, 1], 10)).model
    pairs = node_pairs(rng, 20, coupled, 2)
    pairs.residuals[10:] = node_pairs(rng, 10).residuals
    p = connectivity_p_values(pairs, model, ONE_LEVEL, 500, 0)
    assert np.flatnonzero(p < 0.05).tolist() == coupled
    r = reference_correlations(pairs)
    difference = r[10:].mean(axis=0) - r[:10].mean(axis=0)
    expected = np.sum(difference**5, axis=1) / np.sum(difference**4, axis=1)
    effect = model.effect_weights @ node_values(pairs, model.tested_basis)
    np.testing.assert_allclose(effect, expected, atol=1e-3)
    assert (effect[coupled] < -0.5).all()
