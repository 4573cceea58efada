"""False positives in null studies, and what a result says about its subjects."""

import numpy as np
import pytest

from tests.comparisons.null_studies import (
    CHANGE,
    NULL_STUDIES,
    design,
    difference,
    twice_the_sd,
)


def lowest_p_values(study, draw, measure):
    rng = np.random.default_rng(0)
    found = (difference(*study(draw(rng), rng), measure, 100, seed) for seed in range(200))
    return np.array([own.p_values.min() for own in found])


@pytest.mark.parametrize("study", NULL_STUDIES)
def test_the_error_rate_holds_for_skewed_maps_that_are_often_zero(study):
    def draw(rng):
        return rng.exponential(size=(32, 60)) * (rng.random((32, 60)) < 0.5)

    assert np.mean(lowest_p_values(study, draw, "influence") < 0.05) <= 0.075


@pytest.mark.parametrize("n", [12, 40])
def test_the_error_rate_holds_where_the_variance_differs_in_a_part_of_the_map(n):
    def study(maps, rng):
        return twice_the_sd(maps, rng, np.ones(100), n // 4, 0.2)

    lowest = lowest_p_values(study, lambda rng: rng.gamma(4, 0.25, (n, 100)), "amplitude")
    assert np.mean(lowest < 0.05) <= 0.075


@pytest.mark.parametrize("sizes", [(4, 12), (6, 6)])
@pytest.mark.parametrize("share", [0.2, 1])
def test_the_error_rate_holds_for_a_small_group_with_twice_the_sd_of_a_sparse_map(sizes, share):
    chance = np.linspace(0.05, 0.6, 150)

    def draw(rng):
        shape = sum(sizes), len(chance)
        return rng.exponential(size=shape) * (rng.random(shape) < chance)

    def study(maps, rng):
        return twice_the_sd(maps, rng, chance, sizes[0], share)

    assert np.mean(lowest_p_values(study, draw, "influence") < 0.05) <= 0.075


def test_a_clear_difference_in_influence_is_found_in_small_groups():
    rng, group = np.random.default_rng(0), np.arange(16) < 4
    maps = 0.1 * rng.exponential(size=(16, 150)) * (rng.random((16, 150)) < 0.5)
    maps[group, 7] += 0.9
    found = difference(design(np.arange(16) < 4), maps, "influence", 2000)
    assert np.flatnonzero(found.p_values < 0.05).tolist() == [7]


def test_the_p_value_of_two_like_groups_is_not_needlessly_high():
    def study(maps, rng):
        return design(np.arange(24) % 2), maps

    lowest = lowest_p_values(study, lambda rng: rng.normal(size=(24, 60)), "amplitude")
    assert 0.45 < lowest.mean() < 0.6


def test_the_interval_of_an_interaction_covers_the_truth_in_95_of_100_studies():
    rng, group, covered = np.random.default_rng(0), np.arange(24) < 8, []
    for _ in range(10):
        maps = rng.gamma(4, size=(24, 2, 200)) + 3 * rng.normal(size=(24, 1, 200))
        maps[group, 1] = 2 * maps[group, 1] - maps[group, 0] + 0.7
        asked = design(group, rng.normal(size=24) + group, within=CHANGE)
        found = difference(asked, maps.reshape(48, -1), "amplitude", 20).estimate
        covered.append((found.lower < 0.7) & (found.upper > 0.7))
    assert np.mean(covered) == pytest.approx(0.95, abs=0.02)


def test_a_very_noisy_subject_is_named_and_cannot_turn_the_sign_of_a_significant_effect():
    rng, group, notes = np.random.default_rng(0), np.arange(24) % 2, []
    maps = rng.normal(size=(24, 100)) + 3 * group[:, None]
    maps[1] += 50 * rng.normal(size=100)
    found = difference(design(group), maps, "amplitude", notes=notes)
    assert (found.estimate.effect < 0).any()
    assert (found.clusters.estimate.effect > 0).all()
    assert "is far noisier in 1 than" in notes[0]


def test_what_too_few_subjects_cover_is_not_tested():
    maps, notes = np.where(np.eye(12, 3), 1, np.nan), []
    assert difference(design(np.arange(12) % 2), maps, "amplitude", notes=notes) is None
    assert "was not tested" in notes[0]
