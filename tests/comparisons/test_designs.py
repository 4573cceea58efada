"""The designs that the settings give, and those that are refused before any work."""

import numpy as np
import pytest

from nonpipe.errors import InputError
from nonpipe.study.comparisons import phrases
from tests.parcels.stored import BRAIN, sheet, surveyed
from tests.study.tiny import Tiny, motion, write_table

ARMS = ["drug", "placebo"] * 4


def visits(folder, sessions=("pre", "post"), without=(), **columns):
    """A sheet with a row for each subject and session. `columns` has a value for each subject."""
    count = len(next(iter(columns.values()), ARMS))
    cells = [(k, name) for k in range(count) for name in sessions if (k, name) not in without]
    files = [f"{k}{name}.npy" for k, name in cells]
    for number, name in enumerate(files):
        np.save(folder / name, BRAIN.series(number))
    rows = {name: [values[k] for k, _ in cells] for name, values in columns.items()}
    rows |= {"subject": [k + 1 for k, _ in cells], "session": [name for _, name in cells]}
    return sheet(folder, *files, **rows)


def planned(given, **participants):
    asked = {f"participants.{key}": value for key, value in participants.items()}
    return surveyed(given | asked).accepted()


def test_a_treatment_study_tests_the_sessions_the_arms_and_their_interaction(tmp_path):
    reference = {"arm": "placebo", "session": "pre"}
    given = visits(tmp_path, arm=ARMS)
    study = planned(given, compare=["arm"], within="session", reference=reference)
    assert {design.name: phrases.positive(design) for design in study.comparisons} == {
        "session": "post > pre",
        "arm": "drug > placebo",
        "arm:session": "drug > placebo, in post minus pre",
    }
    assert [len(design.labels) for design in study.comparisons] == [8] * 3
    assert phrases.observed(study.comparisons[1], -1) == "is lower in drug than in placebo"


def test_three_groups_get_an_f_test_and_each_is_tested_against_the_reference(tmp_path):
    given = visits(tmp_path, ["one"], dose=["none", "low", "high"] * 3)
    designs = planned(given, compare=["dose"], reference={"dose": "none"}).comparisons
    assert [design.name for design in designs] == ["dose", "dose[high]", "dose[low]"]
    assert [phrases.positive(design) for design in designs] == [None, "high > none", "low > none"]


def test_named_weights_follow_the_order_of_the_levels(tmp_path):
    given, levels = visits(tmp_path, ["m0", "m6", "m12"]), ["m12", "m0", "m6"]
    study = planned(given, within="session", levels=levels, contrasts={"late": [2, -1, -1]})
    assert [design.name for design in study.comparisons] == [
        *("session", "session[m0]", "session[m6]", "late")
    ]
    assert study.comparisons[-1].within.formula == "the sum +2 × m12 −1 × m0 −1 × m6"


def test_a_subject_that_lacks_a_level_is_named_and_left_out_of_those_tests_alone(tmp_path):
    study = planned(visits(tmp_path, "abc", without=[(1, "c")]), within="session")
    assert [len(design.labels) for design in study.comparisons] == [7, 8, 7]
    assert "lack the level c, and are left out of the comparison by session: 2." in study.notes[0]


def test_pooled_sessions_get_a_note(tmp_path):
    assert "The sessions post, pre are pooled" in " ".join(planned(visits(tmp_path)).notes)


@pytest.mark.parametrize(
    ("columns", "asked", "message"),
    [
        ({"site": ARMS}, {"covariates": ["site"]}, "arm is collinear with the covariates (site)"),
        ({"site": ["placebo", *ARMS[1:]]}, {"covariates": ["site"]}, "rests on one subject (1)"),
        ({"home": list("abacadae")}, {"family": "home"}, "rests on one family (1, 3, 5, 7)"),
        ({}, {"reference": {"arm": "sham"}}, "'sham' is not among the groups of arm"),
        ({}, {"reference": {"sex": "f"}}, "sex is neither in participants.compare"),
        ({}, {"within": "task"}, "participants.within is task, but the runs have"),
        ({}, {"within": "session", "contrasts": {"up": [-1, 0, 1]}}, "up has 3 weights"),
        ({}, {"covariates": ["mean_fd"]}, "no run has motion parameters"),
    ],
)
def test_a_design_that_cannot_be_tested_is_refused(tmp_path, columns, asked, message):
    with pytest.raises(InputError) as error:
        planned(visits(tmp_path, arm=ARMS, **columns), compare=["arm"], **asked)
    assert message in str(error.value)


