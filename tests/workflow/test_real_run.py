"""The main job on a real scan, with no setting but the folders."""

import json

import networkx
import nibabel
import numpy as np
import pytest

from tests.running import column, only, rows, volume

pytestmark = pytest.mark.xdist_group("real")


def test_the_clock_comes_from_the_sidecar_and_the_blocks(real):
    assert "TR 2 s" in only(real, "logs/*/sub-02/phase.log").read_text()
    sidecar = json.loads(only(real, "sub-02/func/*phase_statmap.json").read_text())
    assert sidecar["Trials"] == 12
    assert sidecar["Period"] == pytest.approx(24, abs=0.02)


def test_the_network_is_connected_and_lies_at_the_back(real):
    nodes = rows(only(real, "sub-02/func/*_nodes.tsv"))
    edges = rows(only(real, "sub-02/func/*_edges.tsv"))
    graph = networkx.Graph((edge["source"], edge["target"]) for edge in edges)
    assert len(graph) == len(nodes)
    assert networkx.is_connected(graph)

    image = nibabel.load(only(real, "sub-02/func/*phase_statmap.nii.gz"))
    y = nibabel.affines.apply_affine(image.affine, np.argwhere(image.get_fdata()))[:, 1]
    assert np.mean(column(nodes, "y") < y.min() + np.ptp(y) / 3) > 0.8


def test_every_fit_converges_and_reaches_k_in(real):
    for log in [*real.glob("logs/*/sub-02/controls-*.log"), only(real, "logs/*/*/couplings.log")]:
        assert log.read_text().count("Gaussian round") < 40
    modules = rows(only(real, "sub-02/func/*_dseg.tsv"))
    assert column(modules, "k_in") == pytest.approx(5, abs=0.02)


def test_maps_are_on_the_grid_of_the_input_and_agree_with_the_table(real, localizer):
    bold = nibabel.load(only(localizer, "sub-02/func/*_bold.nii.gz"))
    for path in real.glob("[sg]*/**/*.nii.gz"):
        assert nibabel.load(path).shape == bold.shape[:3]
        np.testing.assert_allclose(nibabel.load(path).affine, bold.affine, atol=1e-4)
    nodes = rows(only(real, "sub-02/func/*_nodes.tsv"))
    ijk = np.column_stack([column(nodes, axis, int) for axis in "ijk"])
    xyz = np.column_stack([column(nodes, axis) for axis in "xyz"])
    np.testing.assert_allclose(nibabel.affines.apply_affine(bold.affine, ijk), xyz, atol=2e-3)
    total = volume(real / "group/task-oneback_stat-influence_statmap.nii.gz")
    np.testing.assert_allclose(total[*ijk.T], column(nodes, "r_ci"), atol=1e-6)


def test_each_figure_is_also_a_vector_file(real):
    figures = list(real.glob("[sg]*/**/*.png"))
    assert len(figures) > 12
    for path in figures:
        assert path.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
        assert "</text>" in path.with_suffix(".svg").read_text("utf-8")
    assert {row["name"] for row in rows(only(real, "group/*_regions.tsv"))} == {"n/a"}
