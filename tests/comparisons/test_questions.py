"""Several questions in one run: interactions, subgroups, sites, nuisances and exclusions."""

import shutil

import numpy as np
import pandas as pd
import pytest

from nonpipe.cli import main
from nonpipe.errors import InputError
from nonpipe.stages.parcels import sites as site_maps
from nonpipe.study.comparisons import phrases
from tests.comparisons.test_designs import planned
from tests.parcels.stored import BRAIN, T_R, TABLE, sheet, surveyed
from tests.report.browsing import opened
from tests.running import dry_run, nonpipe, only
from tests.study.tiny import write_table

N = 36
RNG = np.random.default_rng(0)
PEOPLE = pd.DataFrame(
    {
        "subject": [f"{k:03}" for k in range(N)],
        "dx": np.resize(["control", "patient", "control"], N),
        "age": RNG.uniform(8, 16, N).round(1),
        "sex": np.resize([*"ffmm"], N),
        "site": np.repeat(["North_1", "South", "<b>West"], [16, 12, 8]),
        "TR": T_R,
    }
)
PEOPLE["func_mean_fd"] = (RNG.uniform(0.05, 0.2, N) + 0.07 * (PEOPLE["dx"] == "patient")).round(3)
PEOPLE.loc[[1, 3, 4], "func_mean_fd"] = 0.9


@pytest.fixture(scope="module")
def given(tmp_path_factory):
    """The patients share a signal in all parcels. The last site's runs are shorter."""
    folder, rng = tmp_path_factory.mktemp("questions"), np.random.default_rng(1)
    for k, person in PEOPLE.iterrows():
        series = BRAIN.series(k)
        series = series + (person.dx == "patient") * series.std() * rng.normal(
            size=(len(series), 1)
        )
        np.save(folder / f"{k}.npy", series[: 75 if k == 0 else 100 if k >= 28 else None])
    PEOPLE.to_csv(folder / "people.csv", index=False)
    files = sheet(folder, *(f"{k}.npy" for k in range(N)), subject=PEOPLE["subject"].tolist())
    return files | {"participants.table": folder / "people.csv"}


def designs(given, **asked):
    return {d.name: d for d in planned(given, adjust_motion=False, **asked).comparisons}


def test_a_column_is_tested_and_is_a_covariate_of_the_other_tests(given):
    found = designs(given, compare=["dx", "age", "dx:age"], covariates=["dx", "Age", "sex"])
    assert {name: design.covariates for name, design in found.items()} == {
        "dx": ["age", "sex"],
        "age": ["dx", "sex"],
        "dx:age": ["sex"],
    }


@pytest.mark.parametrize(
    ("term", "words"),
    [
        ("dx:age", "rises more or falls less with age in patient than in control"),
        ("age:dx", "rises more or falls less with age in patient than in control"),
        ("dx:sex", "rises more or falls less from f to m in patient than in control"),
        ("age:func_mean_fd", "rises more or falls less with age at higher func_mean_fd"),
        ("age:site", "depends on the interaction of age and site"),
    ],
)
def test_an_interaction_is_put_in_words(given, term, words):
    assert phrases.observed(designs(given, compare=[term])[term], 1) == words


def test_each_group_of_an_interaction_is_tested_against_the_reference(given):
    found = designs(given, compare=["site:age"], reference={"site": "South"})
    assert [(name, own.model.tested.shape[1]) for name, own in found.items()] == [
        ("site:age", 2),
        ("site[<b>West]:age", 1),
        ("site[North_1]:age", 1),
    ]


def test_a_subgroup_is_chosen_by_categories_and_bounds(given):
    where = {"sex": "F", "age": [">=9", "<15"]}
    found = designs(given, compare=["dx"], covariates=["sex", "age"], where=where)["dx"]
    assert found.labels == PEOPLE.query("sex == 'f' and 9 <= age < 15")["subject"].tolist()
    assert "among those with sex F, age >=9 and <15, adjusted for age" in phrases.summary(found)


def test_the_site_is_a_covariate_unless_it_is_tested_or_constant(given):
    found = designs(given, compare=["dx", "site"], site="site")
    assert {name: own.covariates for name, own in found.items()} == {"dx": ["site"] * 2, "site": []}
    assert (
        designs(given, compare=["dx"], site="site", where={"site": "South"})["dx"].covariates == []
    )


def test_the_amount_of_data_is_a_variable(given):
    found = designs(given, compare=["usable_minutes"], covariates=["mean_fd"])["usable_minutes"]
    assert found.values == pytest.approx(np.repeat([75, 120, 100], [1, 27, 8]) * T_R / 60)
    assert found.covariate_matrix[:, 0].tolist() == PEOPLE["func_mean_fd"].tolist()


