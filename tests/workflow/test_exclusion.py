"""Subjects without a network, and runs that cannot start."""

import re
import shutil

import pytest

from nonpipe.simulate import Design, simulate_study
from tests.report.browsing import opened
from tests.running import NO_FIGURES, forked, nonpipe, only, published, rows, volume


@pytest.fixture(scope="module")
def silent(tmp_path_factory):
    folder = tmp_path_factory.mktemp("silent") / "study"
    simulate_study(folder, Design(subjects=3, trials=24, voxel_size=6, amplitude=0))
    only(folder, "sub-03/func/*_bold.nii.gz").write_text("not an image")
    return folder


@pytest.mark.slow
def test_a_study_with_no_response_yields_no_map(silent, tmp_path):
    for _ in range(2):  # a second call must not take the study for finished
        said = nonpipe("run", silent, tmp_path, status=2)
        assert "sub-01 is excluded: no response" in said
        assert "sub-02 is excluded: no response" in said
        assert "There is no group network: no voxel responds to the task on average" in said
    table = rows(tmp_path / "group/task-simulated_subjects.tsv")
    assert [row["status"] for row in table] == ["excluded"] * 3
    assert not [name for name in published(tmp_path) if "influence" in name]
    assert "report.html" in said
    with opened(tmp_path / "report.html") as page:
        summary = page.inner_text("#summary")
        assert "every subject was excluded" in summary
        assert "sub-01, sub-02: no response to the task" in summary
        assert re.search(r"sub-03: .*_bold.nii.gz", summary)
        assert page.locator("#sub-01 img:visible").count() == 3  # timing, phase and filter


@pytest.mark.slow
def test_the_group_goes_on_without_an_excluded_subject(small_study, silent, tmp_path):
    study, out = tmp_path / "study", tmp_path / "out"
    shutil.copytree(small_study, study)
    shutil.copytree(silent / "sub-02", study / "sub-02", dirs_exist_ok=True)
    cut = only(study, "sub-03/func/*_bold.nii.gz")
    cut.write_bytes(cut.read_bytes()[:100_000])
    nonpipe("run", study, out, "--set", "couplings.method=gaussian", *NO_FIGURES)
    first, second, third = rows(out / "group/task-simulated_subjects.tsv")
    assert (first["subject"], first["status"], first["reason"]) == ("01", "ok", "n/a")
    assert "no response" in second["reason"]
    assert cut.name in third["reason"]
    pattern = "*stat-influence_statmap.nii.gz"
    alone = volume(only(out / "sub-01/func", pattern))
    assert (volume(only(out / "group", pattern)) == alone).all()


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("input_dir=no/such/folder", "no such folder"),
        ("network={k_in: five}", "network.k_in is 'five'. Give a number above 0"),
        ("netwrok={k_in: 4}", "Did you mean network"),
    ],
)
def test_a_bad_setting_gets_one_message(setting, message, tmp_path):
    said = forked(
        "snakemake", "--cores", 1, "--config", setting, f"output_dir={tmp_path / 'out'}", status=2
    )
    assert message in said
    assert not (tmp_path / "out").exists()


def test_results_never_go_into_the_input(small_study):
    before = sorted(small_study.rglob("*"))
    for out in (small_study, small_study / "sub-01/out"):
        assert "input folder" in forked("nonpipe", "run", small_study, out, status=2)
    assert sorted(small_study.rglob("*")) == before
