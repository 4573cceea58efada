"""The units of the conditions' maps and contrasts."""

import numpy as np
import pytest

from benchmarks.validation.subjects import InMemory, settings
from nonpipe.stages.comparisons import contrasts
from nonpipe.stages.comparisons.contrasts import responses
from nonpipe.stages.subject import filter, modules, phase
from nonpipe.stages.summed import cohort
from tests.study.tiny import BRAIN, T_R, VOLUMES, Tiny, save, write_events

BRIGHTNESS = np.linspace(400, 1600, BRAIN.size).reshape(*BRAIN.shape, 1)


def subject(folder, period):
    """A response of 2% that peaks after 5 s in the condition a, and after 6 s in b."""
    tiny, times = Tiny(folder), T_R * np.arange(VOLUMES)
    late = times // period % 2
    save(tiny.first.bold, BRIGHTNESS * (1 + 0.02 * np.cos(2 * np.pi * (times - 5 - late) / period)))
    tiny.first.confounds.unlink()
    onsets = np.arange(0, 108, period)
    write_events(tiny.first.events, onsets[::2], kind="a", more=[(t, 1, "b") for t in onsets[1::2]])
    return phase.run(tiny.subject(), tiny.settings().phase)


def test_the_amplitude_is_a_share_of_the_voxels_own_mean(tmp_path):
    scan, *records = subject(tmp_path, 12)
    np.testing.assert_allclose(
        responses(scan, InMemory(records), ["a", "b"], slice(None))[1], 2, 0.03
    )


def test_a_contrast_counts_each_subjects_seconds_by_its_own_period(tmp_path):
    asked, held = settings(conditions__contrasts={"late": [-1, 1]}), {}
    for period in (12, 18):
        scan, trials, *_ = subject(tmp_path / str(period), period)
        filtered = filter.run(scan, trials, asked.err)
        nodes = modules.Nodes(filtered.voxels, None, np.ones_like(filtered.voxels), None, None)
        held[str(period)] = InMemory((scan, trials, filtered, nodes))
    _, (delay, _) = contrasts.run(cohort.run(held, True), held, asked.conditions, 100, 0)
    assert delay.effect.mean() == pytest.approx(1, abs=0.03)
    assert delay.effect.std() < 0.05
    assert np.isnan([delay.t, delay.p_values]).all()  # two subjects are too few for a test
