"""The parcel analysis through the workflow and the estimator, on a simulated and a real study."""

import os
import re
import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat
from sklearn.metrics import adjusted_rand_score

from nonpipe.brain.measures import HUB_MEASURES
from nonpipe.config.schema import SCHEMAS
from nonpipe.export.names import Outputs
from nonpipe.export.ownership import published_files
from nonpipe.io import store
from nonpipe.model import InfluenceModel
from nonpipe.simulate.parcels import ParcelBrain, ParcelDesign
from nonpipe.stages.inputs import SubjectMatrix
from nonpipe.stages.parcels import cohort
from nonpipe.stages.parcels.group_map import ParcelMap
from nonpipe.study.parcels.records import Parcels
from tests.model.seen import seen
from tests.parcels.chain import Chain
from tests.parcels.stored import BRAIN, NAMES, T_R, TABLE, correlation, sheet, surveyed
from tests.parcels.stored_matrices import sheet as matrix_sheet
from tests.report.browsing import assert_fits, opened
from tests.running import dry_run, nonpipe, only, planned, published, rows, tables, volume

pytestmark = pytest.mark.xdist_group("parcels")
SPACE = "MNI152NLin2009cAsym"
COLUMNS = "index name module x y z n_subjects influence lower upper p_fwe excess p_fwe_spatial"
RULES = ["series", "cohort", "couplings", "influence", "statistics", "map"]
# A changed value for each key, and the first of those rules that it reruns.
CHANGES = {
    "parcels.band": ([0.02, 0.2], "series"),
    "parcels.modules": ("data", "cohort"),
    "parcels.splits": (2, "cohort"),
    "evidence.reliability": (False, "cohort"),
    "evidence.significance": (False, "cohort"),
    "seed": (1, "cohort"),
    "parcels.couplings": ("montecarlo", "series"),
    "parcels.resamples": (3, "couplings"),
    "couplings.ridge": (3, "couplings"),
    "parcels.k_in": ([4], "influence"),
    "parcels.k_out": ([1, 2], "influence"),
    "influence.radius": (1, "influence"),
    "influence.stop_fraction": (0.9, "influence"),
    "map.top_fraction": (0.3, "influence"),
    "evidence.flips": (200, "statistics"),
}
OF_THE_INPUT = {
    f"parcels.{key}" for key in ("atlas", "table", "only", "orientation", "matrix", "regress_task")
} | {"parcels.networks"}


def table(folder, name):
    path = only(folder, f"group/parcels/*_{name}.tsv")
    return pd.read_csv(path, sep="\t", dtype={"subject": str}, na_values="n/a")


def chained(runs, **arguments):
    return Chain.of(seen(InfluenceModel(T_R, **arguments), runs))


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    """A simulated study of 16 subjects, of which one lacks a parcel, and its results."""
    folder = tmp_path_factory.mktemp("parcels")
    nonpipe("simulate", folder / "study", "--parcels", 100, "--subjects", 16)
    path = only(folder, "study/sub-02/func/*.tsv")
    pd.read_csv(path, sep="\t").assign(Parcel7="n/a").to_csv(path, sep="\t", index=False)
    nonpipe("run", folder / "study", folder / "out")
    return folder / "study", folder / "out"


def test_the_planted_connectors_are_found_by_both_tests(done):
    nodes, truth = table(done[1], "nodes"), pd.read_csv(done[0] / "truth/connectors.tsv", sep="\t")
    assert list(nodes) == [*COLUMNS.split(), *HUB_MEASURES, "persistence", "region"]
    assert set(nodes.query("p_fwe_spatial < 0.05")["name"]) == set(truth["name"])
    assert set(nodes.query("p_fwe < 0.05")["name"]) >= set(truth["name"])
    assert nodes.eval("lower <= influence <= upper").all()