def read(folder, values, sidecar=None):
    given = visits(folder, ["one"], x=values)
    if sidecar:
        (folder / "samples.json").write_text(sidecar)
    study = planned(given, compare=["x"])
    return study.comparisons[0], " ".join(study.notes)


@pytest.mark.parametrize("code", [-999, 999, -9, "9999.0", ".", "#N/A", "?", "unknown"])
def test_a_code_for_missing_values_is_neither_a_group_nor_a_number(tmp_path, code):
    design, notes = read(tmp_path, [1, 2] * 4 + [code])
    assert (design.groups, len(design.labels)) == (["1", "2"], 8)
    assert "left out of the comparison by x: 9" in notes
    ages = [21, 35, 28, 44, 52, 30, 25, 61]
    assert read(tmp_path, [*ages, code])[0].values == ages


@pytest.mark.parametrize("values", [[85, 99, 104, 92, 120, 99], [-3, -1, 0, 2, -9, 5]])
def test_a_value_among_the_others_is_no_code(tmp_path, values):
    assert read(tmp_path, values)[0].values == values


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["M", "F", "male", "female"] * 2, "seem to mean the same"),
        (["patient", "patients", "control"] * 2, "seem to mean the same"),
        ([21, 35, "26-30", 44, 52, 30], "is '26-30', but a number in other rows"),
    ],
)
def test_an_ambiguous_column_gets_a_message(tmp_path, values, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, values)


def test_numbers_that_the_sidecar_names_are_categories(tmp_path):
    sidecar = '{"x": {"Levels": {"1": "control", "2": "autism", "3": "ADHD"}}}'
    assert read(tmp_path, [1, 2, 3] * 3, sidecar)[0].groups == ["control", "autism", "ADHD"]


@pytest.fixture
def bids(tmp_path):
    """Eight subjects in two sessions. Those on the drug move ten times as much."""
    tiny = Tiny(tmp_path)
    tiny.first.remove()
    for k, arm in enumerate(ARMS):
        for session in ("pre", "post"):
            scale = (1 + k / 20) * (0.5 if arm == "drug" else 0.05)
            moved = {name: scale * values for name, values in motion().items()}
            write_table(tiny.add(f"0{k + 1}", session=session).confounds, moved)
    labels = [f"sub-0{k + 1}" for k in range(8)]
    write_table(tmp_path / "participants.tsv", {"participant_id": labels, "arm": ARMS})
    return tiny


def test_motion_that_differs_between_the_groups_is_adjusted_for_unless_that_is_declined(bids):
    def covariates(**more):
        study = bids.study(participants__compare=["arm"], participants__within="session", **more)
        return {design.name: design.covariates for design in study.comparisons}

    assert covariates() == {"session": [], "arm": ["mean_fd"], "arm:session": []}
    assert covariates(participants__adjust_motion=False)["arm"] == []
    assert covariates(participants__covariates=["mean_fd"])["arm"] == ["mean_fd"]
    assert "so mean_fd is added to its covariates" in bids.notes(participants__compare=["arm"])


def test_variables_may_be_given_for_each_session(bids):
    def scores():
        asked = {"participants__compare": ["score"], "select__sessions": ["post"]}
        return bids.study(**asked).comparisons[0].values

    for k in range(8):
        table = {"session_id": ["ses-pre", "ses-post"], "score": [0, k * k]}
        write_table(bids.root / f"sub-0{k + 1}/sub-0{k + 1}_sessions.tsv", table)
    assert scores() == [k * k for k in range(8)]
    table = {"participant_id": np.repeat(range(1, 9), 2), "session_id": ["pre", "post"] * 8}
    write_table(bids.root / "participants.tsv", table | {"score": range(16)})
    assert scores() == list(range(1, 16, 2))
