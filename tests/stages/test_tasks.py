"""The phase against the predicted response, under blocks, jittered trials and real tasks."""

from dataclasses import replace

import numpy as np
import pytest
from nilearn.glm.first_level import compute_regressor

from benchmarks.validation.subjects import InMemory, real_designs, settings
from nonpipe.brain.percolation.matching import matched_dice
from nonpipe.brain.signal.predicted import predict
from nonpipe.errors import Excluded
from nonpipe.io.images import read_map
from nonpipe.simulate import Design, simulate_study
from nonpipe.stages.comparisons.contrasts import responses
from nonpipe.stages.subject import filter, modules, phase
from nonpipe.study.survey import find_study
from tests.running import only
from tests.study.tiny import BRAIN, T_R, Tiny, save, write_events

TIMES = T_R * np.arange(300)
DELAYS = np.linspace(-1.5, 1.5, BRAIN.size).reshape(BRAIN.shape)
# The least and the most seconds between onsets, and the duration.
TASKS = {"blocks": (28, 44, 16), "slow": (10, 16, 1), "rapid": (2, 8, 0.5)}


def onsets_of(task):
    onsets = np.cumsum(np.random.default_rng(0).uniform(*TASKS[task][:2], 300))
    return onsets[onsets < TIMES[-1] - 20]


def by_nilearn(onsets, duration, times):
    events = onsets, np.full(len(onsets), duration), np.ones(len(onsets))
    return compute_regressor(events, "spm", times, oversampling=50)[0][:, 0]


def planted(folder, task, *responses):
    """A tiny study. Each response is onsets, their type, a height and each voxel's delay."""
    tiny, fine, duration = Tiny(folder), np.arange(0, TIMES[-1] + 9, 0.5), TASKS[task][2]
    series = np.random.default_rng(1).normal(1000, 0.3, (*BRAIN.shape, len(TIMES)))
    for onsets, _, height, delay in responses:
        one = by_nilearn([0], duration, fine).max()
        course = by_nilearn(onsets, duration, fine) * height / one
        series += np.interp(TIMES - delay[..., None], fine, course)
    save(tiny.first.bold, series.astype("f4"))
    tiny.first.confounds.unlink()
    rows = [(onset, duration, kind) for onsets, kind, *_ in responses for onset in onsets]
    write_events(tiny.first.events, [], more=rows)
    return tiny


def test_the_prediction_is_nilearns():
    onsets, times = onsets_of("rapid"), np.arange(0, 400, 0.5)
    response = predict(times, onsets, np.full(len(onsets), 2.0))
    assert np.corrcoef(response, by_nilearn(onsets, 2, times))[0, 1] > 0.999


@pytest.mark.parametrize("task", TASKS)
def test_a_planted_delay_is_recovered(tmp_path, task):
    scan = planted(tmp_path, task, (onsets_of(task), "tone", 20, DELAYS)).scan()
    assert scan.reference == "predicted"
    np.testing.assert_allclose(scan.peak, DELAYS.ravel()[scan.voxels], atol=0.3)


@pytest.mark.parametrize("task", TASKS)
def test_each_type_has_its_own_delay_and_amplitude(tmp_path, task):
    onsets, still = onsets_of(task), np.zeros(BRAIN.shape)
    first = np.random.default_rng(2).permutation(len(onsets)) % 2 == 0
    tiny = planted(
        tmp_path, task, (onsets[first], "a", 20, still), (onsets[~first], "b", 10, still + 1)
    )
    scan, *records = phase.run(tiny.subject(), tiny.settings().phase)
    direction, amplitude = responses(scan, InMemory(records), ["a", "b"], slice(None))
    lag = np.angle(direction).mean(axis=1) * scan.period / (2 * np.pi)
    np.testing.assert_allclose(lag, [0, 1], atol=0.3)
    np.testing.assert_allclose(amplitude.mean(axis=1), [2, 1], rtol=0.12)


def nodes_of(folder, **changes):
    asked = settings(input_dir=folder, **changes)
    scan, trials, _, time_series = phase.run(find_study(asked).subjects[0], asked.phase)
    filtered = filter.run(scan, trials, asked.err, None, time_series)
    return scan, modules.run(scan, filtered, asked.modules)[0]


def dice(folder, **changes):
    scan, nodes = nodes_of(folder, **changes)
    truth = read_map(only(folder, "truth/*modules_dseg.nii.gz"), scan.space).astype(int)
    return matched_dice(scan.space.scatter(nodes.voxels, nodes.modules).ravel(), truth.ravel())


@pytest.fixture(scope="module")
def tasks(localizer):
    return real_designs(localizer.parent / "designs", Design(subjects=1, voxel_size=5))


@pytest.mark.parametrize("name", ["ds000102_flanker", "ds000157_passiveimageviewing"])
def test_a_real_task_gives_the_modules_at_its_own_onsets_alone(tasks, tmp_path, name):
    simulate_study(tmp_path / "task", design := tasks[name])
    assert dice(tmp_path / "task") > 0.8
    moved = [((t + 0.4 * design.times[-1]) % design.times[-1], *rest) for t, *rest in design.events]
    write_events(only(tmp_path, "task/**/*_events.tsv"), [], more=moved)
    simulate_study(tmp_path / "silent", replace(design, amplitude=0))
    for folder in ("task", "silent"):
        with pytest.raises(Excluded, match=r"no response|onsets moved|only one module"):
            nodes_of(tmp_path / folder)


def test_blocks_with_almost_no_rest_get_advice_that_gives_a_map(tasks, tmp_path):
    simulate_study(tmp_path, replace(tasks["ds000171_music"], voxel_size=4, seed=2))
    with pytest.raises(Excluded, match=r"set design\.reference to predicted"):
        nodes_of(tmp_path)
    assert dice(tmp_path, design__reference="predicted") > 0.75


def test_both_references_filter_the_real_run_alike(localizer):
    masks = []
    for reference in ("sinusoid", "predicted"):
        asked = settings(input_dir=localizer, design__reference=reference)
        scan, trials, *_ = phase.run(find_study(asked).subjects[0], asked.phase)
        masks.append(set(filter.run(scan, trials, asked.err).voxels))
    assert 2 * len(masks[0] & masks[1]) / sum(map(len, masks)) >= 0.7
