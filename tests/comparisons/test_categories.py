"""Which columns are categorical, and what their levels are called."""

import numpy as np
import pandas
import pytest

from nonpipe.config import layers
from nonpipe.errors import InputError
from nonpipe.model import InfluenceModel
from nonpipe.study.comparisons.column_names import names_categories
from tests.comparisons.test_designs import planned, visits
from tests.model.seen import seen
from tests.parcels.stored import CLEAN

CODES = [0, 1, 2] * 3
CATEGORIES = """diagnosis Diagnosis DX DX_GROUP dxgroup DX_bl dx1 primary_diagnosis DiagnosisCode
DSM_IV_TR diagnosis_at_baseline Site SITE_ID siteid site.number scan_site imaging_centre
scanner ScannerModel center group age_group dose_group arm study_arm sex Gender cohort batch race
HANDEDNESS_CATEGORY adhd_subtype sites site_numeric site_id_l dx_current"""
AMOUNTS = """age age_at_diagnosis AgeAtDx ageatdiagnosis age_dx agedx diagnosis_age dx_year
years_since_diagnosis yrs_dx months_post_diagnosis n_diagnoses num_dx number_of_sites dx_count
comorbid_diagnoses group_size distance_to_site time_in_scanner FMA_arm arm_span sex_hormone
composite opposite dose score ADOS_TOTAL education treatment_weeks days_on_treatment"""


def design(folder, columns, **asked):
    return planned(visits(folder, ["one"], **columns), **asked).comparisons[0]


def test_a_name_tells_codes_from_amounts():
    assert [name for name in CATEGORIES.split() if not names_categories(name)] == []
    assert [name for name in AMOUNTS.split() if names_categories(name)] == []


def test_numbered_diagnoses_and_sites_are_categories(tmp_path):
    columns = {"diagnosis": CODES, "site": np.repeat([1, 2, 9], 3)}
    found = design(tmp_path, columns, compare=["diagnosis"], covariates=["site"])
    assert found.groups == ["0", "1", "2"]
    assert found.covariate_matrix[::3].tolist() == [[0, 0], [1, 0], [0, 1]]


def test_a_diagnosis_may_have_decimals_and_missing_values(tmp_path):
    found = design(tmp_path, {"dx": [0, 299, 314.01] * 3 + [-9999, "pending"]}, compare=["dx"])
    assert (found.groups, len(found.labels)) == (["0", "299", "314.01"], 9)


def test_measurements_stay_continuous_under_such_a_name(tmp_path):
    values = [0.1, 0.35, 0.5, 0.62, 0.8, 0.95]
    assert design(tmp_path, {"gender": values}, compare=["gender"]).values == values


def test_a_column_can_be_kept_continuous(tmp_path):
    found = design(tmp_path, {"group": CODES}, compare=["group"], continuous=["Group"])
    assert (found.groups, found.values) == ([], CODES)
    (tmp_path / "samples.json").write_text('{"x": {"Levels": {"0": "a", "1": "b", "2": "c"}}}')
    assert design(tmp_path, {"x": CODES}, compare=["x"], continuous=["x"]).groups == []


@pytest.mark.parametrize("reference", ["control", "Control", 2, "2.0"])
def test_the_reference_is_a_name_or_a_code(tmp_path, reference):
    levels = {"x": {0: "ADHD", 1: "autism", 2: "control"}}
    asked = {"compare": ["x"], "categorical": levels, "reference": {"x": reference}}
    found = design(tmp_path, {"x": CODES}, **asked)
    assert (found.groups, found.values[:3]) == (["control", "ADHD", "autism"], [1, 2, 0])


@pytest.mark.parametrize(
    ("cells", "levels", "groups", "values"),
    [
        ([1, 2, 9], [], ["1", "2", "9"], [0, 1, 2]),
        ([1, 2, "NYU"], [], ["1", "2", "NYU"], [0, 1, 2]),
        ([0, 1, 2], {0: "None"}, ["None", "1", "2"], [0, 1, 2]),
        ([0, 1, 3], {0: "control", 1: "ADHD", 3: "ADHD"}, ["control", "ADHD"], [0, 1, 1]),
        ([0, 1, 2], {0: "a", 1: "n/a", 2: "b"}, ["a", "b"], [0, 1, 0]),
        ([1, 2, 999], {999: "other"}, ["1", "2", "other"], [0, 1, 2]),
        (["F", "M", "male"], {"M": "male"}, ["F", "male"], [0, 1, 1]),
    ],
)
def test_a_declared_column_has_the_levels_that_it_is_given(tmp_path, cells, levels, groups, values):
    found = design(tmp_path, {"x": cells * 3}, compare=["x"], categorical={"x": levels})
    assert (found.groups, found.values[:3]) == (groups, values)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("dx, site", {"dx": {}, "site": {}}),
        ("[dx, site]", {"dx": {}, "site": {}}),
        ("{dx: {1: no, 2: None}, site: []}", {"dx": {"1": "no", "2": "None"}, "site": {}}),
        ("[site, dx: {1: autism}]", {"site": {}, "dx": {"1": "autism"}}),
        ("{dx: null, site}", {"dx": {}, "site": {}}),
        ("null", {}),
    ],
)
def test_the_declaration_has_several_spellings(text, expected):
    settings = layers.resolve([layers.parse_assignment(f"participants.categorical={text}")])
    assert settings.participants.categorical == expected


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"categorical": ["y"]}, "has no column named y"),
        ({"categorical": {"x": {"autism": 1}}}, "x holds 0, 1, 2, but participants.categorical"),
        ({"categorical": {"x": ["a", "b", "c"]}}, "each with names for its codes"),
        ({"categorical": ["x"], "continuous": ["x"]}, "both categorical and continuous"),
        ({"continuous": ["w"], "covariates": ["w"]}, "line 2"),
    ],
)
def test_a_declaration_that_does_not_fit_is_refused(tmp_path, asked, message):
    with pytest.raises(InputError, match=message):
        design(tmp_path, {"x": CODES, "w": list("abb") * 3}, compare=["x"], **asked)


def test_the_estimator_takes_declarations_and_the_dtype_category():
    series = np.random.default_rng(0).normal(size=(9, *CLEAN.shape)).cumsum(axis=1)
    count = CLEAN.shape[1]
    parcels = pandas.DataFrame({"name": [f"p{k}x" for k in range(count)]})
    parcels["network"] = np.where(np.arange(count) % 2, "a", "b")
    people = pandas.DataFrame({"subject": range(1, 10), "x": CODES})
    people["w"] = pandas.Categorical(np.repeat([1, 2, 3], 3))
    asked = {"compare": ["x", "w"], "categorical": {"x": {0: "a", 1: "b", 2: "c"}}}
    evidence = {"reliability": False, "significance": False, "flips": 100}
    settings = {"participants": asked | {"reference": {"x": 1}}, "evidence": evidence}
    model = InfluenceModel(2, settings=settings, parcels=parcels)
    designs = seen(model, list(series), participants=people).study.comparisons
    assert {design.name for design in designs} == {"x", "x[a]", "x[c]", "w", "w[2]", "w[3]"}
