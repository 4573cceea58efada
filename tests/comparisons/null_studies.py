"""Designs in which nothing differs with the tested variable, but much else does.

Each takes the subjects' maps and returns a design and the maps as that design's study has them.
`benchmarks/validation/comparison_errors.py` runs them on real subjects.
"""

import numpy as np

from nonpipe.stages.comparisons.differences import Locations, cells_of, compare
from nonpipe.stages.comparisons.joint import JointTest
from nonpipe.stages.comparisons.parcel_levels import LevelValues
from nonpipe.stages.comparisons.scales import Layout, at_all_scales
from nonpipe.study.comparisons.design import Comparison, Factor, LevelWeights

CHANGE = LevelWeights("session", ["pre", "post"], [[-1.0, 1.0]])


def design(values, covariates=(), groups="ab", families=(), **more):
    columns = np.reshape(covariates, (-1, len(values))).T
    labels, names = list(map(str, range(len(values)))), ["c"] * columns.shape[1]
    values, families = np.array(values, dtype=float).tolist(), list(families)
    return Comparison("x", list(groups), labels, values, names, columns.tolist(), families, **more)


def difference(asked, maps, measure, permutations=200, seed=0, notes=None):
    """`maps` has a row for each subject and level."""
    where = Locations("parcels", np.arange(maps.shape[1]), np.empty((0, 2), int), list)
    rows = dict(zip(cells_of(asked), maps, strict=True))
    return compare(asked, measure, rows, where, permutations, seed, [] if notes is None else notes)


def at_all_levels(asked, influence, edges, modules, permutations=500, seed=0, with_edges=True):
    """The tests by measure and analysis. Each row of `edges` is a matrix above its diagonal."""
    count, above = len(modules), np.triu_indices(len(modules), 1)
    names = [f"N{k}" for k in range(modules.max() + 1)]
    layout = Layout(np.arange(count), list(map(str, range(count))), modules, names)
    apart, partners = np.not_equal(*modules[np.array(above)]), count - np.bincount(modules)[modules]

    def cell(own, values):
        sums = sum(np.bincount(ends, values * apart, count) for ends in above)
        return LevelValues("", np.array([own, sums / partners]), np.empty(0), values)

    measures = ["influence", "connectivity"]
    scales = at_all_scales(map(cell, influence, edges), measures, layout, with_edges)
    found = JointTest(permutations, seed, 3.1, {}).run(asked, scales)
    return {(own.measure, own.analysis): own for own in found}


def _shifted(maps, covariate, rng):
    """A covariate changes each location's values by a factor, which keeps zeros and skew."""
    return maps * np.exp(np.outer(covariate, rng.normal(0, 0.4, maps.shape[1])))


def _site(maps, rng, crossing):
    group = np.arange(len(maps)) % 2
    site = np.where(np.arange(len(maps)) < crossing, 1 - group, group)
    return design(group, site), _shifted(maps, site, rng)


