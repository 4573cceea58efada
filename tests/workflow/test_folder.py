"""An output folder shows only results that match its settings, and recovers from damage."""

import shutil

import pytest

from nonpipe.simulate import Design, simulate_study
from tests.running import NO_FIGURES, dry_run, nonpipe, only, planned, published, tables
from tests.study.tiny import SPACE, Tiny

pytestmark = pytest.mark.xdist_group("finished")
DESCRIBE = ("--", "--until", "describe")
ABOUT = {".bidsignore", "config.yaml", "dataset_description.json"}
STEM = f"task-simulated_space-{SPACE}"
OWN = [
    "notes.txt",
    f"sub-02/func/sub-02_{STEM}_nodes.xlsx",
    f"sub-01/func/sub-01_{STEM}_cond-mine_stat-z_statmap.nii.gz",
    f"sub-01/func/sub-01_{STEM}_stat-influence_statmap.nii.gz.bak",
    f"group/figures/{STEM}_desc-mine_figure.png",
    f"group/{STEM}_regions.csv",
]


def add_own_files(out):
    for name in OWN:
        (out / name).write_text("the user's")


def of_subject(out, label):
    return [name for name in published(out) if name.startswith(f"sub-{label}/")]


@pytest.mark.slow
def test_without_work_dropped_subjects_and_analyses_are_withdrawn(finished, out, tmp_path):
    study = shutil.copytree(finished[0], tmp_path / "s", ignore=shutil.ignore_patterns("sub-02"))
    shutil.rmtree(out / "work")
    add_own_files(out)
    nonpipe("run", study, out, "--set", "couplings.method=gaussian", "evidence.significance=false")
    assert set(OWN) <= set(published(out))
    left = set(published(out)) - set(OWN)
    assert not [name for name in left if "sub-02" in name or "excess" in name]
    assert not (out / "group/network").exists()
    assert only(out, "sub-01/func/*_nodes.tsv")
    assert tables(out / "work/withdrawn") == tables(finished[1])


@pytest.mark.parametrize(("k_in", "stays"), [(5, True), (4, False)])
def test_without_work_an_unselected_subject_stays_if_the_settings_do(finished, out, k_in, stays):
    shutil.rmtree(out / "work")
    chosen = ["--participant-label", "01", "--set", f"network.k_in={k_in}"]
    nonpipe("run", finished[0], out, *chosen, *DESCRIBE)
    assert set(published(out)) - ABOUT == set(of_subject(finished[1], "02") * stays)


def test_without_work_simulated_results_do_not_stay_beside_real_ones(out, tmp_path):
    shutil.rmtree(out / "work")
    add_own_files(out)
    nonpipe("run", Tiny(tmp_path / "study").root, out, *DESCRIBE)
    assert set(published(out)) == {*ABOUT, *OWN}


@pytest.mark.parametrize(
    ("change", "stays"),
    [
        ("select.trial_types=condition1", False),
        ("select.rows={trial_type: any}", False),
        ("evidence.flips=200", True),
    ],
)
def test_an_unselected_subject_stays_only_with_the_same_events(finished, out, change, stays):
    nonpipe("run", finished[0], out, "--participant-label", "01", "--set", change, *DESCRIBE)
    assert of_subject(out, "02") == of_subject(finished[1], "02") * stays


@pytest.mark.slow
def test_an_unselected_subject_stays_only_with_the_same_sessions(tmp_path):
    tiny, out = Tiny(tmp_path / "study"), tmp_path / "out"
    tiny.first.remove()
    for label, session in ("01", "a"), ("01", "b"), ("02", "a"), ("02", "b"):
        tiny.add(label, session=session)
    first = ["--set", "select.sessions=a", "--", "--until", "publish"]
    nonpipe("run", tiny.root, out, *first, status=2)  # too small for modules, but it has phases
    for session, stays in ("a", True), ("b", False):
        chosen = ["--participant-label", "01", "--set", f"select.sessions={session}"]
        nonpipe("run", tiny.root, out, *chosen, *DESCRIBE)
        assert bool(of_subject(out, "02")) == stays


@pytest.mark.slow
def test_results_in_gifti_do_not_stay_beside_those_in_cifti(tmp_path):
    out, quick = tmp_path / "out", ["couplings.method=gaussian", "evidence.reliability=false"]
    for kind in ("gifti", "cifti"):
        simulate_study(tmp_path / kind, Design(subjects=2, trials=24, surface=kind))
        chosen = ["--participant-label", "01"] * (kind == "cifti")
        nonpipe("run", tmp_path / kind, out, *chosen, "--set", *quick, "--", "--until", "publish")
        assert bool(of_subject(out, "02")) == (kind == "gifti")
    assert not [name for name in published(out) if "_hemi-" in name]


def test_files_that_were_cut_short_are_made_again(finished, out):
    for pattern in (
        "work/task-*/sub-01/links.npz",
        "work/task-*/sub-02/subject.receipt.json",
        "work/task-*/group/report.receipt.json",
        "work/provenance/*/sub-02/influence.npz.txt",
        "dataset_description.json",
    ):
        path = only(out, pattern)
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    counts = planned(nonpipe("run", finished[0], out, "--verbose"))
    assert (counts["links"], counts["influence"], "couplings" in counts) == (1, 2, False)
    assert published(out) == published(finished[1])
    assert tables(out) == tables(finished[1])
    assert dry_run(finished[0], out) == {}


def test_a_record_that_is_damaged_inside_is_named_and_then_made_again(finished, out):
    path = only(out, "work/task-*/sub-01/links.npz")
    path.write_bytes(path.read_bytes()[:-200] + bytes(200))
    said = nonpipe("run", finished[0], out, *NO_FIGURES, status=1)
    assert "links.npz: is damaged. Run the same command again" in said
    nonpipe("run", finished[0], out, *NO_FIGURES)
    assert tables(out) == tables(finished[1])