def test_the_tables_the_maps_and_the_graph_agree(done):
    study, out = done
    nodes, values = table(out, "nodes").set_index("name"), table(out, "values")
    measures = ["influence", "connectivity", *HUB_MEASURES]
    assert list(values) == ["subject", "name", *measures, "lower", "upper"]
    assert values.dropna().eval("lower <= influence <= upper").all()
    assert values[values["influence"].isna()].iloc[:, :2].values.tolist() == [["02", "Parcel7"]]
    by_parcel = values.groupby("name", sort=False)["influence"]
    assert by_parcel.mean().tolist() == pytest.approx(nodes["influence"].tolist(), abs=1e-6)
    assert by_parcel.count().tolist() == nodes["n_subjects"].tolist()

    matrix = pd.read_csv(only(out, "sub-01/func/*_relmat.tsv"), sep="\t", index_col=0)
    others = nodes["module"] != nodes["module"].iloc[0]
    assert values["connectivity"][0] == pytest.approx(matrix.iloc[0][others].mean(), abs=1e-6)

    labels = volume(only(study, "atlases/*/*.nii.gz")).astype(int)
    for name, column, outside in ("influence", "influence", 0), ("pfwespatial", "p_fwe_spatial", 1):
        image = volume(only(out, f"group/parcels/*-{name}_statmap.nii.gz"))
        assert np.allclose(image, np.r_[outside, nodes[column]][labels], atol=1e-6)
    graph = nx.read_graphml(only(out, "group/parcels/*.graphml"))
    assert (len(graph), graph.number_of_edges()) == (100, len(table(out, "edges")))
    outputs = Outputs("rest", SPACE, "rest", True)
    assert len(set(published(out)) - set(published_files(out, outputs, outputs.all_files()))) == 4


def test_the_report_leads_with_the_parcels_and_says_what_was_done(done):
    page = (done[1] / "report.html").read_text("utf-8")
    assert page.count("<figure>") == 8
    for text in ("replicates at r =", "atlas&#39;s 6 networks", "a linear trend was regressed out"):
        assert text in page
    assert "sub-02: These parcels are missing" in page
    assert not [word for word in ("voxel", "Censored volumes", "consensus") if word in page]


def test_influence_damages_held_out_subjects_more_than_chance(done):
    attack = table(done[1], "attack").set_index(["q", "ranking"])
    assert attack.loc[0]["g"].nunique() == 1
    assert (attack["g"] <= attack["g_plain"]).all()
    at_the_top = attack.loc[0.15]
    assert at_the_top["g"]["ci"] + 3 * at_the_top["se"]["ci"] < at_the_top["g"]["random"]
    left = at_the_top["g"]["ci"]
    said = f"by influence leaves {left:.1%} of the parcels connected. That is more damage"
    assert said in (done[1] / "report.html").read_text("utf-8")


def test_a_lesion_of_the_connectors_is_significant_and_reruns_nothing_else(done, tmp_path):
    out, nodes = shutil.copytree(done[1], tmp_path / "out"), table(done[1], "nodes")
    planted = nodes[
        nodes["name"].isin(pd.read_csv(done[0] / "truth/connectors.tsv", sep="\t")["name"])
    ]
    # A decoy is the nearest parcel of the same module.
    decoys = []
    for _, row in planted.iterrows():
        others = nodes[(nodes["module"] == row["module"]) & (nodes["name"] != row["name"])]
        decoys.append(
            others["name"][
                ((others[[*"xyz"]] - row[[*"xyz"]]) ** 2).sum(axis=1).astype(float).idxmin()
            ]
        )
    lesions = {"<b>real": planted["name"].tolist(), "decoys": decoys}
    lesions["ball"] = {"centre": planted[[*"xyz"]].values[0].tolist(), "radius": 8}
    said = nonpipe("run", done[0], out, "--verbose", "--set", f"lesions={lesions}")
    assert set(planned(said)) == {
        "describe",
        "parcel_lesions",
        "lesion_maps",
        "report",
        "all",
        "total",
    }

    found = pd.read_csv(only(out, "group/lesions/*_lesions.tsv"), sep="\t")
    assert list(found) == ["lesion", "n_nodes", "damage", "expected", "p", "analysis"]
    assert found["n_nodes"].tolist() == [3, 3, 1]
    assert (found["p"] < 0.05).tolist() == [True, False, True]
    cut_off = [
        volume(only(out, f"group/lesions/*-{name}_*.nii.gz")) for name in ("breal", "decoys")
    ]
    assert cut_off[0].sum() > cut_off[1].sum() > 0
    page = (out / "report.html").read_text("utf-8")
    assert "not clinical advice" in page
    assert "<b>real" not in page
    assert re.search(rf"a radius of 8 mm around \(.*\): {planted['name'].iloc[0]} \(", page)


