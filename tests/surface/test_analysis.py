"""Simulated studies on fsaverage5, through the workflow and through the estimator."""

import json

import nibabel
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from nilearn.datasets import load_fsaverage, load_fsaverage_data
from nilearn.surface import InMemoryMesh, SurfaceImage

from nonpipe.brain.percolation.matching import matched_dice
from nonpipe.model import InfluenceModel
from nonpipe.report.drawing.brains import INFLUENCE, draw_glass
from nonpipe.report.drawing.surface_backdrop import SurfaceBackdrop
from nonpipe.simulate import Design, cortex, simulate_study
from tests.report.browsing import opened
from tests.running import BIN, call, column, dry_run, nonpipe, only, published, rows

pytestmark = [
    pytest.mark.slow,
    pytest.mark.xdist_group("surface"),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]
QUICK = {"couplings.method": "gaussian", "evidence.reliability": False}


def both(folder, pattern):
    sides = (nibabel.load(only(folder, pattern.format(side))) for side in "LR")
    return np.concatenate([image.agg_data() for image in sides])


@pytest.fixture(scope="module")
def gifti(tmp_path_factory):
    study, out = (folder := tmp_path_factory.mktemp("gifti")) / "study", folder / "out"
    nonpipe("simulate", study, "--surface", "gifti", "--subjects", 2, "--trials", 24)
    nonpipe("run", study, out, "--set", *(f"{key}={value}" for key, value in QUICK.items()))
    return study, out


def test_the_planted_patches_are_recovered_and_the_medial_wall_is_left_out(gifti):
    study, out = gifti
    truth = both(study, "truth/hemi-{}*modules_dseg.label.gii")
    for place in ("sub-01/func", "group", "group/network"):
        assert matched_dice(both(out / place, "*hemi-{}*modules_dseg.label.gii"), truth) > 0.85
    thickness = np.concatenate(list(load_fsaverage_data(data_type="thickness").data.parts.values()))
    phase = both(out, "sub-01/func/*hemi-{}*phase_statmap.func.gii")
    assert not phase[thickness == 0].any()
    assert np.mean(phase > 0) > 0.9


def test_maps_are_gifti_and_agree_with_the_tables(gifti):
    out = gifti[1]
    assert not [name for name in published(out) if ".nii" in name]
    assert both(out, "sub-01/func/*hemi-{}*err_mask.label.gii").dtype == np.int32
    for place in ("sub-02/func", "group/network"):
        nodes = rows(only(out / place, "*_nodes.tsv"))
        vertices = column(nodes, "vertex", int) + 10242 * (
            column(nodes, "structure", str) == "CORTEX_RIGHT"
        )
        r_ci = both(out / place, "*hemi-{}*stat-influence_statmap.func.gii")
        assert r_ci.dtype == np.float32
        np.testing.assert_allclose(r_ci[vertices], column(nodes, "r_ci"), atol=1e-6)
    sidecar = json.loads(only(out, "sub-01/func/*hemi-R*phase_statmap.json").read_text())
    assert "fsaverage5" in sidecar["Inputs"][0]["Mesh"]
    target = only(out, "group/network/*hemi-R*probability_statmap.func.gii")
    assert dry_run(*gifti, "--configfile", out / "config.yaml", "--", target) == {}


def test_the_output_is_valid_bids_and_the_report_speaks_of_vertices(gifti):
    said = call(BIN / "bids-validator-deno", gifti[1], "--format", "json", "--ignoreWarnings")
    issues = json.loads(said[said.index("{") :])["issues"]["issues"]
    assert [issue for issue in issues if issue["severity"] == "error"] == []
    with opened(gifti[1] / "report.html") as page:
        assert page.locator("#summary img").count() == 2
        assert "cortex left" in page.inner_text("#influencers")
        assert "followed the midthickness mesh" in page.inner_text("#methods")
        assert "voxel " not in page.inner_text("#summary") + page.inner_text("#network-paragraph")


@pytest.mark.slow
def test_surface_images_give_the_workflows_maps(gifti):
    study, out = gifti
    white, pial = (load_fsaverage()[name].parts for name in ("white_matter", "pial"))
    mesh = {
        side: InMemoryMesh((own.coordinates + pial[side].coordinates) / 2, own.faces)
        for side, own in white.items()
    }
    funcs = sorted(study.glob("sub-*/func"))
    images = [
        SurfaceImage(mesh, {side: only(func, f"*hemi-{side[0].upper()}*.gii") for side in mesh})
        for func in funcs
    ]
    events, confounds = (
        [only(f, f"*_{end}.tsv") for f in funcs] for end in ("events", "timeseries")
    )
    model = InfluenceModel(1.5, settings=QUICK).fit(images, events, confounds, ["01", "02"])
    found = np.concatenate(list(model.network_maps_["probability"].data.parts.values()))
    np.testing.assert_allclose(found, both(out, "group/network/*hemi-{}*probability*.gii"))
    assert len(model.plot().axes[0].images) == 4


def test_cifti_gives_its_patches_and_comparisons_as_cifti(tmp_path):
    simulate_study(tmp_path, Design(subjects=4, trials=24, surface="cifti"))
    bolds, events = (sorted(tmp_path.glob(f"sub-*/func/*{end}")) for end in (".nii", "events.tsv"))
    people = pd.DataFrame({"subject": ["01", "02", "03", "04"], "group": list("abab")})
    asked = QUICK | {"evidence.significance": False, "participants.compare": ["group"]}
    model = InfluenceModel(settings=asked)
    model.fit([nibabel.load(bolds[0]), *bolds[1:]], events, None, list(people.subject), people)
    modules, truth = (
        model.network_maps_["modules"],
        nibabel.load(only(tmp_path, "truth/*modules*.nii")),
    )
    assert modules.header.get_axis(1) == nibabel.load(bolds[0]).header.get_axis(1)
    assert matched_dice(*(image.get_fdata()[0].astype(int) for image in (modules, truth))) > 0.85
    assert modules.nifti_header["intent_code"] == 3007
    assert (
        model.comparison_maps_["group"]["connectivity"]["pfwe"].nifti_header["intent_code"] == 3006
    )
    assert {"structure", "vertex"} <= {*model.comparisons_} & {*model.network_regions_}
    p = model.network_maps_["pfwe"].get_fdata()[0]
    assert set(nibabel.load(only(tmp_path, "truth/*zones*.nii")).get_fdata()[0, p < 0.05]) >= {
        1,
        2,
        3,
    }


def test_each_view_shows_its_own_side():
    surface = cortex.head(cifti=True)[0]
    world = surface.world(np.arange(surface.size))

    def views(shown):
        draw_glass(figure := Figure(), SurfaceBackdrop(surface), 1.0 * shown, INFLUENCE, "")
        coloured = [np.ptp(image.get_array(), axis=2) > 20 for image in figure.axes[0].images]
        return [np.nonzero(own)[1].mean() / own.shape[1] if own.any() else None for own in coloured]

    left_lateral, *others = views(np.linalg.norm(world - [-52, 20, 15], axis=1) < 8)
    assert left_lateral < 0.4  # seen from the left, the front lies to the left
    assert others == [None] * 6
    assert [own is not None for own in views(surface.structure == 3)] == [False] * 4 + [True] * 3
