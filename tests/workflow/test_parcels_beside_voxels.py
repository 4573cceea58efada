"""A task study of images that gets the parcel analysis too."""

import shutil

import nibabel
import numpy as np
import pytest

from nonpipe.model import InfluenceModel
from tests.model.seen import seen
from tests.parcels.chain import Chain
from tests.running import nonpipe, only, rows, tables
from tests.study.tiny import save


@pytest.mark.slow
@pytest.mark.xdist_group("finished")
def test_an_atlas_adds_parcels_and_leaves_the_voxel_results_alone(finished, tmp_path):
    study, out = finished[0], shutil.copytree(finished[1], tmp_path / "out")
    mask = nibabel.load(only(study, "sub-01/func/*_mask.nii.gz"))
    cubes = np.ravel_multi_index(np.indices(mask.shape) // 8, (9, 9, 9)) + 1
    save(atlas := tmp_path / "atlas.nii.gz", (cubes * mask.get_fdata()).astype("i2"), mask.affine)
    said = nonpipe("run", study, out, "--set", f"parcels.atlas={atlas}", "--verbose")
    assert "rule phase:" not in said
    assert tables(finished[1]).items() < tables(out).items()
    page = (out / "report.html").read_text("utf-8")
    assert page.index('id="parcel-table"') < page.index('id="summary"')

    runs, events = (
        sorted(study.glob(f"sub-*/func/*_{end}")) for end in ("bold.nii.gz", "events.tsv")
    )
    confounds = sorted(study.glob("sub-*/func/*_timeseries.tsv"))
    masks = sorted(study.glob("sub-*/func/*_mask.nii.gz"))
    model = InfluenceModel(None, masks, {"parcels.only": True}, nibabel.load(atlas))
    nodes = Chain.of(seen(model, runs, events, confounds)).nodes
    written = [float(row["influence"]) for row in rows(only(out, "group/parcels/*_nodes.tsv"))]
    assert nodes["influence"].tolist() == pytest.approx(written, abs=1e-6)
    assert "excess over geometry is not tested" in said

    nonpipe("run", study, out)
    assert tables(out) == tables(finished[1])
