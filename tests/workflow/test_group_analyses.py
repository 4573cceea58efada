"""The paper's own settings on a study with four conditions, and the sweep."""

import networkx
import numpy as np
import pytest

from nonpipe.simulate import Design, simulate_study
from tests.running import NO_FIGURES, column, nonpipe, only, rows, volume

pytestmark = pytest.mark.xdist_group("paper")
QUICK = "couplings.method=gaussian"


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    delays = (-1.0, -0.5, 0.5, 1.0)  # linear in the weights −2 −1 1 2
    simulate_study(
        folder / "study", Design(voxel_size=7, module_jitter=0.8, condition_delays=delays)
    )
    nonpipe("run", folder / "study", folder / "out", "--configfile", "paper", *NO_FIGURES)
    return folder / "out", volume(only(folder, "study/truth/*modules_dseg.nii.gz"))


def contrast(paper, name, stat):
    return volume(only(paper[0], f"group/conditions/*contrast-{name}_desc-phase_stat-{stat}_*.gz"))


@pytest.mark.slow
def test_all_subjects_share_one_mask_and_get_a_map(paper):
    masks = [volume(path) for path in paper[0].glob("sub-*/func/*err_mask.nii.gz")]
    assert len(masks) == 8
    assert np.ptp(masks, axis=0).max() == 0
    assert masks[0][paper[1] > 0].mean() > 0.9
    assert volume(only(paper[0], "group/*stat-influence_statmap.nii.gz")).max() >= 1


@pytest.mark.slow
def test_the_delay_is_found_where_it_was_planted_and_nowhere_else(paper):
    found = contrast(paper, "delay", "pfwe") < 0.05
    assert found[paper[1] == 1].mean() > 0.25
    assert not found[paper[1] > 1].any()
    assert contrast(paper, "delay", "effect")[paper[1] == 1].mean() == pytest.approx(5, rel=0.5)
    assert contrast(paper, "refractory", "pfwe")[paper[1] > 1].min() >= 0.05


@pytest.mark.slow
def test_each_condition_has_its_maps(paper):
    times = [
        volume(only(paper[0], f"group/conditions/*cond-condition{k}_stat-peak_*.gz"))[paper[1] == 1]
        for k in (1, 2, 3, 4)
    ]
    assert (np.diff(np.median(times, axis=1)) > 0).all()
    assert len(list(paper[0].glob("sub-01/func/*_cond-*_stat-amplitude_statmap.nii.gz"))) == 4


@pytest.mark.slow
def test_the_sweep_reuses_the_couplings(small_study, tmp_path):
    command = ["run", small_study, tmp_path, "--participant-label", "01"]
    command += ["--set", "sweep.k_in=[3,5]", "sweep.k_out=[]", "sweep.radius=[2]", QUICK]
    nonpipe(*command, *NO_FIGURES)
    fitted = only(tmp_path, "work/*/sub-01/couplings.npz").stat().st_mtime_ns
    nonpipe(*command, "--", "sweep")
    assert only(tmp_path, "work/*/sub-01/couplings.npz").stat().st_mtime_ns == fitted
    table = rows(only(tmp_path, "group/*_sweep.tsv"))
    values = dict(zip(column(table, "value", str), column(table, "correlation"), strict=True))
    assert list(values) == ["3", "5", "2", "degree", "betweenness", "hda"]
    assert values.pop("5") == 1  # the main setting itself
    assert all(0 < value < 1 for value in values.values())
    assert len(list(tmp_path.glob("group/sweep/*.nii.gz"))) == 6

    reduced = networkx.read_graphml(only(tmp_path, "sub-01/func/*.graphml"))
    assert max(r_ci for _, r_ci in reduced.nodes(data="r_ci")) == 1
    assert {kind for *_, kind in reduced.edges(data="kind")} == {"intra", "inter"}


@pytest.mark.slow
def test_resamples_average_r_ci_and_evidence_can_be_off(small_study, tmp_path):
    settings = ["influence.resamples=3", "evidence.reliability=no", "evidence.significance=no"]
    options = ["--participant-label", "01", "--set", QUICK, *settings, *NO_FIGURES]
    nonpipe("run", small_study, tmp_path, *options)
    r_ci = column(rows(only(tmp_path, "sub-01/func/*_nodes.tsv")), "r_ci")
    top = round(0.15 * len(r_ci))
    assert r_ci.sum() == pytest.approx((top + 1) / 2, rel=1e-4)  # as in each single network
    assert np.count_nonzero(r_ci) > top
    assert rows(only(tmp_path, "group/*_subjects.tsv"))[0]["split_half"] == "n/a"
    assert not list(tmp_path.glob("group/*excess*"))
