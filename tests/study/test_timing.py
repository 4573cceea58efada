"""From the rows of an events file to trials."""

import re

import numpy as np
import pytest

from nonpipe.errors import InputError
from tests.study.tiny import ONSETS, assert_same, peak_error, write_events, write_table


@pytest.mark.parametrize(
    ("onsets", "advice"), [(ONSETS * 1000, "like milliseconds"), (ONSETS + 80, "first volume")]
)
def test_onsets_past_the_end_are_refused(tiny, onsets, advice):
    write_events(tiny.first.events, onsets)
    said = tiny.refusal()
    assert said.startswith(str(tiny.first.events))
    assert advice in said


@pytest.mark.parametrize(("unit", "seconds"), [("volumes", 1.5), ("milliseconds", 0.001)])
def test_other_units_are_recognised_and_read(tiny, clean, unit, seconds):
    write_events(tiny.first.events, ONSETS / seconds, 1 / seconds)
    said = tiny.notes() if unit == "volumes" else tiny.refusal(select__subjects="01")
    assert f"set design.onset_unit to {unit}" in said
    assert_same(tiny.phases(design__onset_unit=unit, select__subjects="01"), clean)


def test_trials_outside_the_run_are_dropped_and_counted(tiny, clean):
    write_events(tiny.first.events, [-6, *ONSETS, 102])
    assert_same(tiny.phases(), clean)
    assert tiny.scan().n_dropped == 2


def test_a_longer_gap_is_fine(tiny):
    write_events(tiny.first.events, np.delete(ONSETS, 3))
    scan = tiny.scan()
    assert (scan.period, scan.n_trials) == (12, 7)
    assert peak_error(scan) < 0.1


@pytest.mark.parametrize(("spacing", "duration"), [(1, 0.8), (2, "n/a"), (2.5, 0.2)])
def test_a_row_for_each_stimulus_of_a_block(tiny, clean, spacing, duration):
    write_events(tiny.first.events, np.add.outer(ONSETS, spacing * np.arange(3)).ravel(), duration)
    assert_same(tiny.phases(), clean)
    assert 2 * spacing <= tiny.subject().block_duration < 2 * spacing + 1


@pytest.mark.parametrize(
    ("kind", "delay", "duration"),
    [("response", 1.4, 0), ("Rest", 1, 11), ("fixation_cross", -1, 1), ("leftButtonPress", 6, 0)],
)
def test_rows_that_are_no_trials_in_any_order(tiny, clean, kind, delay, duration):
    write_events(
        tiny.first.events, ONSETS[::-1], more=[(t + delay, duration, kind) for t in ONSETS]
    )
    assert_same(tiny.phases(), clean)
    assert tiny.subject().block_duration == 1
    assert f"type {kind} are not treated as trials" in tiny.notes()


@pytest.mark.parametrize("kind", ["response", "response_inhibition"])
def test_a_task_may_be_named_like_a_response(tiny, clean, kind):
    write_events(tiny.first.events, kind=kind)
    assert_same(tiny.phases(), clean)


@pytest.mark.parametrize("delay", [4, 8])
def test_two_types_at_uneven_steps_get_the_predicted_response(tiny, clean, delay):
    write_events(tiny.first.events, more=[(t + delay, 0, "probe") for t in ONSETS])
    assert tiny.subject().reference == "predicted"
    assert_same(tiny.phases(select__trial_types="Tone"), clean)


def test_types_that_leave_no_rest_are_refused_with_those_that_work_alone(tiny, clean):
    write_events(tiny.first.events, more=[(t + 1, 11, "probe") for t in ONSETS])
    said = tiny.refusal()
    assert re.search(r"too flat to estimate a phase: it varies by \d\.\d% of its peak", said)
    assert "would work alone: tone. Set select.trial_types" in said
    assert_same(tiny.phases(select__trial_types="Tone"), clean)


def test_types_that_halve_the_period_get_a_warning(tiny):
    write_events(tiny.first.events, more=[(t + 6, 1, "probe") for t in ONSETS])
    assert "tone and probe alternate" in tiny.notes()


def test_a_type_that_is_not_there(tiny):
    assert "no event of type tome. Its types are tone" in tiny.refusal(select__trial_types="tome")
    assert "No event has the type tome" in tiny.notes(select__trial_types="tone, tome")


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("least", "most"), [(2, 7), (4, 12), (8, 18)])
def test_a_rapid_or_jittered_design_gets_windows_that_fill_the_run(tiny, least, most, seed):
    onsets = np.cumsum(np.random.default_rng(seed).uniform(least, most, 100))
    for run in (tiny.first, tiny.add("01", "_run-2")):
        write_events(run.events, onsets[onsets < 105], 0.5)
    subject = tiny.subject()
    assert subject.reference == "predicted"
    assert sum(subject.runs[0].lengths) == 108
    if least == 2:
        assert "Set design.reference to auto" in tiny.refusal(design__reference="sinusoid")
    else:
        assert "as design.reference specifies" in tiny.notes(design__reference="sinusoid")


