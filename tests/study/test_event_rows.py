"""Which rows of an events table are trials."""

import unicodedata

import numpy as np
import pytest

from tests.study.tiny import ONSETS, assert_same, write_events, write_table

BOTH = np.add.outer(ONSETS, [0, 5]).ravel()  # each trial, and then a row that is none


def interleaved(tiny, **columns):
    cells = {name: list(pair) * len(ONSETS) for name, pair in columns.items()}
    write_table(tiny.first.events, {"onset": BOTH, "duration": [1] * len(BOTH)} | cells)


@pytest.mark.parametrize("column", ["trial_type", "Condition"])
@pytest.mark.parametrize("missing", ["n/a", "", "NaN", "NA", "<NA>"])
def test_rows_without_a_type_are_left_out(tiny, clean, column, missing):
    interleaved(tiny, **{column: ("tone", missing)})
    assert_same(tiny.phases(), clean)
    assert "is missing in 8 rows" in tiny.notes()


def test_rows_without_a_type_stay_where_no_other_row_names_a_task(tiny, clean):
    interleaved(tiny, trial_type=("n/a", "response"))
    assert_same(tiny.phases(), clean)
    remarks = ["late", "cough", *["n/a"] * 6]
    write_table(tiny.first.events, {"onset": ONSETS, "duration": [1] * 8, "remark": remarks})
    assert_same(tiny.phases(), clean)


@pytest.mark.parametrize("column", ["modulation", "Amplitude", "weight"])
@pytest.mark.parametrize("weights", [(1, 0), ("n/a", "0.0"), ("2,5", "-0")])
def test_rows_of_amplitude_zero_are_left_out(tiny, clean, column, weights):
    interleaved(tiny, trial_type=("tone", "tone"), **{column: weights})
    assert_same(tiny.phases(), clean)
    assert "is 0 in 8 rows" in tiny.notes()


@pytest.mark.parametrize("setting", ["rows", "trial_types"])
def test_unicode_forms_of_a_value_are_one(tiny, clean, setting):
    forms = ["côté", unicodedata.normalize("NFD", "côté"), "côté\u200b", "côté\xa0"]
    kinds = [kind for form in forms * 2 for kind in (form, "autre")]
    write_table(tiny.first.events, {"onset": BOTH, "duration": [1] * 16, "trial_type": kinds})
    for form in forms[:2]:
        given = {f"select__{setting}": {"trial_type": form} if setting == "rows" else [form]}
        assert_same(tiny.phases(**given), clean)
        assert set(tiny.subject(**given).runs[0].conditions) == {"côté"}


@pytest.mark.parametrize("slip", ["left.", "lefft", "lfet", "'left'"])
def test_another_spelling_and_an_absent_value_are_named(tiny, slip):
    write_table(tiny.first.events, {"onset": ONSETS, "hand": ["left"] * 6 + [slip, "right"]})
    notes = tiny.notes(select__rows={"hand": ["left", "both"]})
    assert f"rows with {slip!r} as their hand are left out" in notes
    assert "no row has 'both' as its hand" in notes


@pytest.mark.parametrize("second", [{}, {"hand": ["right"] * 8}])
def test_a_run_without_the_chosen_rows_is_left_out(tiny, clean, second):
    interleaved(tiny, hand=("left", "right"))
    other = tiny.add("01", "_run-2")
    write_table(other.events, {"onset": ONSETS} | second)
    assert_same(tiny.phases(select__rows={"hand": "left"}), clean)
    assert f"{other.bold.name} is left out" in tiny.notes(select__rows={"hand": "left"})


def test_a_run_without_the_chosen_type_is_left_out(tiny, clean):
    write_events((other := tiny.add("01", "_run-2")).events, kind="light")
    assert_same(tiny.phases(select__trial_types=["tone"]), clean)
    assert f"{other.bold.name} is left out" in tiny.notes(select__trial_types=["tone"])
