"""The notebook's call, against the workflow."""

import nibabel
import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

from nonpipe.errors import Excluded, InputError
from nonpipe.model import InfluenceModel
from tests.running import only, volume
from tests.study.tiny import ONSETS, Tiny

pytestmark = [
    pytest.mark.xdist_group("finished"),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]


def table(folder, pattern):
    return pd.read_csv(only(folder, pattern), sep="\t")


def in_memory(path):
    image = nibabel.load(path)
    return nibabel.Nifti1Image(np.asarray(image.dataobj), image.affine)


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
    for label in labels:
        for name, found in (("nodes", model.nodes_), ("edges", model.edges_)):
            own = found[found.subject == label].drop(columns="subject").reset_index(drop=True)
            expected = table(out, f"sub-{label}/func/*_{name}.tsv")
            pd.testing.assert_frame_equal(own, expected, check_dtype=False)
        assert model.networks_[label].n_links == len(expected)
    for name in ("influence", "excess", "pfwe", "connector"):
        expected = volume(only(out, f"group/*_stat-{name}_statmap.nii.gz"))
        np.testing.assert_allclose(model.maps_[name].get_fdata(), expected, atol=1e-6)
    assert model.regions_.name.tolist()[:3] == table(out, "group/*_regions.tsv").name.tolist()[:3]
    assert all(model.plot(name).axes[0].images for name in ("influence", "modules", "pfwe"))
    assert not hasattr(clone(model), "nodes_")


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
