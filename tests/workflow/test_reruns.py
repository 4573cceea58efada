"""A rerun does the least, and leaves nothing stale in sight."""

import json
import shutil

import pytest

from nonpipe.config.schema import SCHEMAS
from tests.running import ALL_MAPS, dry_run, nonpipe, only, planned, published, rows, tables

pytestmark = pytest.mark.xdist_group("finished")

STAGES = ["phase", "filter", "modules", "steadiness", "couplings", "controls", "connector"]
STAGES += ["links", "influence"]
ALL = [*STAGES, "publish", "figures", "significance", "regions", "group_map", "report"]
GROUP = ALL[-4:]
# A changed value for each key, and the rules that it reruns.
RERUNS = {
    "seed": (1, ALL[4:]),
    "select.subjects": ("01", GROUP),
    "select.task": ("simulated", []),
    "select.space": ("MNI152NLin2009cAsym", []),
    "select.trial_types": ("condition1", []),
    "select.type_column": ("trial_type", []),
    "select.rows": ("{trial_type: any}", []),
    "design.reference": ("predicted", ALL),
    "phase.max_fd": (0.15, ALL),
    "design.slice_time_ref": (0.3, ALL),
    "design.period": (12, ["report"]),
    "design.t_r": (1.501, ALL),
    "phase.brain_mask": ("intensity", ALL),
    "phase.detrend": ("trial", ALL),
    "phase.smoothing_fwhm": (6, ALL),
    "phase.confounds": ("none", ALL),
    "err.window": ("[3,9]", ALL[1:]),
    "err.scope": ("group", ALL[1:]),
    "err.min_fraction": (0.7, ALL[1:]),
    "err.fdr": ("null", ALL[1:]),
    "modules.count": ("auto", ALL[2:]),
    "modules.min_size": (20, ALL[2:]),
    "modules.max_voxels": (100, ALL[2:]),
    "modules.atlas": ("ATLAS", ALL[2:]),
    "modules.percolation": ("all_pairs", ALL[2:]),
    "modules.gap": (0, ALL[2:]),
    "modules.scope": ("group", ALL[2:]),
    "couplings.centre": ("false", ALL[4:]),
    "couplings.method": ("gaussian", ALL[4:]),
    "couplings.ridge": (2, ALL[4:]),
    "network.k_in": (4, ALL[7:]),
    "network.k_out": (1, ALL[7:]),
    "influence.radius": (2, ALL[8:]),
    "influence.stop_fraction": (0.05, ALL[8:]),
    "influence.rank_by": ("reinsertion", ALL[8:]),
    "influence.resamples": (2, ["controls", "connector", *ALL[8:]]),
    "map.top_fraction": (0.1, ALL[8:]),
    "evidence.reliability": ("false", ["steadiness", *ALL[8:]]),
    "evidence.significance": ("false", ["connector", *ALL[8:-4], *GROUP[1:]]),
    "evidence.flips": (200, GROUP),
    "group_network.enabled": ("false", ["report"]),
    "group_network.fdr": (0.01, ["report"]),
    "group_network.max_nodes": (100, ["report"]),
    "group_network.resamples": (20, ["report"]),
    "conditions.order": ("condition1", ["publish", *GROUP[2:]]),
    "conditions.contrasts": ("{a: [1,-1]}", ["publish", *GROUP[2:]]),
    "sweep.k_in": ("[2]", ["report"]),
    "sweep.k_out": ("[2]", ["report"]),
    "sweep.radius": ("[1]", ["report"]),
    "sweep.band": ("[0.02,0.06]", ["report"]),
    "report.atlas": ("ATLAS", GROUP[1:]),
    "report.figure_formats": ("svg", ["figures", "report"]),
}
# These choose which files are read, or belong to no rule of a study.
ELSEWHERE = ("input_dir", "events_dir", "samples", "output_dir", "select.sessions")
ELSEWHERE += (
    "select.resolution",
    "select.raw",
    "design.first_onset",
    "design.onset_unit",
    "theory.",
    "surface.",
    "select.atlas",
    "select.denoising",
    "parcels.",  # in tests/parcels
    "participants.",  # in test_demo.py, whose study is large enough
    "lesions",  # likewise
)
NETWORK = ["group_response", "network_modules", "connectivity", "network_couplings"]
NETWORK += ["group_network", "network_regions", "network_map"]
# Those of the group network's rules that a key reruns.
NETWORK_RERUNS = {
    "group_network.fdr": NETWORK,
    "group_network.max_nodes": NETWORK[1:],
    "modules.gap": NETWORK[1:],
    "couplings.method": NETWORK[3:],
    "network.k_out": NETWORK[4:],
    "group_network.resamples": NETWORK[4:],
    "evidence.flips": ["connectivity", *NETWORK[5:]],
    "report.atlas": NETWORK[5:],
    "report.figure_formats": [],
    "group_network.enabled": [],
}


