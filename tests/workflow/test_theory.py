"""The theory target, at a small size."""

import numpy as np
import pytest

from nonpipe.theory import THEORY_FILES
from nonpipe.theory import realisations as theory
from tests.running import column, nonpipe, published, rows, snakemake

pytestmark = pytest.mark.xdist_group("theory")
SIZE, DEGREES = 20_000, [3, 8]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("theory")
    small = [f"theory.module_size={SIZE}", "theory.realisations=2", "theory.degrees=8,3"]
    nonpipe("theory", folder, "--cores", 2, "--set", *small, "input_dir=no/such/study")
    return folder


def test_it_writes_its_files_and_no_others(folder):
    assert published(folder) == sorted(THEORY_FILES.values())
    assert (folder / "theory/figure2.png").read_bytes().startswith(b"\x89PNG")


def test_snakemake_takes_the_saved_settings_and_has_nothing_to_do(folder):
    saved = folder / "theory/config.yaml"
    said = snakemake("theory", "--configfile", saved, "--config", f"output_dir={folder}")
    assert "Nothing to be done" in said


def test_thresholds_are_means_with_their_errors_and_match_the_theory(folder):
    table = rows(folder / "theory/thresholds.tsv")
    assert [(row["model"], row["k_in"]) for row in table] == [
        (model, k) for model in ("robust", "catastrophic") for k in "38"
    ]
    expected = [1 - 1 / 6, 1 - 1 / 16, 1 - 2.4554 / 3, 1 - 2.4554 / 8]
    assert column(table, "predicted") == pytest.approx(expected)
    assert column(table, "q_rand") == pytest.approx(expected, abs=0.02)
    runs = (theory.random_inputs(SIZE, DEGREES, seed=0, run=run) for run in (1, 2))
    a, b = (np.array(run["robust"]["q_rand"] + run["catastrophic"]["q_rand"]) for run in runs)
    assert column(table, "q_rand") == pytest.approx((a + b) / 2)
    assert column(table, "sem") == pytest.approx(abs(a - b) / 2)
    assert column(table, "sem").max() > 0


def test_the_curves_of_random_inputs_end_at_their_thresholds(folder):
    table = rows(folder / "theory/robustness.tsv")
    for model, expected in (("robust", 1 - 1 / 8), ("catastrophic", 1 - 2.4554 / 4)):
        curve = [row for row in table if row["model"] == model]
        end = column(curve, "q")[column(curve, "g") > 0.01].max()
        assert end == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("graph", ["er", "sf"])
def test_ci_needs_at_most_three_quarters_of_what_hda_does(folder, graph):
    ci, hda = (row for row in rows(folder / "theory/influencers.tsv") if row["graph"] == graph)
    assert (ci["method"], ci["q_infl"]) == ("ci", ci["q_after_reinsertion"])
    assert (hda["method"], hda["q_infl"]) == ("hda", hda["q_before_reinsertion"])
    assert float(ci["q_infl"]) <= 0.75 * float(hda["q_infl"])
    assert float(ci["q_infl"]) < float(hda["q_after_reinsertion"]) < float(hda["q_infl"])
    for summary in (ci, hda):
        attacks = rows(folder / "theory/attacks.tsv")
        curve = [
            row for row in attacks if (row["graph"], row["method"]) == (graph, summary["method"])
        ]
        assert float(curve[-1]["q"]) == pytest.approx(float(summary["q_infl"]), abs=0.005)
        assert float(curve[0]["g"]) > 0.95
        assert float(curve[-1]["g"]) <= 0.01


def test_one_realisation_is_drawn_with_no_error_bars(tmp_path):
    from nonpipe.theory.figure2 import draw_figure

    rare = {graph: [theory.rare_inputs(graph, 100, "clusters", 0, 1)] for graph in theory.RADII}
    tables = theory.mean_tables([theory.random_inputs(100, [1], 0, 1)], rare, [1])
    assert all(np.isnan(table["sem"]).all() for table in tables.values())
    draw_figure(tmp_path / "figure.png", tables, 100, 1)
    assert (tmp_path / "figure.png").stat().st_size > 10_000
