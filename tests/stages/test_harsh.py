"""The group's tests and modules on harsh studies, in memory."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.validation.subjects import (
    InMemory,
    auc,
    settings,
    shuffled,
    simulate,
    study,
    truth_of,
)
from nonpipe.brain.percolation.matching import matched_dice
from nonpipe.errors import Excluded
from nonpipe.simulate import Design
from nonpipe.stages.subject import filter, group_modules, modules, phase
from nonpipe.stats.sums import sum_p_values
from nonpipe.study.survey import find_study

SMALL = Design.harsh(subjects=10, voxel_size=4, module_scale=0.7, amplitude=2, trials=30)


def lowest_p(excess):
    return [sum_p_values(maps, 5000, 0).min() for maps in (excess.influence, excess.connector)]


@pytest.mark.slow
def test_touching_modules_with_no_zones_are_significant_only_by_the_released_test():
    """A true test falls below 0.05 now and then, so three studies are held to 0.01."""
    released = settings(modules__gap=0, modules__percolation="all_pairs", couplings__centre=False)
    for seed in range(3):
        null = replace(SMALL, coupling="none", even_part=0.4, seed=seed)
        assert min(lowest_p(study(null, released, surrogate=shuffled)[1])) < 0.01
        assert min(lowest_p(study(null, settings())[1])) > 0.01


def test_the_connector_map_finds_the_zones():
    cohort, excess, _ = study(SMALL, settings())
    assert auc(excess.connector_sum, truth_of(SMALL)) > 0.9
    significant = cohort.voxels[sum_p_values(excess.connector, 5000, 0) < 0.05]
    assert set(truth_of(SMALL).zones.ravel()[significant]) >= {1, 2, 3}
    assert not truth_of(SMALL).decoys.ravel()[significant].any()


def test_short_runs_give_the_planted_modules_when_pooled():
    design, asked = Design.harsh(trials=10, seed=1), settings()
    records = {str(number): InMemory(simulate(design, number)) for number in range(16)}
    shared = group_modules.run(records, asked.err, asked.modules)
    assert matched_dice(shared[0].image.ravel(), truth_of(design).modules.ravel()) >= 0.85

    scan, trials, _ = simulate(replace(design, amplitude=0), 0)
    with pytest.raises(Excluded, match="no response"):
        modules.run(scan, filter.run(scan, trials, asked.err), asked.modules, trials, *shared)


def test_halves_of_the_real_run_give_similar_modules(localizer):
    asked, rng = settings(input_dir=localizer), np.random.default_rng(0)
    scan, trials, *_ = phase.run(find_study(asked).subjects[0], asked.phase)

    def image(parts):
        filtered = filter.run(scan, phase.Trials(parts, trials.scale), asked.err)
        nodes, _ = modules.run(scan, filtered, asked.modules)
        return scan.space.scatter(nodes.voxels, nodes.modules).ravel()

    splits = (np.split(rng.permutation(trials.parts), 2) for _ in range(20))
    assert np.mean([matched_dice(*map(image, halves)) for halves in splits]) >= 0.5
