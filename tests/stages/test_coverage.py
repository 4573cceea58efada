"""One subject's short field of view, and onsets that are a few seconds off."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.validation.subjects import InMemory, records_of, settings, simulate, truth_of
from nonpipe.simulate import Design
from nonpipe.spaces import Grid
from nonpipe.stages.network import voxels as group_response
from nonpipe.stages.subject import filter, group_filter, group_modules, modules, phase
from nonpipe.stages.subject.result import SubjectResult, warnings_of
from nonpipe.stages.summed import cohort

DESIGN = Design(voxel_size=6, trials=24)
ASKED = settings()


@pytest.fixture(scope="module")
def subjects():
    return [simulate(DESIGN, number)[:2] for number in range(4)]


def cut_short(scan, trials, crop):
    """Without the upper half of the second module. With `crop`, the grid ends there too."""
    top = int(np.argwhere(truth_of(DESIGN).modules == 2)[:, 2].mean())
    kept = scan.space.indices(scan.voxels)[:, 2] < top
    space = Grid((*scan.space.shape[:2], top), scan.space.affine) if crop else scan.space
    voxels = scan.space.nearest(space, scan.voxels[kept])
    scan = replace(scan, stored=space, space=space, voxels=voxels)
    return scan, phase.Trials.pack(np.ascontiguousarray(trials.unpack()[:, kept]))


def as_records(subjects):
    return {str(number): InMemory(subject) for number, subject in enumerate(subjects)}


def notes(scan, filtered, nodes=None):
    result = SubjectResult(scan=scan, filtered=filtered, nodes=nodes)
    return " ".join(warnings_of(result, ASKED.modules, ASKED.network))


@pytest.mark.parametrize("crop", [False, True])
def test_a_short_field_of_view_harms_nobody_else_and_is_named(subjects, crop):
    short, others = cut_short(*subjects[0], crop), as_records(subjects[1:])
    records = {"short": InMemory(short)} | others
    mask = group_filter.run(records, ASKED.err)
    np.testing.assert_array_equal(mask.mask, group_filter.run(others, ASKED.err).mask)
    shared = group_modules.run(records, ASKED.err, ASKED.modules)
    expected = group_modules.run(others, ASKED.err, ASKED.modules)
    np.testing.assert_array_equal(shared[0].image, expected[0].image)
    for (scan, trials), named in ((short, True), (subjects[1], False)):
        assert ("lacks" in notes(scan, filter.run(scan, trials, ASKED.err, mask))) == named
        filtered = filter.run(scan, trials, ASKED.err)
        nodes, _ = modules.run(scan, filtered, ASKED.modules, trials, *shared)
        assert ("lacks" in notes(scan, filtered, nodes)) == named


def test_the_groups_maps_do_not_take_a_cropped_grid(subjects):
    given = [cut_short(*subjects[0], crop=True), *subjects[1:3]]
    records = {str(k): records_of(subject, ASKED) for k, subject in enumerate(given)}
    whole, members = subjects[1][0].space, cohort.run(records, True)
    assert (members.space.matches(whole), members.reference) == (True, "1")
    assert group_response.run(records, 0.001).space.matches(whole)


@pytest.mark.parametrize("late", [-5, -3, 0, 3, 5])
def test_onsets_that_are_off_get_a_note_whose_window_restores_the_voxels(subjects, late):
    scan, trials = subjects[0]
    moved = phase.Trials.pack(trials.unpack() * np.complex64(np.exp(-2j * np.pi * late / 12)))
    said = notes(scan, filter.run(scan, moved, ASKED.err))
    assert (f"about {abs(late)} s too {'late' if late > 0 else 'early'}" in said) == bool(late)
    assert bool(said) == bool(late)
    if late:
        window = list(map(float, said.rpartition("[")[2].rstrip("].").split(",")))
        filtered = filter.run(scan, moved, settings(err__window=window).err)
        assert notes(scan, filtered) == ""
        assert len(filtered.voxels) > 0.95 * len(filter.run(scan, trials, ASKED.err).voxels)
