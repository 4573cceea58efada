"""The subjects' variables, and the designs that are made of them."""

import shutil

import pytest

from nonpipe.errors import InputError
from nonpipe.study.comparisons import phrases
from tests.running import forked
from tests.study.tiny import Tiny, write_table

LABELS = [f"{number:02d}" for number in range(1, 8)]
COLUMNS = {
    "participant_id": [f"sub-{label}" for label in LABELS],
    "diagnosis": ["patient", "control"] * 3 + ["control"],
    "score": [1.5, 2, 7, 4, 3, 9, 5],
    "age": [30, 41, 25, 52, 33, 47, 28],
}
ASKED = {"participants__compare": ["diagnosis", "score"], "participants__covariates": ["age"]}


@pytest.fixture(scope="module")
def seven(tmp_path_factory):
    tiny = Tiny(tmp_path_factory.mktemp("seven"))
    for label in LABELS[1:]:
        tiny.add(label)
    return tiny


def study_with(seven, asked=ASKED, **changes):
    write_table(seven.root / "participants.tsv", COLUMNS | changes)
    return seven.study(**asked)


def test_the_design_has_each_subjects_own_values(seven):
    diagnosis, score = study_with(seven).comparisons
    assert diagnosis.values == [1, 0, 1, 0, 1, 0, 0]
    assert diagnosis.covariate_matrix.T.tolist() == [COLUMNS["age"]]
    assert phrases.positive(diagnosis) == "patient > control"
    assert score.values == COLUMNS["score"]
    assert phrases.positive(score) == "increases with score"


@pytest.mark.parametrize("spelling", ["sub-{:02d}", "{:02d}", "{}", "{}.0"])
def test_rows_are_matched_by_label_and_not_by_order(seven, spelling):
    expected = study_with(seven).comparisons
    columns = COLUMNS | {"participant_id": [spelling.format(number) for number in range(1, 8)]}
    extra = {"participant_id": spelling.format(8), "diagnosis": "other", "score": "?", "age": 1}
    turned = {name: [extra[name], *values[::-1]] for name, values in columns.items()}
    assert study_with(seven, **turned).comparisons == expected


def test_another_table_overrides_the_studys_however_it_was_saved(seven, tmp_path):
    expected = study_with(seven).comparisons
    text = (seven.root / "participants.tsv").read_text().replace("\t", ";").replace(".", ",")
    (tmp_path / "own.csv").write_text(text.replace("\n", "\r\n").replace("age", " Age"), "utf-16")
    asked = ASKED | {"participants__table": tmp_path / "own.csv"}
    assert study_with(seven, asked, score=[0] * 7).comparisons == expected


def test_a_sample_sheets_extra_columns_serve(seven, tmp_path):
    sheet = {"subject": LABELS} | {name: COLUMNS[name] for name in ("diagnosis", "score", "age")}
    for name in ("bold", "events"):
        sheet[name] = sorted(seven.root.glob(f"sub-*/func/*_{name}.[nt]*"))
    write_table(tmp_path / "samples.tsv", sheet)
    study = seven.study(samples=tmp_path / "samples.tsv", **ASKED)
    assert study.comparisons == study_with(seven).comparisons
    assert not [note for note in study.notes if "columns" in note]


def test_a_derivative_takes_the_table_of_its_raw_data_set(seven, tmp_path):
    expected = study_with(seven).comparisons
    derivative = shutil.copytree(seven.root, tmp_path / "derivatives/fmriprep")
    (derivative / "participants.tsv").rename(tmp_path / "participants.tsv")
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "sub-01").mkdir()
    assert seven.study(input_dir=derivative, **ASKED).comparisons == expected


def test_a_missing_value_leaves_a_subject_out_of_that_comparison_alone(seven):
    study = study_with(seven, score=["n/a", *COLUMNS["score"][1:]])
    assert [own.labels for own in study.comparisons] == [LABELS, LABELS[1:]]
    assert "of score, and are left out of the comparison by score: 01." in " ".join(study.notes)


def test_a_short_row_and_a_mistyped_label_get_a_note(seven):
    study_with(seven)
    text = (table := seven.root / "participants.tsv").read_text()
    table.write_text(text.replace("1.5\t", "").replace("sub-05", "sub-O5"))
    notes = " ".join(seven.study(participants__compare=["score"]).notes)
    assert "line 2 has fewer cells than the header" in notes
    assert "has no row for 05. Line 6 names no subject" in notes


def test_a_covariate_may_have_several_levels(seven):
    asked = {"participants__compare": ["score"], "participants__covariates": ["site"]}
    (score,) = study_with(seven, asked, site=list("abcabca")).comparisons
    assert score.covariate_matrix[:3].tolist() == [[0, 0], [1, 0], [0, 1]]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"diagnosis": ["patient"] * 7}, "diagnosis is constant"),
        ({"age": [30] * 7}, "the covariate age is constant"),
        ({"age": [2 * value + 1 for value in COLUMNS["score"]]}, "score is collinear"),
        ({"diagnosis": ["Old", "old", *"yyyyy"]}, "line 3: the levels 'Old' and 'old'"),
        ({"diagnosis": ["a b", "ab", *"yyyyy"]}, "differ only in case or spaces"),
        ({"diagnosis": list("abbbbbb")}, "only one subject has the diagnosis 'a'"),
        ({"age": [30, 41, 25, "89+", 33, 47, 28]}, "line 5"),
        ({"age": ["n/a"] * 4 + [1, 2, 3]}, "3 subjects have complete data"),
        ({"participant_id": list("abcdefg")}, "none of its rows names a subject"),
        ({"participant_id": ["01", *LABELS[:-1]]}, "gives sub-01 another"),
    ],
)
def test_a_column_that_cannot_be_used_is_refused(seven, changes, message):
    with pytest.raises(InputError) as error:
        study_with(seven, **changes)
    assert message in str(error.value)
    assert str(seven.root / "participants.tsv") in str(error.value)


def test_check_shows_the_design_and_a_run_refuses_an_absent_column(seven, tmp_path):
    study_with(seven)
    asked = ["--set", "participants.covariates=age"]
    said = forked("nonpipe", "check", seven.root, *asked, "participants.compare=diagnosis")
    assert "diagnosis: patient (n = 3) minus control (n = 4), adjusted for age" in said
    assert "covariate age: from 25 to 52" in said
    out = tmp_path / "out"
    said = forked("nonpipe", "run", seven.root, out, *asked, "participants.compare=sex", status=2)
    assert "has no column named sex. The columns are age, diagnosis" in said
    assert not out.exists()