def site_in_three_of_four(maps, rng):
    return _site(maps, rng, len(maps) // 4)


def site_but_for_two(maps, rng):
    return _site(maps, rng, 2)


def age_two_sd_apart(maps, rng):
    group = np.arange(len(maps)) % 2
    age = rng.normal(size=len(maps)) + 2 * group
    return design(group, age), maps + np.outer(age, rng.normal(size=maps.shape[1]) * maps.std(0))


def twice_the_sd(maps, rng, mean, size, share):
    """A group of that `size` has twice the SD in a `share` of the map, around the same `mean`."""
    group, where = np.arange(len(maps)) < size, rng.random(len(mean)) < share
    return design(group), mean + (maps - mean) * (1 + np.outer(group, where))


def skewed_score(maps, rng):
    return design(rng.lognormal(size=len(maps)), groups=""), maps


def twins(maps, rng):
    """Twins share their group, and their values at half of the locations."""
    families = np.arange(len(maps)) // 2
    shared = np.where(rng.random(maps.shape[1]) < 0.5, maps[2 * families], maps)
    return design(families % 2, families=families), shared


def one_noisy_subject(maps, rng):
    noisy = maps + 10 * maps.std(axis=0) * rng.normal(size=maps.shape[1])
    return design(np.arange(len(maps)) < len(maps) // 4), np.r_[noisy[:1], maps[1:]]


def motion(maps, rng):
    """Patients move ten times as much, and mean_fd is a covariate."""
    group = np.arange(len(maps)) % 2
    mean_fd = 0.05 * rng.lognormal(0, 0.5, len(maps)) * 10**group
    return design(group, mean_fd), maps + np.outer(mean_fd, 3 * maps.std(axis=0))


def three_groups(maps, rng):
    group = np.searchsorted([0.2, 0.5], np.arange(len(maps)) / len(maps), "right")
    return design(group, rng.normal(size=len(maps)) + group, "abc"), maps


def paired(maps, rng):
    labels = list(map(str, range(len(maps) // 2)))
    return Comparison(
        "", [], labels, [0.0] * len(labels), [], [[]] * len(labels), [], 0, CHANGE
    ), maps


def mixed(maps, rng):
    """The groups differ, and so do the sessions, but the change is the same in both groups."""
    group = np.arange(len(maps) // 2) < len(maps) // 6
    effects = rng.normal(size=(2, maps.shape[1])) * maps.std(axis=0)
    moved = np.c_[group.repeat(2), np.arange(len(maps)) % 2] @ effects
    return design(group, within=CHANGE), maps + moved


NULL_STUDIES = [site_in_three_of_four, site_but_for_two, age_two_sd_apart, skewed_score, twins]
NULL_STUDIES += [one_noisy_subject, motion, three_groups, paired, mixed]


def _smallest(score, share):
    return score < np.quantile(score, share)


def few_patients(maps, rng, age, sex):
    """A fifth of the subjects, who tend to be younger and of one sex."""
    group = _smallest(age / age.std() + 2 * sex + rng.normal(size=len(maps)), 0.2)
    return design(group, [age, sex]), maps


def unequal_sites(maps, rng, age, sex):
    """Three sites have 15%, 25% and 60% of the subjects. The smaller have more of the patients."""
    site = np.searchsorted([0.15, 0.4], np.arange(len(maps)) / len(maps), "right")
    dummies = np.equal.outer([0, 1], site) * 1.0
    maps = _shifted(_shifted(maps, dummies[0], rng), dummies[1], rng)
    return design(_smallest(site + rng.normal(size=len(maps)), 0.3), dummies), maps


def variable_patients(maps, rng, age, sex):
    """A quarter of the subjects have twice the SD. Their mean is the others'."""
    group = np.arange(len(maps)) < len(maps) // 4
    return design(group), maps * (1 + group[:, None])


def rare_symptoms(maps, rng, age, sex):
    """A score that is 0 in half of the subjects, and has a long tail."""
    score = rng.lognormal(size=len(maps)) * (np.arange(len(maps)) % 2)
    return design(score, [age, sex], groups=""), maps


def parallel_slopes(maps, rng, age, sex):
    """Groups of a quarter and three quarters differ, and change alike with age."""
    group = _smallest(age / age.std() + 2 * rng.normal(size=len(maps)), 0.25)
    effects = rng.normal(size=(2, maps.shape[1])) * maps.std(axis=0)
    asked = design(group, sex, moderator=Factor("age", [], age.tolist()))
    return asked, maps + np.c_[group, age / age.std()] @ effects


UNBALANCED = [few_patients, unequal_sites, variable_patients, rare_symptoms, parallel_slopes]


def unbalanced_study(study, population, age, sex, size, rng):
    """From `size` random rows of the (subjects, locations) `population`."""
    chosen = rng.permutation(len(population))[:size]
    centre = population.mean(axis=0) if study is variable_patients else 0
    asked, maps = study(population[chosen] - centre, rng, age[chosen], sex[chosen])
    return asked, maps + centre
