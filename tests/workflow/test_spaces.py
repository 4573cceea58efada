"""One task in two spaces, in one output folder."""

import json
import shutil

import nibabel
import pytest

from tests.running import nonpipe, only, rows

pytestmark = pytest.mark.xdist_group("finished")


@pytest.mark.slow
def test_each_space_keeps_its_subjects_table(finished, out, tmp_path):
    folder = shutil.copytree(finished[0] / "sub-02", tmp_path / "other/sub-02")
    for path in folder.glob("func/*space-*"):
        path.rename(path.with_name(path.name.replace("MNI152NLin2009cAsym", "OASIS30ANTs")))
    shutil.copy(finished[0] / "dataset_description.json", folder.parent)
    shutil.copy(
        only(folder, "func/*_bold.nii.gz"), folder / "func/sub-02_task-simulated_bold.nii.gz"
    )
    nonpipe("run", folder.parent, out, "--set", "couplings.method=gaussian")
    for space, count in (("_space-MNI152NLin2009cAsym", 2), ("_space-OASIS30ANTs", 1), ("", 1)):
        assert len(rows(out / f"group/task-simulated{space}_subjects.tsv")) == count

    image = only(out, "sub-02/func/*OASIS30ANTs_stat-influence_statmap.nii.gz")
    assert nibabel.load(image).header["sform_code"] == 5
    sidecar = json.loads(image.with_suffix("").with_suffix(".json").read_text())
    assert "The space OASIS30ANTs is used" in sidecar["Notes"][0]
    assert "The space OASIS30ANTs is used" in (out / "report.html").read_text("utf-8")