def test_censored_volumes_are_a_variable_and_a_nuisance(tmp_path):
    lost = [0, 9, 1, 12, 2, 14, 0, 11]
    for k, count in enumerate(lost):
        np.save(
            tmp_path / f"{k}.npy",
            np.where(np.arange(120)[:, None] < count, np.nan, BRAIN.series(k)),
        )
    files = sheet(tmp_path, *(f"{k}.npy" for k in range(8)), arm=[*"ab"] * 4)
    study = planned(files, compare=["n_censored", "arm"])
    assert study.comparisons[0].values == lost
    (found,) = (n for n in study.nuisances if (n.contrast, n.variable) == ("arm", "n_censored"))
    assert (found.means, found.differs, found.is_adjusted) == ({"a": 0.75, "b": 11.5}, True, False)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"compare": ["dx:age:sex"]}, "no interaction of two different columns"),
        ({"compare": ["dx:dx"]}, "no interaction of two different columns"),
        ({"compare": ["dx:iq"]}, "has no column named iq"),
        ({"where": {"sex": "x"}}, "'x' is not among the groups of sex"),
        ({"where": {"sex": ">1"}}, "sex holds categories"),
        ({"where": {"age": "young"}}, "neither a number nor a bound"),
        ({"where": {"age": ">99"}}, "among those with age >99, 0 subjects have complete data"),
        ({"measures": ["hubness"]}, "participants.measures"),
        ({"max_mean_fd": 0.01}, "every subject is excluded"),
        ({"site": "town"}, "has no column named town"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused(given, asked, message):
    with pytest.raises(InputError) as error:
        planned(given, **{"compare": ["dx"]} | asked)
    assert message in str(error.value)


def test_init_lists_the_files_of_a_pattern_and_the_tr_comes_from_the_participants(tmp_path, capsys):
    sites, t_r = ["CMU_a", "NYU", "Leuven_1"], [2.0, 1.5, 1.6667]
    (data := tmp_path / "data [raw]").mkdir()
    for k, site in enumerate(sites):
        np.savetxt(data / f"{site}_005000{k}_rois_cc200.1D", BRAIN.series(k))
        (data / f"{site}_005000{k}_rois_aal.1D").touch()
    pattern = f"{data}/{{site}}_{{subject}}_rois_cc200.*"
    assert main(["init", str(tmp_path / "study"), "--pattern", pattern]) == 0
    assert "site: 3 values (CMU_a, Leuven_1, NYU)" in capsys.readouterr().out
    write_table(tmp_path / "people.tsv", {"SUB_ID": [50000, 50001, 50002], "TR": t_r})
    write_table(tmp_path / "parcels.tsv", TABLE)
    files = {"samples": tmp_path / "study/samples.tsv", "parcels.table": tmp_path / "parcels.tsv"}
    asked = {"table": tmp_path / "people.tsv", "t_r": "TR", "site": "site"}
    study = surveyed(files | {"participants": asked}).accepted()
    assert [subject.runs[0].run.t_r for subject in study.parcels.subjects] == t_r
    assert study.sites == {f"005000{k}": site for k, site in enumerate(sites)}


def test_a_missing_tr_is_told_once_and_the_table_is_not_blamed(given, tmp_path, capsys):
    runs = PEOPLE.drop(columns="TR").assign(
        timeseries=sorted(given["samples"].parent.glob("*.npy"))
    )
    runs.to_csv(path := tmp_path / "samples.csv", index=False)
    settings = "participants.compare=[dx]", f"parcels.table={given['parcels.table']}"
    assert main(["check", str(path), "--set", *settings]) == 2
    first, second = (s for s in capsys.readouterr().out.splitlines() if s.startswith("problem"))
    assert first.endswith(f"participants.t_r. Likewise in {N - 1} other files.")
    assert "unreadable (000, 001, 002 and 33 more): resolve that first" in second


def test_two_sites_get_one_verdict():
    labels = [*map(str, range(12))]
    influence = np.random.default_rng(0).random((12, 30))
    a, b = site_maps.run(labels, influence, dict(zip(labels, "AAAAABBBBBBB", strict=True)), seed=0)
    assert (a.with_others, a.lowest) == pytest.approx((b.with_others, b.lowest))


@pytest.mark.parametrize(
    ("name", "pattern", "row"),
    [
        ("01_CMU_a.npy", "{subject}_{site}.npy", "01\tCMU_a\t../01_CMU_a.npy"),
        ("AB_01_ts.npy", "{subject}_ts.npy", "AB_01\t../AB_01_ts.npy"),
        ("s7/s7_pre.npy", "{subject}/{subject}_{session}.npy", "s7\tpre\t../s7/s7_pre.npy"),
    ],
)
def test_a_field_may_hold_the_separator_or_be_repeated(tmp_path, name, pattern, row):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).touch()
    assert main(["init", str(tmp_path / "study"), "--pattern", f"{tmp_path}/{pattern}"]) == 0
    assert (tmp_path / "study/samples.tsv").read_text().splitlines()[1:] == [row]


@pytest.mark.parametrize(
    ("pattern", "cause"), [("{site}.1D", "needs"), ("{subject}.1D", "no file")]
)
def test_a_useless_pattern_writes_nothing(tmp_path, capsys, pattern, cause):
    assert main(["init", str(tmp_path / "study"), "--pattern", f"{tmp_path}/{pattern}"]) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "study").exists()