def test_the_report_opens_in_a_browser_with_its_whole_ranking(done):
    with opened(done[1] / "report.html", width=390) as page:
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert page.locator("#parcel-table tbody tr").count() == 100
        nodes = pd.read_csv(only(done[1], "group/parcels/*_nodes.tsv"), sep="\t")
        passing = nodes.query("p_fwe < 0.05 and p_fwe_spatial < 0.05")
        assert page.locator("#findings li").count() == len(passing) > 0
        assert f"{passing['name'].iloc[0]} ({passing['region'].iloc[0]})" in page.inner_text(
            ".verdict"
        )
        assert "in slices of the subcortex" in page.locator("figcaption").first.inner_text()
        assert "In held-out subjects" in page.inner_text("#parcel-hubs")


@pytest.mark.slow
def test_a_network_that_the_data_merge_with_another_does_not_lead_the_module():
    design = ParcelDesign(modules=9, connectors=0, decay="none", noise_spread=0, seed=80026)
    brain, settings = ParcelBrain(design), {"evidence.reliability": False, "evidence.flips": 1000}
    nodes = chained([brain.series(k) for k in range(80)], settings=settings).nodes
    assert nodes.module.nunique() < design.modules
    assert nodes.p_fwe.min() > 0.05


def test_the_variants_give_the_persistence_and_the_sweep_adds_two(done, tmp_path):
    def variants(folder):
        rows = table(folder, "reliability").query("map == 'influence'").set_index("comparison")
        return rows["r"].drop(["split_half", "surrogate", "mean_correlation"])

    usual = ["other_modules", "coarse_modules", "fine_modules", "sparse_networks", "dense_networks"]
    assert list(variants(done[1]).index) == usual
    truth = pd.read_csv(done[0] / "truth/connectors.tsv", sep="\t")["name"]
    persistence = table(done[1], "nodes").set_index("name")["persistence"]
    assert persistence[truth].tolist() == [1, 1, 1]
    assert persistence.sum() == pytest.approx(15)

    out = shutil.copytree(done[1], tmp_path / "out")
    said = nonpipe("run", done[0], out, "--verbose", "--", "sweep")
    assert "parcel_couplings" not in planned(said)
    assert list(variants(out).index) == [*usual, "global_signal", "other_band"]
    assert variants(out)[-2:].between(0.2, 0.98).all()
    assert (table(out, "nodes")["persistence"] * 7).round(4).mod(1).max() == 0
    assert "under global signal regression" in (out / "report.html").read_text("utf-8")
    assert "parcel_sweep" in dry_run(done[0], out, "--set", "sweep.band=[0.02,0.06]")


def test_one_person_gets_a_map_with_its_reliability(tmp_path):
    np.save(tmp_path / "0.npy", BRAIN.series(0))
    given, out = sheet(tmp_path, "0.npy")["samples"], tmp_path / "out"
    nonpipe("run", given, out, "--set", "parcels.orientation=volumes_in_rows")
    nodes, (reliability,) = table(out, "nodes"), table(out, "subjects")["reliability"]
    assert nodes[["lower", "upper"]].equals(table(out, "values")[["lower", "upper"]])
    assert nodes.eval("lower <= influence < upper").all()
    page = (out / "report.html").read_text("utf-8").replace("−", "-")
    assert f"map replicates at r = {reliability:.2f} between halves of the data" in page
    assert "too low to interpret single parcels" in page
    assert not [words for words in ("p-value", "p, module", "significantly") if words in page]


def test_every_key_is_pinned():
    assert {key for key in SCHEMAS if key.startswith("parcels.")} <= {*CHANGES, *OF_THE_INPUT}


@pytest.mark.parametrize("key", CHANGES)
def test_a_changed_key_reruns_only_what_follows_it(done, key):
    value, first = CHANGES[key]
    counts = dry_run(*done, "--set", f"{key}={value}")
    assert [rule for rule in RULES if f"parcel_{rule}" in counts] == RULES[RULES.index(first) :]


