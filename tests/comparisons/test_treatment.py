"""A treatment study through the workflow and the estimator, in parcels and in voxels."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from nonpipe.export.comparison_tables import peak_row
from nonpipe.model import InfluenceModel
from nonpipe.simulate import Design, simulate_study
from tests.model.seen import seen
from tests.parcels.chain import Chain
from tests.parcels.stored import BRAIN, NAMES, T_R, TABLE, sheet, surveyed
from tests.report.browsing import opened
from tests.running import dry_run, nonpipe, only, volume
from tests.study.tiny import write_table

ASKED = {"compare": ["arm"], "within": "session", "reference": {"arm": "sham", "session": "pre"}}
SET = ["--set", *(f"participants.{key}={value}" for key, value in ASKED.items())]
TARGET = 4


def visits(count):
    rows = [(f"{k:02}", ["sham", "real"][k % 2], s) for k in range(count) for s in ("pre", "post")]
    return pd.DataFrame(rows, columns=["subject", "arm", "session"])


def table(out, name):
    path = only(out, f"group/comparisons/*_{name}.tsv")
    return pd.read_csv(path, sep="\t", dtype={"subject": str}, na_values="n/a")


def given_to_the_estimator(*arguments, asked=ASKED, **options):
    settings = {"participants": asked, "evidence": {"reliability": False}}
    model = InfluenceModel(T_R, settings=settings, parcels=pd.DataFrame(TABLE))
    return seen(model, *arguments, **options)


@pytest.fixture(scope="module")
def in_parcels(tmp_path_factory):
    """After the real treatment, one parcel is cut off from the others."""
    folder, runs = tmp_path_factory.mktemp("treatment"), visits(24)
    for k, run in runs.iterrows():
        series = BRAIN.series(k)
        if (run.arm, run.session) == ("real", "post"):
            series[:, TARGET] = -series[:, TARGET]
        np.save(folder / f"{k}.npy", series)
    given = sheet(folder, *(f"{k}.npy" for k in runs.index), **runs.to_dict("list"))
    command = [given["samples"], folder / "out", *SET, f"parcels.table={folder}/parcels.tsv"]
    nonpipe("run", *command)
    return command


@pytest.mark.xdist_group("treatment")
def test_the_interaction_is_found_in_its_parcel_and_the_values_give_its_effect(in_parcels):
    chosen = "contrast == 'arm:session' and measure == 'connectivity' and cluster == 1"
    chosen += " and analysis == 'parcels'"
    (found,) = table(in_parcels[1], "clusters").query(chosen).to_dict("records")
    assert found["name"] == NAMES[TARGET]
    assert found["lower"] < found["effect"] < found["upper"] < 0
    assert found["observed"] == "falls more or rises less from pre to post in real than in sham"
    values = table(in_parcels[1], "values").query(f"{chosen} and kind == 'cluster'")
    means = values.pivot_table("value", "group", "level")
    change = means["post"] - means["pre"]
    assert found["effect"] == pytest.approx(change["real"] - change["sham"], abs=1e-5)
    assert found["mean_real:post"] == pytest.approx(means.loc["real", "post"], abs=1e-5)
    with opened(in_parcels[1] / "report.html") as page:
        assert found["observed"] in page.inner_text("#comparisons")
        assert page.locator("#comparisons figure").count() >= 1


@pytest.mark.xdist_group("treatment")
def test_the_estimators_arguments_give_the_sheets_comparisons(in_parcels):
    runs, folder = visits(24), in_parcels[0].parent
    given = given_to_the_estimator(
        [np.load(folder / f"{k}.npy") for k in runs.index],
        subjects=runs["subject"],
        sessions=runs["session"],
        participants=runs[["subject", "arm"]],
    )
    files = {"samples": in_parcels[0], "parcels.table": folder / "parcels.tsv"}
    expected = surveyed(files | {"participants": ASKED}).accepted().comparisons
    assert len(expected) == 3
    assert given.study.comparisons == expected


@pytest.mark.xdist_group("treatment")
def test_another_reference_reruns_only_the_comparisons(in_parcels):
    jobs = dry_run(*in_parcels, "participants.reference={arm: real}")
    assert [rule for rule in jobs if rule.startswith("parcel")] == ["parcel_comparisons"]


def test_conditions_are_compared_in_parcels():
    first = np.arange(240) // 40 % 2 == 0
    runs = [np.r_[BRAIN.series(2 * k), BRAIN.series(2 * k + 1)] for k in range(12)]
    for run in runs:
        run[np.roll(first, 4), TARGET] *= -1
    events = pd.DataFrame({"onset": T_R * 40 * np.arange(6), "duration": T_R * 40})
    events["trial_type"] = ["hard", "easy"] * 3
    given = given_to_the_estimator(runs, events, asked={"within": "condition"})
    _, differences = Chain.of(given).compare(given.study.comparisons)
    (own,) = (
        own for own in differences if (own.measure, own.analysis) == ("connectivity", "parcels")
    )
    found = peak_row(own, {"name": own.names[own.peak]})
    assert (found["name"], found["observed"]) == (NAMES[TARGET], "is lower in hard than in easy")
    assert found["p_fwe"] < 0.05


@pytest.mark.slow
def test_an_interaction_is_found_in_voxels(tmp_path):
    """After the real treatment, the first module responds 1.5 s later."""
    runs, base = visits(12), Design(subjects=1, trials=24, voxel_size=7, module_scale=0.9)
    for k, run in runs.iterrows():
        delay = 1.5 * ((run.arm, run.session) == ("real", "post"))
        simulate_study(tmp_path / str(k), replace(base, seed=k, condition_delays=(delay,)))
    for name, end in {"bold": "bold.nii.gz", "events": "events.tsv", "mask": "mask.nii.gz"}.items():
        runs[name] = [only(tmp_path, f"{k}/sub-01/func/*{end}") for k in runs.index]
    write_table(tmp_path / "samples.tsv", runs.to_dict("list"))
    quick = ["couplings.method=gaussian", "evidence.reliability=false"]
    nonpipe("run", tmp_path / "samples.tsv", out := tmp_path / "out", *SET, *quick)

    assert len(table(out, "comparisons")) == 3 * 4
    found = table(out, "clusters").query("contrast == 'arm:session' and measure == 'phase'").iloc[0]
    assert found["lower"] < 1.5 < found["upper"] < 2.2
    p_values = volume(only(out, "group/comparisons/*-armsession_desc-phase_stat-pfwe*.gz"))
    planted = volume(only(tmp_path, "0/truth/*modules_dseg.nii.gz"))
    assert set(planted[p_values < 0.05]) - {0} == {1}
    with opened(out / "report.html") as page:
        assert page.locator(".controls label", has_text="Phase by arm:session").count() == 1