ASKED = {
    "compare": ["dx", "age", "dx:age", "site"],
    "covariates": ["dx", "age"],
    "site": "site",
    "measures": ["connectivity", "influence", "betweenness", "q_infl"],
    "edges": True,
    "max_mean_fd": 0.5,
    "min_minutes": 2,
}


@pytest.fixture(scope="module")
def done(given, tmp_path_factory):
    settings = {key: value for key, value in given.items() if key != "samples"}
    settings |= {f"participants.{key}": value for key, value in ASKED.items()}
    command = [given["samples"], tmp_path_factory.mktemp("answers"), "--set", "evidence.flips=1000"]
    command += [f"{key}={value}" for key, value in settings.items()]
    return command, nonpipe("run", *command)


def table(done, name):
    path = only(done[0][1], f"group/{name.replace('/', '/*_')}.tsv")
    return pd.read_csv(path, sep="\t", dtype={"subject": str})


in_one_run = pytest.mark.xdist_group("questions")


@in_one_run
def test_the_summary_leads_with_the_whole_brain(done):
    assert "dx: In the whole brain, connectivity is higher in patient than in control" in done[1]
    assert "age: no effect is significant" in done[1]
    rows = table(done, "comparisons/comparisons").query("contrast == 'dx'")
    assert rows.groupby("measure")["analysis"].agg(" ".join).to_dict() == {
        "connectivity": "whole_brain networks network_pairs parcels edges",
        "influence": "networks parcels",
        "betweenness": "whole_brain networks parcels",
        "q_infl": "whole_brain",
    }
    parcels = table(done, "comparisons/parcels")
    assert (parcels["p_fwe_all"] >= parcels["p_fwe"]).all()
    assert parcels["q_fdr"].between(0, 1).all()


@in_one_run
def test_exclusions_and_nuisances_are_reported_by_group(done):
    groups = table(done, "comparisons/groups").query("contrast == 'dx'")
    assert groups.iloc[:, 1:].to_numpy().tolist() == [
        ["control", 24, 1, 1, 0, 22],
        ["patient", 12, 2, 0, 0, 10],
    ]
    subjects = table(done, "parcels/subjects")
    assert subjects.query("status == 'excluded'")["subject"].tolist() == [
        "000",
        "001",
        "003",
        "004",
    ]
    assert (subjects["q_infl"] < subjects["q_rand"]).sum() == N - 4
    assert {"q_infl", "q_rand"} < set(table(done, "parcels/reliability")["map"])
    differing = table(done, "comparisons/nuisances").query("differs == 'yes'")
    found = set(differing[["contrast", "variable", "adjusted"]].itertuples(index=False, name=None))
    assert {("dx", "mean_fd", "yes"), ("site", "usable_minutes", "no")} <= found
    with opened(done[0][1] / "report.html") as page:
        text = page.inner_text("#results-paragraph")
        assert "It left out 3 subjects for head motion (1 control and 2 patient)." in text
        assert "sites left out in turn, the confidence interval" in text
        assert "<b>West" in page.inner_text("#site-table")


@in_one_run
def test_each_site_has_its_map_and_is_left_out_of_each_finding(done):
    values = table(done, "parcels/values").merge(PEOPLE, on="subject")
    expected = values.groupby(["site", "name"])["influence"].mean()
    maps = table(done, "parcels/sitemaps").set_index(["site", "name"])["influence"]
    np.testing.assert_allclose(maps[expected.index], expected, atol=1e-6)
    others = values.query("site != 'South'").groupby("name")["influence"].mean()
    sites = table(done, "parcels/sites").set_index("site")
    assert sites.loc["South", "r_others"] == pytest.approx(others.corr(expected["South"]), abs=1e-5)

    test = "contrast == 'dx' and measure == 'connectivity' and analysis == 'whole_brain'"
    own = table(done, "comparisons/values").query(test).merge(PEOPLE, on="subject")
    own = own.query("site != 'South'")
    x = np.c_[own["dx"] == "patient", own["age"], own["func_mean_fd"], pd.get_dummies(own["site"])]
    found = table(done, "comparisons/sites").query(f"{test} and left_out == 'South'")["effect"]
    assert found.item() == pytest.approx(
        np.linalg.lstsq(x.astype(float), own["value"])[0][0], abs=1e-5
    )


@in_one_run
def test_a_changed_design_reruns_no_fit(done, tmp_path):
    changes = {"compare": "[sex]", "covariates": "[]", "where": "{age: '>9'}", "site": "null"}
    changes |= {"measures": "[degree]", "edges": "false", "adjust_motion": "false"}
    command = [done[0][0], shutil.copytree(done[0][1], tmp_path / "out"), *done[0][2:]]
    jobs = dry_run(*command, *(f"participants.{key}={value}" for key, value in changes.items()))
    assert "parcel_comparisons" in jobs
    assert not {"parcel_couplings", "parcel_influence", "parcel_level_couplings"} & jobs.keys()
