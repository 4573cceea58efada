"""A rerun does the least, and leaves nothing stale in sight."""

import re
import shutil

import pytest

from nonpipe import config
from tests.running import nonpipe, only, published, rows, tables

pytestmark = pytest.mark.xdist_group("reruns")

STAGES = ["phase", "filter", "modules", "steadiness", "couplings", "controls", "links", "influence"]
# A changed value for each key, and the stages that it reruns. The rules that publish follow.
RERUNS = {
    "seed": (1, STAGES[4:]),
    "select.subjects": ("01", []),
    "select.task": ("simulated", []),
    "select.space": ("MNI152NLin2009cAsym", []),
    "select.trial_types": ("condition1", []),
    "design.period": (12, []),
    "design.t_r": (1.501, STAGES),
    "phase.detrend": ("trial", STAGES),
    "phase.smoothing_fwhm": (6, STAGES),
    "phase.confounds": ("none", STAGES),
    "err.window": ("[3,9]", STAGES[1:]),
    "err.scope": ("group", STAGES[1:]),
    "err.min_fraction": (0.7, STAGES[1:]),
    "err.fdr": ("null", STAGES[1:]),
    "modules.count": ("auto", STAGES[2:]),
    "modules.min_size": (20, STAGES[2:]),
    "modules.max_voxels": (100, STAGES[2:]),
    "modules.atlas": ("ATLAS", STAGES[2:]),
    "couplings.method": ("gaussian", STAGES[4:]),
    "couplings.ridge": (2, STAGES[4:]),
    "network.k_in": (4, STAGES[6:]),
    "network.k_out": (1, STAGES[6:]),
    "influence.radius": (2, STAGES[7:]),
    "influence.stop_fraction": (0.05, STAGES[7:]),
    "influence.rank_by": ("reinsertion", STAGES[7:]),
    "influence.resamples": (2, ["controls", "influence"]),
    "map.top_fraction": (0.1, STAGES[7:]),
    "evidence.reliability": ("false", ["steadiness", "influence"]),
    "evidence.significance": ("false", ["influence"]),
    "evidence.flips": (200, []),
    "conditions.order": ("condition1", []),
    "conditions.contrasts": ("{a: [1,-1]}", []),
    "sweep.k_in": ("[2]", []),
    "sweep.k_out": ("[2]", []),
    "sweep.radius": ("[1]", []),
    "report.atlas": ("ATLAS", []),
}
# These choose which files are read, or belong to no stage of a subject.
ELSEWHERE = ("input_dir", "events_dir", "samples", "output_dir", "select.sessions")
ELSEWHERE += ("select.resolution", "design.first_onset", "theory.", "report.")


def jobs(said):
    """How many jobs of each stage Snakemake planned."""
    counts = dict(re.findall(r"^(\w+) +(\d+)$", said, re.MULTILINE))
    return {stage: int(counts[stage]) for stage in STAGES if stage in counts}


@pytest.fixture(scope="module")
def finished(small_study, tmp_path_factory):
    """A study of two subjects, and its results."""
    folder = tmp_path_factory.mktemp("reruns")
    shutil.copytree(small_study, folder / "study", ignore=shutil.ignore_patterns("sub-03"))
    nonpipe("run", folder / "study", folder / "out")
    return folder / "study", folder / "out"


@pytest.fixture
def out(finished, tmp_path):
    """A copy of those results."""
    return shutil.copytree(finished[1], tmp_path / "out")


def test_every_key_is_pinned():
    assert {key for key in config.rules() if not key.startswith(ELSEWHERE)} <= set(RERUNS)


@pytest.mark.parametrize("key", RERUNS)
def test_a_changed_key_reruns_only_what_follows_it(finished, key):
    value, stages = RERUNS[key]
    if value == "ATLAS":
        value = only(finished[0], "truth/*modules_dseg.nii.gz")
    said = nonpipe("run", *finished, "--set", f"{key}={value}", "--", "--dry-run")
    assert "Job stats" in said
    assert list(jobs(said)) == stages


def test_a_rerun_gives_the_tables_of_a_fresh_run_on_any_number_of_cores(finished, out, tmp_path):
    changes = ["--set", "network.k_in=4", "influence.radius=2", "map.top_fraction=0.1"]
    assert jobs(nonpipe("run", finished[0], out, *changes)) == {"links": 2, "influence": 2}
    nonpipe("run", finished[0], tmp_path / "fresh", *changes, "--cores", 9)
    assert tables(out) == tables(tmp_path / "fresh") != tables(finished[1])


def test_subjects_come_and_go(finished, small_study, out, tmp_path):
    study = finished[0]
    shutil.copytree(small_study / "sub-03", study / "sub-03")
    (study / "sub-01").rename(tmp_path / "sub-01")
    try:
        said = nonpipe("run", study, out)
    finally:
        shutil.rmtree(study / "sub-03")
        (tmp_path / "sub-01").rename(study / "sub-01")
    assert jobs(said) == dict.fromkeys(STAGES, 1) | {"controls": 3}
    assert "sub-03 is done: 2 of 2 subjects" in said
    assert [row["subject"] for row in rows(only(out, "group/*_subjects.tsv"))] == ["02", "03"]
    assert not [name for name in published(out) if "sub-01" in name]
    assert only(out, "work/withdrawn/sub-01/func/*_nodes.tsv")


def test_results_of_other_settings_are_withdrawn(finished, out):
    changed = ["--participant-label", "01", "--set", "network.k_in=4"]
    nonpipe("run", finished[0], out, "participant", *changed)
    assert {name.split("/")[0] for name in published(out) if "/" in name} == {"sub-01"}
    assert "report.html" not in published(out)


def test_a_deleted_result_comes_back(finished, out):
    only(out, "sub-02/func/*_nodes.tsv").unlink()
    assert jobs(nonpipe("run", finished[0], out)) == {}
    assert tables(out) == tables(finished[1])
    assert published(out) == published(finished[1])
