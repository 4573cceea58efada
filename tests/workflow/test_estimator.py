"""The notebook's call, against the workflow."""

import io
import json
import shutil
from operator import attrgetter
from pathlib import Path

import nibabel
import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

from nonpipe.config import layers
from nonpipe.config.schema import SCHEMAS
from nonpipe.errors import Excluded, InputError
from nonpipe.export.names import GROUP_FILES, NETWORK_FILES, SUBJECT_FILES
from nonpipe.model import InfluenceModel
from tests.running import ALL_MAPS, NO_FIGURES, nonpipe, only, volume
from tests.study.tiny import ONSETS, Tiny, write_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def table(folder, pattern):
    return pd.read_csv(only(folder, pattern), sep="\t")


def in_memory(path):
    image = nibabel.load(path)
    return nibabel.Nifti1Image(np.asarray(image.dataobj), image.affine)


def assert_same_results(model, out):
    """Every map and table that the estimator offers."""
    for label, maps in model.subject_maps_.items():
        for name, found in (("nodes", model.nodes_), ("edges", model.edges_)):
            own = found[found.subject == label].drop(columns="subject")
            assert_same_table(own, table(out, f"sub-{label}/func/*_{name}.tsv"))
        assert model.networks_[label].n_links == len(own)
        assert_same_maps(maps, SUBJECT_FILES, out / f"sub-{label}/func")
    if len(model.subject_maps_) > 1:
        assert_same_maps(model.maps_, GROUP_FILES, out / "group")
    assert_same_table(model.regions_, table(out, "group/*_regions.tsv"))
    assert_same_table(model.subjects_, table(out, "group/*_subjects.tsv"))
    assert_same_maps(model.network_maps_, NETWORK_FILES, out / "group/network")
    if model.group_network_:
        for name in ("nodes", "edges", "regions"):
            expected = table(out, f"group/network/*_{name}.tsv")
            assert_same_table(getattr(model, f"network_{name}_"), expected)
    compared = list(out.glob("group/comparisons/*.nii.gz"))
    assert len(compared) == 12 * len(model.comparison_maps_)
    for path in compared:
        column, measure, stat = (part.partition("-")[2] for part in path.name.split("_")[-4:-1])
        found = model.comparison_maps_[column][measure][stat].get_fdata()
        np.testing.assert_allclose(found, volume(path), atol=1e-6)


def assert_same_table(found, expected):
    written = pd.read_csv(io.StringIO(found.to_csv(index=False)))
    pd.testing.assert_frame_equal(written, expected, check_dtype=False)


def assert_same_maps(maps, endings, folder):
    images = {name: end for name, end in endings.items() if end.endswith(".nii.gz")}
    assert set(maps) == {name for name, end in images.items() if any(folder.glob(f"*_{end}"))}
    for name, image in maps.items():
        expected = volume(only(folder, f"*_{images[name]}"))
        np.testing.assert_allclose(image.get_fdata(), expected, atol=1e-6, err_msg=name)


@pytest.mark.xdist_group("finished")
def test_two_subjects_give_the_workflows_tables_and_maps(finished):
    (study, out), labels = finished, ["01", "02"]
    bolds = [only(study, f"sub-{label}/func/*_bold.nii.gz") for label in labels]
    events, confounds = (
        [table(study, f"sub-{label}/func/*_{name}.tsv") for label in labels]
        for name in ("events", "timeseries")
    )
    mask = in_memory(only(study, "sub-01/func/*_mask.nii.gz"))
    model = InfluenceModel(1.5, mask, {"select": {"space": "MNI152NLin2009cAsym"}})
    model.fit([in_memory(bolds[0]), bolds[1]], events, confounds)
    assert_same_results(model, out)
    assert all(
        model.plot(name).axes[0].images
        for name in ("influence", "modules", "pfwe", "network_probability")
    )
    assert not hasattr(clone(model), "nodes_")