@pytest.mark.parametrize("spacing", [1.5, 3])
def test_a_steady_stream_of_events_is_refused(tiny, spacing):
    write_events(tiny.first.events, np.arange(0, 105, spacing), 0.5)
    said = tiny.refusal()
    assert "too flat" in said
    assert "this design gives no map" in said


@pytest.mark.parametrize("period", ["auto", 12])
def test_durations_in_milliseconds_are_refused(tiny, period):
    write_events(tiny.first.events, duration=200)
    assert "Write the durations in the unit of the onsets" in tiny.refusal(design__period=period)


def test_a_run_with_no_events(tiny, clean):
    tiny.first.events.unlink()
    with pytest.raises(InputError, match=r"has no events, .* set parcels\.atlas"):
        tiny.study()
    assert "design.first_onset" in tiny.problem(design__period=12)
    tiny.first.events.write_text("onset\tduration\n")
    assert "has no events" in tiny.problem()
    assert_same(tiny.phases(design__period=12, design__first_onset=6), clean)


def test_period_and_first_onset_serve_for_events(tiny, clean):
    tiny.first.events.unlink()
    assert_same(tiny.phases(design__period=12, design__first_onset=6), clean)
    assert "after the end of the run" in tiny.refusal(design__period=12, design__first_onset=6000)


def test_a_given_period_is_held_against_the_events(tiny, clean):
    assert "12 s apart, but design.period, 11 s, is used" in tiny.notes(design__period=11)
    assert "design.period is not used, since trials are 12 to 12 s" in tiny.notes(design__period=24)
    assert "fewer than 3 volumes" in tiny.refusal(design__period=4)
    write_events(tiny.first.events, duration=12)
    assert_same(tiny.phases(design__period=12), clean)


def test_runs_with_different_periods_pool_by_the_predicted_response(tiny):
    write_events(tiny.add("01", "_run-2").events, 6 + 16 * np.arange(6))
    assert (tiny.subject().reference, tiny.scan().n_trials) == ("predicted", 14)


def test_subjects_with_different_periods_get_a_note(tiny):
    write_events(tiny.add("02").events, 6 + 16 * np.arange(6))
    assert "from 12 s in sub-01 to 16 s in sub-02" in tiny.notes()


@pytest.mark.parametrize(
    ("count", "cause"), [(5, "only 5 complete trials"), (1, "only 1 complete trial,")]
)
def test_too_few_trials(tiny, count, cause):
    write_events(tiny.first.events, ONSETS[:count])
    assert cause in tiny.problem()


@pytest.mark.parametrize("more", [{}, {"duration": ["n/a"] * 8}, {"duration": [""] * 8}])
def test_no_duration_is_a_brief_stimulus(tiny, clean, more):
    write_table(tiny.first.events, {"onset": ONSETS, **more})
    assert_same(tiny.phases(), clean)
    assert tiny.subject().block_duration == 0


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"onset": ONSETS, "duration_ms": [500] * 8}, "duration_ms, but none named duration"),
        ({"onset": ONSETS, "duration": [1, -1] * 4}, "line 3: the duration is negative"),
        ({"onset (ms)": ONSETS, "duration": [1] * 8}, "no column named onset"),
        ({"onset": ["0:06"] * 8}, "line 2: onset is '0:06'"),
    ],
)
def test_events_that_could_be_misread(tiny, columns, cause):
    write_table(tiny.first.events, columns)
    assert cause in tiny.problem()


def test_conditions_keep_their_text(tiny):
    write_events(tiny.first.events, kind="=Töne <b>")
    assert tiny.subject().runs[0].conditions == ["=Töne <b>"] * 8


def test_a_code_page_is_a_guess_and_is_said_to_be(tiny):
    write_events(tiny.first.events, kind="Töne")
    text = tiny.first.events.read_text("utf-8")
    assert tiny.notes() == ""
    tiny.first.events.write_bytes(text.encode("cp1252"))
    assert "is not UTF-8, and its names are read as Töne" in tiny.notes()
    tiny.first.events.write_bytes(b"Caf\xe9\n" + text.encode())  # a file has one encoding
    assert "is not UTF-8, and its names are read as TÃ¶ne" in tiny.notes()
