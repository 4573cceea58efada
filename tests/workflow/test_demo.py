"""The default run, on the simulated study, against the truth that was planted in it."""

import json
import re
import shutil

import networkx
import nibabel
import numpy as np
import pytest

from nonpipe.export.names import Outputs
from nonpipe.export.ownership import published_files
from tests.report.browsing import opened
from tests.running import (
    BIN,
    ROOT,
    call,
    column,
    forked,
    nonpipe,
    only,
    planned,
    published,
    rows,
    snakemake,
    volume,
)
from tests.study.tiny import save, write_table

pytestmark = pytest.mark.xdist_group("demo")
LABELS = [f"{number:02d}" for number in range(1, 9)]


def truth(demo, name):
    return volume(only(demo, f"sourcedata/simulated/truth/*desc-{name}_dseg.nii.gz"))


def test_the_page_numbers_the_modules_as_the_files_do(demo):
    page = (demo / "report.html").read_text("utf-8")
    table = page.partition('<table id="regions"')[2].partition("</table>")[0]
    heads, cells = (re.findall(rf"<{tag}\b[^>]*>(.*?)</{tag}>", table) for tag in ("th", "td"))
    shown = cells[heads.index("Module") :: len(heads)]
    assert shown == column(rows(only(demo, "group/*_regions.tsv")), "module", str).tolist()


def test_a_second_call_has_nothing_to_do(demo):
    assert "Nothing to be done" in snakemake("--config", f"output_dir={demo}")


def test_the_saved_config_can_be_passed_back(demo):
    assert "Nothing to be done" in forked("snakemake", "-n", "--configfile", demo / "config.yaml")


@pytest.mark.parametrize("label", LABELS)
def test_modules_match_the_planted_ones(demo, label):
    found = volume(only(demo, f"sub-{label}/func/*modules_dseg.nii.gz"))
    planted = truth(demo, "modules")
    for module in (1, 2, 3):
        a = planted == module
        b = found == np.bincount(found[a].astype(int))[1:].argmax() + 1
        assert 2 * (a & b).sum() / (a.sum() + b.sum()) >= 0.85


def test_interlinks_join_the_connector_zones(demo):
    zones, joined = truth(demo, "zones"), []
    for label in LABELS:
        nodes = rows(only(demo, f"sub-{label}/func/*_nodes.tsv"))
        in_zone = zones[tuple(column(nodes, axis, int) for axis in "ijk")] > 0
        for edge in rows(only(demo, f"sub-{label}/func/*_edges.tsv")):
            if edge["kind"] == "inter":
                joined.append(in_zone[int(edge["source"])] and in_zone[int(edge["target"])])
    assert np.mean(joined) >= 0.8


@pytest.mark.parametrize("label", LABELS)
def test_degrees_are_as_asked(demo, label):
    nodes = rows(only(demo, f"sub-{label}/func/*_nodes.tsv"))
    for module in (1, 2, 3):
        inside = column(nodes, "module") == module
        assert column(nodes, "k_in")[inside].mean() == pytest.approx(5, abs=0.01)
    assert column(nodes, "k_out").mean() == pytest.approx(0.5, abs=0.01)


def test_the_group_map_is_the_sum_and_favours_the_zones(demo):
    total = volume(only(demo, "group/*stat-influence_statmap.nii.gz"))
    parts = [volume(path) for path in demo.glob("sub-*/func/*stat-influence_statmap.nii.gz")]
    assert [part.max() for part in parts] == [1] * 8
    np.testing.assert_allclose(total, sum(parts), atol=1e-5)
    assert total[truth(demo, "zones") > 0].mean() >= 1.25 * total[truth(demo, "decoys") > 0].mean()


def test_every_output_says_that_it_is_simulated(demo):
    for name in set(published(demo)) - {".bidsignore"}:
        assert "simulated" in name or "simulated" in (demo / name).read_text().lower(), name
        if name.endswith(".json"):
            assert json.loads((demo / name).read_text())["Simulated"] is True
        if name.endswith(".nii.gz"):
            assert b"simulated" in nibabel.load(demo / name).header["descrip"].item()


def test_the_excess_is_significant_in_the_zones_alone(demo):
    excess = volume(only(demo, "group/*stat-excess_statmap.nii.gz"))
    p = volume(only(demo, "group/*stat-pfwe_statmap.nii.gz"))
    zones, decoys = truth(demo, "zones") > 0, truth(demo, "decoys") > 0
    assert np.mean(excess[zones][:, None] > excess[decoys]) > 0.8
    assert p[zones].min() < 0.05 <= p[decoys].min()
    nodes = sum(volume(path) for path in demo.glob("sub-*/func/*modules_dseg.nii.gz"))
    assert (p[nodes == 0] == 1).all()