# Between them, these two change every setting that reaches the estimator.
POOLED = {
    "seed": 3,
    "select": {"subjects": ["01", "03"], "task": "other", "space": "MNI152NLin6Asym"},
    "design": {"period": 12.01, "t_r": 1.501, "slice_time_ref": 0.3},
    "phase": {"detrend": "trial", "smoothing_fwhm": 6, "confounds": "none"},
    "err": {
        "window": [2, 10],
        "scope": "group",
        "min_fraction": 0.7,
        "fdr": None,
        "test": "circular",
    },
    "modules": {"count": 2, "min_size": 20, "max_voxels": 60, "gap": 3, "scope": "group"},
    "couplings": {"ridge": 2, "centre": False, "quick_halves": False},
    "network": {"k_in": 4, "k_out": 1, "fill": False},
    "influence": {"radius": 2, "stop_fraction": 0.05, "rank_by": "reinsertion"},
    "map": {"top_fraction": 0.3},
    "evidence": {"flips": 100},
    "group_network": {"fdr": 0.01, "max_nodes": 150, "resamples": 20},
    "modules.percolation": "all_pairs",
    "sweep": {"k_in": [3], "k_out": [2], "radius": [1]},
}
APART = {
    "select": {"trial_types": ["condition1"], "type_column": "trial_type"},
    "participants": {"table": "people.tsv", "compare": ["score"], "covariates": ["age"]},
    "select.rows": {"trial_type": "any"},
    "design": {"reference": "predicted", "onset_unit": "milliseconds"},
    "phase": {"max_fd": 0.2, "brain_mask": "intensity"},
    "couplings": {"method": "gaussian"},
    "influence": {"resamples": 2},
    "evidence": {"reliability": False, "significance": False},
    "conditions": {"order": ["condition1"], "contrasts": {"none": [1, -1]}},
    "modules.atlas": "atlas.nii.gz",
    "report.atlas": "atlas.nii.gz",
}
WITHOUT_EVENTS = {
    "select.subjects": ["01"],
    "group_network.enabled": False,
    "design": {"period": 12, "first_onset": 6},
    "couplings.method": "gaussian",
}
# These choose among the files of a BIDS folder, or shape what only the workflow writes.
OF_THE_WORKFLOW = ("input_dir", "events_dir", "samples", "output_dir", "select.sessions")
OF_THE_WORKFLOW += ("select.resolution", "select.raw", "theory.", "report.figure_formats")
OF_THE_WORKFLOW += ("surface.",)  # and these choose a mesh; see tests/surface
OF_THE_WORKFLOW += ("select.atlas", "select.denoising", "parcels.")  # see tests/parcels
OF_THE_WORKFLOW += ("lesions",)  # likewise; and see tests/comparisons for these
OF_THE_WORKFLOW += tuple(
    f"participants.{key}"
    for key in ("within", "levels", "contrasts", "reference", "family", "adjust_motion")
)
OF_THE_WORKFLOW += ("participants.categorical", "participants.continuous")
CASES = {"pooled": POOLED, "apart": APART, "without events": WITHOUT_EVENTS}


def test_the_cases_change_every_setting():
    default, *changed = (layers.resolve([("", case)]) for case in [{}, *CASES.values()])
    for key in (key for key in SCHEMAS if not key.startswith(OF_THE_WORKFLOW)):
        assert any(attrgetter(key)(own) != attrgetter(key)(default) for own in changed), key


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
@pytest.mark.slow
def test_every_setting_gives_the_workflows_result(case, small_study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(only(small_study, "truth/*modules_dseg.nii.gz"), "atlas.nii.gz")
    sheet = {"subject": ["01", "02", "03", "04", "05"]}  # the last two repeat the first two
    people = {"score": [1, 5, 2, 4, 9], "age": [30, 20, 50, 45, 33]}
    write_table("people.tsv", sheet | people)
    for column, end in (("bold", "bold.nii.gz"), ("confounds", "timeseries.tsv")):
        sheet[column] = (2 * sorted(small_study.glob(f"sub-*/func/*_{end}")))[:5]
    if case is not WITHOUT_EVENTS:
        events = table(small_study, "sub-01/func/*_events.tsv")
        events[["onset", "duration"]] *= 1000 if case is APART else 1
        events.to_csv("events.tsv", sep="\t", index=False)
        sheet["events"] = [tmp_path / "events.tsv"] * 5
    write_table("samples.tsv", sheet)
    Path("settings.json").write_text(json.dumps(case))
    flags = ["--configfile", "settings.json", *(NO_FIGURES if case is WITHOUT_EVENTS else ALL_MAPS)]
    nonpipe("run", "samples.tsv", out := tmp_path / "out", *flags, cwd=tmp_path)

    model = InfluenceModel(settings=case)
    model.fit(sheet["bold"], sheet.get("events"), sheet["confounds"], sheet["subject"])
    assert set(model.subjects_.status) == {"ok"}
    assert bool(model.group_network_) == (case is not WITHOUT_EVENTS)
    assert list(model.comparison_maps_) == ["score"] * (case is APART)
    assert_same_results(model, out)


def test_what_cannot_be_used_is_named(tmp_path):
    bold, events = Tiny(tmp_path).first.bold, pd.DataFrame({"onset": ONSETS})
    with pytest.raises(InputError, match="events: 2 are given for 1 runs"):
        InfluenceModel().fit(bold, [events, events])
    with pytest.raises(InputError, match=r"Did you mean network\.k_in"):
        InfluenceModel(settings={"k_in": 4}).fit(bold, events)
    with pytest.raises(InputError, match="is a ndarray"):
        InfluenceModel().fit(np.zeros((2, 2, 2, 9)), events)
    with pytest.raises(Excluded, match="sub-01 is excluded: no response"):
        InfluenceModel(settings={"modules.min_size": 500}).fit(bold, events)


def test_a_path_brings_its_subject_and_its_inherited_tr(localizer):
    bold, events = (
        only(localizer, f"sub-02/func/*_{end}") for end in ("bold.nii.gz", "events.tsv")
    )
    with (
        pytest.warns(UserWarning, match="but 2 s from the sidecar is used"),
        pytest.raises(Excluded, match="sub-02 is excluded"),
    ):
        InfluenceModel(settings={"modules.min_size": 10**4, "modules.max_voxels": 10**4}).fit(
            bold, events
        )