@pytest.mark.slow
def test_each_key_changes_the_result():
    runs, parcels = [BRAIN.series(k) for k in range(10)], pd.DataFrame(TABLE)

    def result(settings):
        chain = chained(runs, parcels=parcels, settings=settings)
        return chain.nodes.to_csv(), str(chain.statistics[1])

    # The ridge acts between fixed modules, and the halves' surrogates need ten subjects.
    usual = {"parcels.modules": "networks", "parcels.resamples": 1}
    before = result(usual)
    assert [key for key, (new, _) in CHANGES.items() if result(usual | {key: new}) == before] == []


def test_frames_arrays_and_paths_give_the_numbers_of_the_folder(done):
    study, out = done
    paths = sorted(study.glob("sub-*/func/*.tsv"))
    frames = [pd.read_csv(path, sep="\t") for path in paths]
    atlas = {
        "atlas_img": only(study, "atlases/*/*.nii.gz"),
        "parcels": only(study, "atlases/*/*.tsv"),
    }
    for runs in (frames, np.array(frames), paths):
        nodes = chained(runs, **atlas, settings={"evidence.reliability": False}).nodes
        written = table(out, "nodes")[list(nodes)]
        pd.testing.assert_frame_equal(nodes, written, check_dtype=False, atol=1e-6)


def test_one_array_needs_no_table():
    chain = chained(BRAIN.series(0))
    assert chain.nodes["influence"].sum() == pytest.approx(2.5)
    assert chain.nodes[["p_fwe", "excess"]].isna().all(axis=None)
    assert chained(BRAIN.series(0), parcels=NAMES).nodes["name"].tolist() == NAMES


def test_modules_from_the_data_are_the_planted_ones():
    brain = ParcelBrain(ParcelDesign(parcels=60, modules=3, decay="none", connectors=0))
    chain = chained([brain.series(k) for k in range(12)])
    assert adjusted_rand_score(chain.nodes["module"], brain.modules) > 0.9
    assert "other_modules" not in [own.comparison for own in chain.statistics[1]]


def test_a_half_gets_its_modules_and_its_surrogates_from_its_own_subjects(tmp_path):
    parcels = Parcels(TABLE["index"], NAMES, [], BRAIN.positions.tolist())

    def samples(first):
        records = {}
        for label, subject in enumerate([first, *range(1, 10)]):
            matrix = np.corrcoef(BRAIN.series(subject).T)
            store.save(tmp_path / str(label), SubjectMatrix(matrix))
            records[str(label)] = store.Records([tmp_path / str(label)])
        return cohort.run(records, parcels, "data", splits=1, spatial=True, seed=0)[1]

    for before, after in zip(samples(0), samples(99), strict=True):
        assert np.array_equal(before.offset, after.offset) != before.members[0]
        assert np.array_equal(before.finer, after.finer) or before.members[0]


def test_names_stay_text_and_excluded_subjects_are_named(tmp_path):
    names = ["<img src=x onerror=alert(1)>", "=1+1", "name", *NAMES[3:]]
    parcels = {"name": names, "network": [r"$\frac<b>" if m == 1 else "=B" for m in BRAIN.modules]}
    for k in range(2):
        np.save(tmp_path / f"{k}.npy", BRAIN.series(k)[: 120 - 90 * k, : 30 - k])
    given = sheet(tmp_path, "0.npy", "1.npy", table=parcels)
    command = [given["samples"], tmp_path / "out", "--set", f"parcels.table={tmp_path}/parcels.tsv"]
    assert "sub-2 is excluded" in nonpipe("run", *command)
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "&lt;img src=x" in page
    assert "<img src=x" not in page
    assert table(tmp_path / "out", "nodes")["name"][1] == "'=1+1"
    assert table(tmp_path / "out", "subjects")["status"].tolist() == ["ok", "excluded"]


@pytest.mark.slow
def test_a_rerun_on_other_cores_gives_the_same_tables(done, tmp_path):
    out = shutil.copytree(done[1], tmp_path / "out")
    nonpipe("run", done[0], out, "--cores", 1, "--", "--forcerun", "parcel_cohort")
    assert tables(out) == tables(done[1])
    nonpipe("run", done[0], out, "participant", "--participant-label", "01")
    assert set(tables(out)) == {name for name in tables(done[1]) if name.startswith("sub-")}