def test_the_three_modules_are_matched_in_every_subject(demo):
    table = rows(only(demo, "group/*modules_dseg.tsv"))
    assert column(table, "n_subjects").tolist() == [8, 8, 8]
    assert column(table, "influence_share").sum() == pytest.approx(1, abs=1e-5)
    subjects = rows(only(demo, "group/*_subjects.tsv"))
    assert column(subjects, "module_dice").mean() > 0.7
    assert 0 < column(subjects, "split_half").mean() < 1


def test_the_outputs_are_those_of_the_manual(demo):
    """Every file and column that the manual promises for this run, and no other."""
    page = (ROOT / "docs/outputs.md").read_text().partition("## Comparisons")[0]
    page = re.sub(r"## Parcels.*?(?=## )", "", page, flags=re.DOTALL)
    promised = dict(re.findall(r"^\| `(\S+)` \| (.*) \|$", page, re.MULTILINE))
    found = {}
    for name in published(demo):
        short = re.sub(r"(sub-\d+_)?task-simulated_space-[A-Za-z0-9]+", "…", name)
        found[re.sub(r"sub-\d+", "sub-X", short).replace("task-simulated", "task-T")] = name
    data = [name for name in found if name.endswith((".tsv", ".nii.gz"))]
    sidecars = {f"{name.partition('.')[0]}.json" for name in data}
    expected = {name for name in promised if "cond-C" not in name} | sidecars
    assert {name for name in found if "figures/" not in name} == expected
    for name in (name for name in data if name.endswith(".tsv")):
        assert list(rows(demo / found[name])[0]) == promised[name].strip("`").split(", ")


def test_the_connector_map_marks_the_zones(demo):
    p = volume(only(demo, "group/*stat-pfweconnector_statmap.nii.gz"))
    assert set(truth(demo, "zones")[p < 0.05]) >= {1, 2, 3}
    assert p[truth(demo, "decoys") > 0].min() >= 0.05
    nodes = rows(only(demo, "sub-01/func/*_nodes.tsv"))
    image = volume(only(demo, "sub-01/func/*stat-connector_statmap.nii.gz"))
    at_nodes = image[*(column(nodes, axis, int) for axis in "ijk")]
    np.testing.assert_allclose(column(nodes, "connector"), at_nodes, atol=1e-5)


def test_the_group_network_finds_each_zone_and_no_decoy(demo):
    p = volume(only(demo, "group/network/*stat-pfwe_statmap.nii.gz"))
    probability = volume(only(demo, "group/network/*stat-probability_statmap.nii.gz"))
    zones = truth(demo, "zones")
    assert np.mean(p[zones > 0] < 0.05) > 0.8
    assert p[truth(demo, "decoys") > 0].min() >= 0.05
    assert probability[zones > 0].mean() > 2 * probability[truth(demo, "decoys") > 0].mean()
    regions = rows(only(demo, "group/network/*_regions.tsv"))
    findings = [row["name"].partition("_")[0] for row in regions if float(row["p_fwe"]) < 0.05]
    assert sorted(findings) == ["Calcarine", "Cingulum", "Precuneus"]


def test_the_group_networks_tables_maps_and_graph_agree(demo):
    nodes, edges = (rows(only(demo, f"group/network/*_{name}.tsv")) for name in ("nodes", "edges"))
    assert column(nodes, "k_in").mean() == pytest.approx(5, abs=0.01)
    assert column(nodes, "k_out").mean() == pytest.approx(0.5, abs=0.01)
    maps = {"p_fwe": "stat-pfwe", "r_ci": "stat-influence", "module": "desc-modules"}
    for name in (*maps, "connectivity", "probability"):
        image = volume(only(demo, f"group/network/*_{maps.get(name, f'stat-{name}')}_*.nii.gz"))
        at_nodes = image[*(column(nodes, axis, int) for axis in "ijk")]
        np.testing.assert_allclose(column(nodes, name), at_nodes, rtol=1e-4, atol=1e-6)
    graph = networkx.read_graphml(only(demo, "group/network/*.graphml"))
    assert networkx.is_connected(graph)
    assert len(graph) == len(nodes)
    assert len(graph.edges) == len(edges)
    assert all(graph.has_edge(f"n{edge['source']}", f"n{edge['target']}") for edge in edges)


