"""The notebook's call, against the workflow."""

import io
import pickle

import nibabel
import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

from nonpipe.errors import InputError
from nonpipe.export.names import GROUP_FILES, NETWORK_FILES, SUBJECT_FILES
from nonpipe.model import InfluenceModel
from tests.model.seen import seen
from tests.running import only, volume
from tests.study.tiny import ONSETS, Tiny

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
    assert_same_maps(model.maps_, GROUP_FILES, out / "group")
    assert_same_table(model.regions_, table(out, "group/*_regions.tsv"))
    assert_same_table(model.subjects_, table(out, "group/*_subjects.tsv"))
    assert_same_maps(model.network_maps_, NETWORK_FILES, out / "group/network")
    for name in ("nodes", "edges", "regions"):
        expected = table(out, f"group/network/*_{name}.tsv")
        assert_same_table(getattr(model, f"network_{name}_"), expected)
    assert model.group_network_.n_links == len(model.network_edges_)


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
    with pytest.warns(UserWarning) as warned:
        model.fit([in_memory(bolds[0]), bolds[1]], events, confounds)
    (note,) = (str(w.message) for w in warned if "no p-value can fall below" in str(w.message))
    assert "With 2 subjects, no p-value can fall below 0.25" in note
    model = pickle.loads(pickle.dumps(model))  # which deletes the temporary folder
    assert model.subjects_["subject"].tolist() == labels
    assert_same_results(model, out)
    assert all(
        model.plot(name).axes[0].images
        for name in ("influence", "modules", "pfwe", "network_probability")
    )
    assert not hasattr(clone(model), "nodes_")


def test_what_cannot_be_used_is_named(tmp_path):
    bold, events = Tiny(tmp_path).first.bold, pd.DataFrame({"onset": ONSETS})
    with pytest.raises(InputError, match="events: 2 are given for 1 runs"):
        InfluenceModel().fit(bold, [events, events])
    with pytest.raises(InputError, match=r"Did you mean network\.k_in"):
        InfluenceModel(settings={"k_in": 4}).fit(bold, events)
    with pytest.raises(InputError, match="is a ndarray"):
        InfluenceModel().fit(np.zeros((2, 2, 2, 9)), events)
    with pytest.raises(InputError, match=r"run_imgs\[1\]: names the same bold as run_imgs\[0\]"):
        InfluenceModel().fit([bold, bold], events)


def test_a_path_brings_its_subject_and_its_inherited_tr(localizer):
    bold, events = (
        only(localizer, f"sub-02/func/*_{end}") for end in ("bold.nii.gz", "events.tsv")
    )
    (edited := nibabel.load(bold)).get_fdata(dtype="f4")[0, 0, 0] += 1
    for run in (bold, edited):
        (subject,) = seen(InfluenceModel(), run, events).study.subjects
        assert (subject.label, subject.runs[0].t_r) == ("02", 2)
        assert "but 2 s from the sidecar is used" in " ".join(subject.notes)
