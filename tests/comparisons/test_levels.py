"""One design at all levels and in all measures, under the same permutations."""

from typing import get_args

import networkx
import numpy as np
import pytest
from scipy import stats

from nonpipe.brain.measures import MEASURES, THRESHOLDS, thresholds
from nonpipe.config.settings import Compared
from nonpipe.non import erdos_renyi, q_rand, rank
from nonpipe.stages.comparisons.scales import ANALYSES
from nonpipe.stats.components import Components, f_threshold
from nonpipe.stats.permutation import StepDown, StepDownWithFdr, across_maps
from nonpipe.study.comparisons.design import Factor
from tests.comparisons.null_studies import UNBALANCED, at_all_levels, design, unbalanced_study

COUNT = 24
MODULES, ABOVE = np.arange(COUNT) % 4, np.triu_indices(COUNT, 1)
PATIENTS = np.arange(48) < 18


def subjects(rng, n=48):
    """Their influence is skewed and often 0. Their edges rise and fall together, some more."""
    influence = rng.exponential(0.1, (n, COUNT)) * (rng.random((n, COUNT)) < 0.7)
    loadings = np.linspace(0.4, 1.3, COUNT)[np.array(ABOVE)].prod(axis=0)
    shared = np.outer(rng.lognormal(-1.7, 0.3, n), loadings)
    return influence, shared + rng.normal(0, 0.1, shared.shape)


def planted(change, seed=0):
    influence, edges = subjects(np.random.default_rng(seed))
    edges[PATIENTS] += change
    return at_all_levels(design(PATIENTS), influence, edges, MODULES, 1000)


def significant(test, p="p_all"):
    return np.flatnonzero(getattr(test, p) < 0.05).tolist()


def test_each_measure_is_tested_at_the_levels_that_it_has():
    assert list(planted(0)) == [
        ("influence", "networks"),
        ("influence", "parcels"),
        *(("connectivity", analysis) for analysis in ANALYSES),
    ]


@pytest.mark.parametrize("shape", ["even", "like_the_subjects"])
def test_a_global_shift_is_found_in_the_whole_brain_and_nothing_beyond_it(shape):
    usual = subjects(np.random.default_rng(1), 2000)[1].mean(axis=0)
    found = planted(0.15 if shape == "even" else usual)
    assert significant(found["connectivity", "whole_brain"]) == [0]
    assert len(significant(found["connectivity", "parcels"])) > COUNT / 2
    for level in ("networks", "network_pairs", "parcels"):
        assert np.min(found["connectivity", level].p_beyond) >= 0.05


def test_a_parcel_is_found_beyond_a_global_shift():
    found = planted(0.12 + 0.15 * np.any(np.equal(ABOVE, 5), axis=0))
    assert significant(found["connectivity", "parcels"], "p_beyond") == [5]


def test_one_parcel_is_found_alone():
    found = planted(-0.14 * np.any(np.equal(ABOVE, 5), axis=0))
    assert significant(found["connectivity", "parcels"]) == [5]
    assert np.isnan(found["connectivity", "parcels"].p_beyond).all()


def test_a_weak_difference_in_one_networks_influence_is_found_there_but_in_few_of_its_parcels():
    influence, edges = subjects(np.random.default_rng(0))
    influence[np.ix_(PATIENTS, MODULES == 2)] += 0.05
    found = at_all_levels(design(PATIENTS), influence, edges, MODULES, 1000)
    assert found["influence", "networks"].clusters.names == ["N2"]
    assert significant(found["influence", "networks"]) == [2]
    assert MODULES[significant(found["influence", "parcels"])].tolist() in ([], [2], [2, 2])


def test_a_pair_of_networks_is_found_and_named():
    found = planted(0.12 * (MODULES[np.array(ABOVE)].sum(axis=0) == 5))[
        "connectivity", "network_pairs"
    ]
    assert [found.names[k] for k in significant(found)] == ["N2 – N3"]


def test_a_subnetwork_is_found_among_the_edges():
    chain = np.subtract(*ABOVE) == -2
    chain &= ABOVE[0] % 2 == 0
    found = planted(0.25 * chain)
    edges = found["connectivity", "edges"]
    assert set(np.flatnonzero(chain)) <= set(significant(edges))
    assert len(significant(edges)) <= chain.sum() + 2
    assert (edges.clusters.names[0], edges.clusters.estimate.effect[0] > 0.2) == (
        "subnetwork 1",
        True,
    )
    assert significant(found["connectivity", "whole_brain"]) == []


