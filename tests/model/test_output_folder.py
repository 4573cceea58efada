"""The estimator's output folder: its cache, its report, and the results that are read from it."""

import gc
import pickle
import shutil
from pathlib import Path

import nibabel
import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

from nonpipe.errors import InputError
from nonpipe.model import InfluenceModel, folder
from tests.model.seen import seen
from tests.parcels.chain import Chain
from tests.parcels.stored import BRAIN, COUNT, IDS, NAMES, T_R, TABLE
from tests.report.browsing import opened
from tests.study.tiny import Tiny

pytestmark = [
    pytest.mark.xdist_group("model folder"),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]
ODD_NAMES = ["=1+1", "'-x", "None", "007", *NAMES[4:]]
LABELS = ["NA", "010", *"abcdefghij"]
SETTINGS = {"participants.compare": ["arm"], "lesions": {"@one": [NAMES[5]]}, "evidence.flips": 200}


def model_in(out):
    atlas = nibabel.Nifti1Image(np.reshape(IDS, (5, 3, 2)).astype("i2"), np.diag([9, 9, 9, 1]))
    parcels = pd.DataFrame(TABLE | {"name": ODD_NAMES}).drop(columns=["x", "y", "z"])
    return InfluenceModel(T_R, None, SETTINGS, atlas, parcels, n_jobs=2, output_dir=out)


def arguments():
    runs = [BRAIN.series(k) for k in range(len(LABELS))]
    runs[1][:, 6] = np.nan
    people = pd.DataFrame({"subject": LABELS, "arm": ["=a", "=b"] * 6})
    return {"run_imgs": runs, "subjects": LABELS, "participants": people}


def record_times(out):
    records = (path for path in out.glob("work/task-*/*/*") if path.suffix != ".json")
    return {path.stem: path.stat().st_mtime_ns for path in records}


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    model = model_in(out := tmp_path_factory.mktemp("model") / "out").fit(**arguments())
    assert not [*out.rglob("*.png"), *out.glob("*.html")]
    return model


def test_the_attributes_have_the_values_and_the_types_of_the_stages(fitted):
    expected = Chain.of(seen(model_in(None), **arguments())).nodes
    pd.testing.assert_frame_equal(fitted.parcel_nodes_[list(expected)], expected, atol=1e-6)
    assert fitted.parcel_nodes_["name"].tolist() == ODD_NAMES
    assert fitted.parcel_subjects_["subject"].tolist() == sorted(LABELS)
    assert fitted.parcel_subjects_["reason"].tolist() == [None] * len(LABELS)
    matrix = fitted.parcel_correlations_["010"]
    assert list(matrix) == list(matrix.index) == ODD_NAMES
    assert matrix.isna().all().tolist() == [k == 6 for k in range(COUNT)]
    image = fitted.parcel_maps_["influence"]
    assert image.get_fdata().ravel() == pytest.approx(expected["influence"], abs=1e-6)
    assert fitted.lesions_[["lesion", "n_nodes"]].values.tolist() == [["@one", 1]]
    assert list(fitted.lesion_maps_["@one"]) == ["parcels"]
    assert set(fitted.comparison_maps_["arm"]["parcelinfluence"]) == {"effect", "t", "pfwe"}
    assert set(fitted.comparison_parcels_["name"]) >= set(ODD_NAMES[:4])
    assert (fitted.influence_img_, len(fitted.plot().axes)) == (None, 2)


def test_a_changed_threshold_reruns_only_what_follows_it_and_the_report_is_made(fitted, tmp_path):
    before = record_times(fitted.output_dir)
    model = clone(fitted).set_params(settings=SETTINGS | {"map.top_fraction": 0.3})
    after = record_times(model.fit(**arguments()).output_dir)
    kept = {name for name in before if after[name] == before[name]}
    assert {"parcel_series", "parcel_cohort", "parcel_couplings"} <= kept
    assert model.parcel_nodes_["influence"].sum() > 1.5 * fitted.parcel_nodes_["influence"].sum()

    report = pickle.loads(pickle.dumps(model)).generate_report()
    assert record_times(model.output_dir) == after
    report.save_as_html(tmp_path / "saved.html")
    assert (tmp_path / "saved.html").read_bytes() == (model.output_dir / "report.html").read_bytes()
    (tmp_path / "notebook.html").write_text(report._repr_html_(), "utf-8")
    with opened(tmp_path / "notebook.html") as page:
        frame = page.frame_locator("iframe")
        frame.get_by_role("link", name="Explorer").click()
        assert "=1+1" in frame.locator("#parcel-table").text_content()


def test_the_results_outlive_the_folder_but_a_report_of_other_input_is_refused(fitted):
    seen(clone(fitted), **arguments() | {"run_imgs": arguments()["run_imgs"][::-1]})
    with pytest.raises(InputError, match="no longer holds this model's input"):
        fitted.generate_report()
    shutil.rmtree(fitted.output_dir)
    copy = pickle.loads(pickle.dumps(fitted))
    assert copy.parcel_maps_["influence"].get_fdata().max() > 0
    with pytest.raises(InputError, match="Fit the model again"):
        copy.generate_report()


def test_only_a_changed_argument_is_stored_again(tmp_path):
    run = Tiny(tmp_path / "study").first
    (image := nibabel.load(run.bold)).get_fdata()[0, 0, 0] += 1
    model = InfluenceModel(output_dir=tmp_path / "out")
    events, original = pd.read_csv(run.events, sep="\t"), run.bold.read_bytes()
    before = folder.argument_times(seen(model, image, events).settings)
    after = folder.argument_times(seen(model, image, events[1:]).settings)
    assert len(before) == 3
    assert [path.name for path in before if after[path] != before[path]] == ["events[].tsv"]
    assert len(folder.argument_times(seen(model, run.bold, run.events).settings)) == 1
    assert run.bold.read_bytes() == original


def test_a_temporary_folder_lives_as_long_as_its_model_and_is_no_copys():
    model = InfluenceModel(T_R)
    copy = pickle.loads(pickle.dumps(model))
    own, other = (Path(seen(m, BRAIN.series(0)).settings.output_dir) for m in (model, copy))
    assert own != other
    assert Path(seen(model, BRAIN.series(1)).settings.output_dir) == own
    del model
    gc.collect()
    assert (own.exists(), other.exists()) == (False, True)


def test_a_refusal_leaves_the_folder_alone(tmp_path):
    np.save(path := tmp_path / "a.npy", BRAIN.series(0))
    with pytest.raises(InputError, match="holds, the input folder"):
        InfluenceModel(T_R, parcels=NAMES, output_dir=tmp_path).fit(path)
    with pytest.raises(InputError, match="n_jobs: is 0"):
        InfluenceModel(T_R, n_jobs=0, output_dir=tmp_path / "out").fit(path)
    with pytest.raises(InputError, match="Give the path of a folder"):
        InfluenceModel(T_R, output_dir=path).fit(path)
    assert list(tmp_path.iterdir()) == [path]