def jobs(said):
    """How many jobs of each of a subject's stages Snakemake planned."""
    return {name: count for name in STAGES if (count := planned(said).get(name))}


def test_every_key_is_pinned():
    assert {key for key in SCHEMAS if not key.startswith(ELSEWHERE)} <= set(RERUNS)


@pytest.mark.parametrize("key", RERUNS)
def test_a_changed_key_reruns_only_what_follows_it(finished, key):
    value, stages = RERUNS[key]
    if value == "ATLAS":
        value = only(finished[0], "truth/*modules_dseg.nii.gz")
    counts = dry_run(*finished, "--set", f"{key}={value}")
    assert "describe" in counts
    assert [rule for rule in ALL if rule in counts] == stages
    if key in NETWORK_RERUNS:
        assert [rule for rule in NETWORK if rule in counts] == NETWORK_RERUNS[key]
    assert ("scan_figures" in counts) == ("couplings" in stages or "formats" in key)
    permuted = "modules" in stages or key.startswith(("conditions", "seed", "evidence.flips"))
    assert ("contrasts" in counts) == (permuted or key == "select.subjects")


@pytest.mark.slow
def test_a_rerun_gives_the_tables_of_a_fresh_run_on_any_number_of_cores(finished, out, tmp_path):
    changes = ["--verbose", "--set", "network.k_in=4", "influence.radius=2", "map.top_fraction=0.1"]
    said = nonpipe("run", finished[0], out, *changes, *ALL_MAPS)
    assert jobs(said) == {"links": 2, "influence": 2}
    nonpipe("run", finished[0], tmp_path / "fresh", *changes, "--cores", 9, *ALL_MAPS)
    assert tables(out) == tables(tmp_path / "fresh") != tables(finished[1])


@pytest.mark.slow
def test_subjects_come_and_go(finished, small_study, out, tmp_path):
    study = finished[0]
    shutil.copytree(small_study / "sub-03", study / "sub-03")
    (study / "sub-01").rename(tmp_path / "sub-01")
    try:
        said = nonpipe("run", study, out, "--verbose", *ALL_MAPS)
    finally:
        shutil.rmtree(study / "sub-03")
        (tmp_path / "sub-01").rename(study / "sub-01")
    assert jobs(said) == dict.fromkeys(STAGES, 1) | {"controls": 3}
    assert "sub-03 is done: 2 of 2 subjects" in said
    assert [row["subject"] for row in rows(only(out, "group/*_subjects.tsv"))] == ["02", "03"]
    assert json.loads(only(out, "group/network/*_nodes.json").read_text())["Subjects"] == [
        "02",
        "03",
    ]
    assert not [name for name in published(out) if "sub-01" in name]
    assert only(out, "work/withdrawn/sub-01/func/*_nodes.tsv")


def test_results_of_other_settings_are_withdrawn(finished, out):
    changed = ["--participant-label", "01", "--set", "network.k_in=4"]
    nonpipe("run", finished[0], out, "participant", *changed)
    assert {name.split("/")[0] for name in published(out) if "/" in name} == {"sub-01"}
    assert "report.html" not in published(out)


def test_a_deleted_result_comes_back(finished, out):
    only(out, "sub-02/func/*_nodes.tsv").unlink()
    assert jobs(nonpipe("run", finished[0], out, "--verbose")) == {}
    assert tables(out) == tables(finished[1])
    assert published(out) == published(finished[1])


@pytest.mark.slow
def test_changed_conditions_and_region_names_are_written(finished, out, tmp_path):
    atlas = shutil.copy(only(finished[0], "truth/*modules_dseg.nii.gz"), tmp_path / "areas.nii.gz")
    changes = ["--verbose", "--set", "conditions.order=condition1", f"report.atlas={atlas}"]
    for name in ("first", "second"):  # the second time, only the table of names has changed
        (tmp_path / "areas.tsv").write_text(f"index\tname\n1\t{name}\n2\t{name}\n3\t{name}\n")
        assert jobs(nonpipe("run", finished[0], out, *changes)) == {}
        assert name in {row["name"] for row in rows(only(out, "group/*_regions.tsv"))}
        assert {row["name"] for row in rows(only(out, "group/network/*_regions.tsv"))} == {name}
        assert f">{name}<" in (out / "report.html").read_text("utf-8")
    assert only(out, "sub-02/func/*_cond-condition1_stat-peak_statmap.nii.gz")
    assert only(out, "group/conditions/*_cond-condition1_stat-peak_statmap.nii.gz")