def test_changed_participants_rerun_only_the_comparisons_and_the_report(demo, tmp_path):
    out, level = shutil.copytree(demo, tmp_path / "out"), "=<b>ill</b>"
    people = {"subject": LABELS, "diagnosis": ["well", level] * 4, "age": [*range(7), "n/a"]}
    write_table(tmp_path / "people.tsv", people)
    asked = [f"participants.table={tmp_path}/people.tsv", "participants.compare=[diagnosis, age]"]
    said = nonpipe("demo", out, "--verbose", "--set", *asked)
    assert set(planned(said)) == {
        "describe",
        "comparisons",
        "comparison_maps",
        "report",
        "all",
        "total",
    }
    assert "left out of the comparison by age: 08" in said
    assert "Of 8 comparisons, " in said
    assert len(list(out.glob("group/comparisons/*_statmap.nii.gz"))) == 24
    sidecar = only(out, "group/comparisons/*contrast-diagnosis_desc-phase_stat-effect*.json")
    assert json.loads(sidecar.read_text())["Positive"] == f"well > {level}"
    with opened(out / "report.html") as page:
        assert page.locator("#comparisons td", has_text="diagnosis").count() >= 4
        assert f"well (n = 4) minus {level} (n = 4)" in page.inner_text("#comparisons")
        assert "A linear model was fitted for each design" in page.inner_text("#methods")

    people["age"][-1] = 3
    write_table(tmp_path / "people.tsv", people)
    assert "comparisons" in planned(forked("nonpipe", "demo", out, "--set", *asked, "--", "-n"))
    nonpipe("demo", out, "--", "--until", "describe")
    assert not list(out.glob("group/comparisons/*"))


def test_a_lesion_of_a_connector_zone_is_significant_and_that_of_its_decoy_is_not(demo, tmp_path):
    out, lesions = shutil.copytree(demo, tmp_path / "out"), {}
    for kind in ("zones", "decoys"):
        truth = nibabel.load(only(demo, f"sourcedata/simulated/truth/*{kind}_dseg.nii.gz"))
        for module in (1, 2, 3):
            lesions[f"{kind}{module}"] = str(path := tmp_path / f"{kind}{module}.nii.gz")
            save(path, truth.get_fdata() == module, truth.affine)
    lesions["outside"] = {"centre": [60, 0, -40], "radius": 5}
    said = nonpipe("demo", out, "--verbose", "--set", f"lesions={lesions}")
    assert set(planned(said)) == {
        "describe",
        "network_lesions",
        "lesion_maps",
        "report",
        "all",
        "total",
    }
    assert "The lesion outside touches no node" in said
    p_values = {row["lesion"]: row["p"] for row in rows(only(out, "group/lesions/*_lesions.tsv"))}
    assert p_values.pop("outside") == "n/a"
    assert [name for name, p in p_values.items() if float(p) < 0.05] == [
        "zones1",
        "zones2",
        "zones3",
    ]


def test_the_output_is_valid_bids(demo):
    said = call(BIN / "bids-validator-deno", demo, "--format", "json", "--ignoreWarnings")
    report = json.loads(said[said.index("{") :])
    assert [issue for issue in report["issues"]["issues"] if issue["severity"] == "error"] == []
    assert report["summary"]["subjects"]


def test_a_sidecar_names_the_inputs(demo):
    sidecar = json.loads(only(demo, "sub-01/func/*_nodes.json").read_text())
    assert sidecar["Inputs"][0]["Events"].endswith("sub-01_task-simulated_events.tsv")


def test_a_run_says_little_and_ends_with_the_finding(demo):
    lines = (demo / "logs/said.txt").read_text().splitlines()
    assert len(lines) <= 40
    assert lines[0].startswith("nonpipe: analysing 8 simulated subjects")
    assert sum(line.startswith("nonpipe: couplings: done at") for line in lines) == 1
    assert "between-module connectivity is significant in" in lines[-3]
    assert "In the summed CI map, collective influence exceeds" in lines[-2]
    assert lines[-1].endswith(str(demo / "report.html"))
    assert "localrule couplings" in min(demo.glob(".snakemake/log/*")).read_text()
    assert nonpipe("demo", demo).startswith("nonpipe: everything is up to date")


def test_the_top_regions_have_anatomical_names(demo):
    names = {row["name"].partition("_")[0] for row in rows(only(demo, "group/*_regions.tsv"))}
    assert {"Cingulum", "Precuneus", "Calcarine"} <= names
    assert "Tzourio-Mazoyer" in (demo / "report.html").read_text("utf-8")


def test_every_result_is_recognised_by_its_name(demo):
    outputs = Outputs("simulated", "MNI152NLin2009cAsym", "simulated", True)
    recognised = published_files(demo, outputs, outputs.all_files())
    assert set(published(demo)) - set(recognised) == {
        ".bidsignore",
        "config.yaml",
        "dataset_description.json",
        "report.html",
    }