@pytest.mark.slow
@pytest.mark.parametrize("study", UNBALANCED)
def test_the_error_over_all_measures_and_levels_holds(study):
    rng, errors = np.random.default_rng(0), 0
    population, age, sex = (
        np.hstack(subjects(rng, 4000)),
        rng.normal(size=4000),
        rng.random(4000) < 0.3,
    )
    for seed in range(100):
        asked, maps = unbalanced_study(study, population, age, sex, 32, rng)
        found = at_all_levels(asked, *np.hsplit(maps, [COUNT]), MODULES, 250, seed)
        assert all((test.p_all >= test.p_values).all() for test in found.values())
        errors += min(test.p_all.min() for test in found.values()) < 0.05
    assert errors <= 7


def tallied(kind, *batches):
    for batch in batches:
        kind.add(batch)
    return kind


def test_the_correction_across_maps_is_sidaks_for_independent_maps_and_none_for_copies():
    rng = np.random.default_rng(0)
    maps = [tallied(StepDown(), rng.random((20000, size))) for size in (1, 10, 50)]
    p = np.array([0.01, 0.05, 0.3])
    np.testing.assert_allclose(across_maps(p, maps), 1 - (1 - p) ** 3, atol=0.005)
    np.testing.assert_allclose(across_maps(p, maps[:1] * 3), p)


def test_the_false_discovery_rate_is_benjamini_and_hochbergs():
    rng = np.random.default_rng(0)
    z = rng.normal(size=(20000, 60))
    z[0, :10] += 3
    found = tallied(StepDownWithFdr(), *np.split(z**2, 4)).q_values
    expected = stats.false_discovery_control(stats.chi2.sf(z[0] ** 2, 1))
    np.testing.assert_allclose(found, expected, rtol=0.03, atol=5e-4)


def test_the_components_and_their_intensities_are_those_of_networkx():
    pairs, t = np.column_stack(ABOVE), np.random.default_rng(0).normal(size=(30, len(ABOVE[0])))
    found = tallied(Components(pairs, 4), t[:10] ** 2, t[10:] ** 2)
    for number, (row, highest) in enumerate(
        zip(np.abs(t), np.concatenate(found.maxima), strict=True)
    ):
        parts = networkx.connected_components(networkx.Graph(pairs[row > 2].tolist()))
        members = [(row > 2) & np.isin(pairs[:, 0], list(part)) for part in parts]
        members.sort(key=lambda own: -np.sum(row[own] - 2))
        assert highest == pytest.approx(np.sum(row[members[0]] - 2))
        if not number:
            assert found.numbers.tolist() == (np.arange(1, len(members) + 1) @ members).tolist()
    assert (found.p_values[found.numbers == 0] == 1).all()
    assert f_threshold(3.1, 1) == pytest.approx(3.1**2)
    assert stats.f.sf(f_threshold(3.1, 4), 4, 1e7) == pytest.approx(
        2 * stats.norm.sf(3.1), rel=1e-3
    )


@pytest.mark.parametrize("groups", [[], ["f", "m"]])
def test_an_interaction_has_the_least_squares_effect_and_the_hc2_t(groups):
    rng = np.random.default_rng(0)
    (influence, edges), site = subjects(rng), rng.normal(size=48)
    other = np.arange(48) % 2.0 if groups else rng.normal(10, 2, 48)
    edges += (0.1 * PATIENTS * (other - other.mean()) / other.std())[:, None]
    asked = design(PATIENTS, site, moderator=Factor("other", groups, other.tolist()))
    found = at_all_levels(asked, influence, edges, MODULES, 500, 0, False)[
        "connectivity", "whole_brain"
    ]
    x, y = np.c_[PATIENTS * other, PATIENTS, other, site, np.ones(48)], found.values[:, 0, 0]
    inverse = np.linalg.pinv(x)
    variances = (y - x @ inverse @ y) ** 2 / (1 - np.diag(x @ inverse))
    assert found.estimate.effect[0] == pytest.approx(inverse[0] @ y)
    assert found.estimate.statistic[0] == pytest.approx(
        inverse[0] @ y / np.sqrt(inverse[0] ** 2 @ variances)
    )
    assert found.p_all[0] < 0.05


def test_the_thresholds_are_those_of_the_public_functions():
    networks = [erdos_renyi(80, 4, seed=seed) for seed in range(12)]
    expected = np.mean([[rank(own).q_infl, q_rand(own)] for own in networks], axis=0)
    np.testing.assert_allclose(thresholds(networks, 3, 0.01, 0), expected, atol=0.012)


def test_every_measure_can_be_chosen():
    assert get_args(Compared) == (*MEASURES, *THRESHOLDS)