@pytest.mark.slow
def test_the_real_film_replicates_between_samples_of_16(tmp_path):
    film = Path(os.environ.get("NONPIPE_TEST_DATA", "")) / "film"
    if not film.exists():
        pytest.skip("set NONPIPE_TEST_DATA to the folder that holds the real study, film/")
    nonpipe("run", film / "samples.tsv", tmp_path, "--set", f"parcels.table={film}/parcels.tsv")
    values = table(tmp_path, "values")["influence"].to_numpy().reshape(80, 268)
    rng = np.random.default_rng(0)
    samples = (values[rng.permutation(80)[:32]].reshape(2, 16, -1) for _ in range(100))
    assert np.mean([np.corrcoef(both.mean(axis=1))[0, 1] for both in samples]) >= 0.78
    assert (table(tmp_path, "nodes")["p_fwe_spatial"] < 0.05).sum() > 5

    assert (
        table(tmp_path, "nodes")
        .set_index("name")["region"]["Shen_109"]
        .startswith("right cerebellum")
    )
    assert (tmp_path / "report.html").stat().st_size < 1e7
    with opened(tmp_path / "report.html") as page:
        assert_fits(page)

    series = sorted(film.glob("sub-*.npy"))
    np.save(tmp_path / "r.npy", [np.corrcoef(np.load(path).T.astype(float)) for path in series])
    (folder := tmp_path / "matrices").mkdir()
    given = matrix_sheet(folder, ["../r.npy"] * 80, layer=range(1, 81))
    quick = ["evidence.reliability=false", "evidence.significance=false", "evidence.flips=100"]
    options = (word for s in [f"parcels.table={film}/parcels.tsv", *quick] for word in ("--set", s))
    nonpipe("run", given["samples"], folder / "out", *options, "--", "--until", "parcel_statistics")
    result = store.load(only(folder, "out/work/*/group/parcel_statistics.npz"), ParcelMap)
    assert np.corrcoef(result.influence, values.mean(axis=0))[0, 1] >= 0.9


def test_real_connectomes_get_a_report_with_a_lesion_and_a_comparison(tmp_path):
    files = sorted(Path(os.environ.get("NONPIPE_TEST_DATA", "")).glob("structural/*.mat"))
    if not files:
        pytest.skip("set NONPIPE_TEST_DATA to the folder that holds structural/")
    given, out = matrix_sheet(tmp_path, files, score=[1.5, 4, 2, 8, 3]), tmp_path / "out"
    settings = ["parcels.matrix=weights", "lesions={a: [Parcel 3]}", "participants.compare=[score]"]
    nonpipe("run", given["samples"], out, *(word for s in settings for word in ("--set", s)))
    nodes, page = table(out, "nodes"), (out / "report.html").read_text("utf-8")
    assert (len(nodes), nodes["p_fwe_spatial"].count()) == (94, 0)
    assert nodes["influence"].corr(nodes["degree"]) > 0.5
    tests = rows(only(out, "group/comparisons/*_comparisons.tsv"))
    in_parcels = [row["measure"] for row in tests if row["analysis"] == "parcels"]
    assert in_parcels == ["influence", "connectivity"]
    assert rows(only(out, "group/lesions/*_lesions.tsv"))[0]["n_nodes"] == "1"
    assert "the weights of direct links" in page
    untrue = ("maximum-entropy", "time series", "effective degrees", "from correlations")
    assert not [words for words in untrue if words in page]

    counts = loadmat(files[0])["sc"].astype(float) * (1 - np.eye(94))
    again = correlation({"input_dir": out})
    assert (again.are_weights, again.matrix) == (True, pytest.approx((counts + counts.T) / 2))
    assert not surveyed({"input_dir": out}).study.parcels.parcels.networks


def test_its_own_folder_gives_the_matrices_again(done):
    before, after = (surveyed({"input_dir": folder}).accepted().parcels for folder in done)
    assert (after.kind, after.parcels.networks) == ("phase", before.parcels.networks)
    first, again = (correlation({"input_dir": folder}, 1) for folder in done)
    assert again.matrix == pytest.approx(first.matrix, abs=1e-6, nan_ok=True)
    assert (again.n_volumes, again.degrees) == (first.n_volumes, pytest.approx(first.degrees, 0.05))
