"""Exclusions and warnings of the stages that name a setting: changing it gets past them."""

import pytest

from benchmarks.validation.subjects import InMemory, settings, simulate
from nonpipe.errors import Excluded
from nonpipe.simulate import Design
from nonpipe.stages.comparisons import contrasts
from nonpipe.stages.subject import controls, filter, group_filter, modules
from nonpipe.stages.subject.result import SubjectResult, warnings_of
from nonpipe.stages.summed import cohort

DESIGN = Design(voxel_size=5, trials=24, condition_delays=(0, 1))


@pytest.fixture(scope="module")
def subject():
    return simulate(DESIGN, 0)


def heard(subject, **changes):
    asked, (scan, trials, _) = settings(**changes), subject
    try:
        filtered = filter.run(scan, trials, asked.err)
        nodes, partition = modules.run(scan, filtered, asked.modules)
    except Excluded as reason:
        return str(reason)
    notes = warnings_of(SubjectResult(modules=partition), asked.modules, asked.network)
    records = {"1": InMemory((*subject, filtered, nodes))}
    conditions, _ = contrasts.run(cohort.run(records, True), records, asked.conditions, 100, 0)
    return " ".join(notes + conditions.notes)


@pytest.mark.parametrize(
    ("given", "words", "fix"),
    [
        ({"modules__gap": 50, "modules__min_size": 150}, "Lower modules.gap", {"modules__gap": 7}),
        ({"modules__min_size": 480}, "(modules.min_size)", {"modules__min_size": 30}),
        ({"modules__max_voxels": 60}, "modules.max_voxels keeps", {"modules__max_voxels": 1000}),
        (
            {"conditions__contrasts": {"a": [1, 1, -2]}},
            "Change conditions.contrasts",
            {"conditions__contrasts": {"a": [1, -1]}},
        ),
    ],
)
def test_the_fix_gets_past_the_message(subject, given, words, fix):
    assert words in heard(subject, **given)
    assert words not in heard(subject, **given | fix)


def test_fewer_modules_leave_enough_trials_for_a_surrogate():
    scan, trials, _ = simulate(Design(voxel_size=5, trials=9, amplitude=3), 0)
    for count, fits in ((3, 0), (2, 1)):
        asked = settings(modules__count=count)
        nodes, _ = modules.run(scan, filter.run(scan, trials, asked.err), asked.modules)
        assert len(controls.run(nodes, "surrogate", 0, asked.couplings, 0)) == fits


def test_a_filter_for_a_group_of_one():
    subject = simulate(Design(voxel_size=5, trials=24), 0)
    with pytest.raises(Excluded, match=r"err\.scope is group"):
        group_filter.run({"1": InMemory(subject)}, settings().err)
    assert heard(subject, err__scope="subject") == ""
