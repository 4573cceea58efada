"""The voxel and surface analyses of XCP-D's images give the true phases."""

import json

import numpy as np
import pytest

from tests.parcels.stored import surveyed
from tests.study.tiny import (
    ONSETS,
    T_R,
    VOLUMES,
    Tiny,
    assert_same,
    peak_error,
    save,
    signal,
    write_events,
    write_table,
)
from tests.surface import folded
from tests.tools.denoised import Written, band_pass, refusal

DUMMIES, CENSORED = 3, [0, 11, 12, 30, 47, 68]
KEPT = np.delete(np.arange(DUMMIES, VOLUMES), CENSORED)


def write_tables(folder):
    flags = np.isin(np.arange(VOLUMES - DUMMIES), CENSORED).astype(int)
    write_table(folder / "sub-01_task-beep_outliers.tsv", {"framewise_displacement": flags})
    write_table(folder / "sub-01_task-beep_desc-linc_qc.tsv", {"num_dummy_volumes": [DUMMIES]})


def denoised(tiny, values, desc="denoised", **sidecar):
    path = tiny.first.bold.with_name(tiny.first.bold.name.replace("preproc", desc))
    for original in (tiny.first.bold, tiny.first.sidecar, tiny.first.confounds):
        original.unlink(missing_ok=True)
    save(path, values)
    described = path.with_name(path.name.replace(".nii.gz", ".json"))
    described.write_text(json.dumps({"RepetitionTime": T_R} | sidecar))
    return path


@pytest.mark.parametrize("reference", ["sinusoid", "predicted"])
def test_cut_and_interpolated_images_give_the_same_trials(tmp_path, reference):
    tiny, spiked = Tiny(tmp_path), signal()[..., DUMMIES:]
    spiked[..., CENSORED] = 5000
    write_tables(denoised(tiny, spiked).parent)
    interpolated = tiny.phases(design__reference=reference)
    denoised(tiny, signal()[..., KEPT])
    assert_same(tiny.phases(design__reference=reference), interpolated)
    assert peak_error(tiny.scan()) < 0.05


def test_a_cut_surface_gives_the_true_phases(tmp_path):
    name = "space-fsLR_den-91k_desc-denoised_bold.dtseries.nii"
    folded.add_subject(tmp_path, name=name)
    (path,) = tmp_path.glob(f"sub-01/func/*{name}")
    folded.save_cifti(path, folded.series()[KEPT])
    write_tables(path.parent)
    wall = np.add.outer([0, folded.N], np.arange(folded.WIDTH))
    expected = np.delete(folded.PEAK, wall)
    np.testing.assert_allclose(np.sort(folded.scan(tmp_path).peak), expected, atol=0.05)


def test_the_unsmoothed_image_is_analysed(tmp_path):
    tiny = Tiny(tmp_path)
    denoised(tiny, signal(), "denoisedSmoothed")
    path = denoised(tiny, signal())
    assert [run.bold for run in tiny.subject().runs] == [[str(path)]]


def test_fmripreps_image_takes_nothing_from_xcp_ds_tables(tmp_path):
    tiny = Tiny(tmp_path)
    write_tables(tiny.first.bold.parent)
    run = tiny.subject().runs[0]
    assert (run.skipped, run.start_time) == ([], 0)


@pytest.mark.parametrize("band", [(0.01, 0.08), (0.1, 0.2)])
def test_a_task_outside_the_filters_band_is_refused(tmp_path, band):
    tiny = Tiny(tmp_path)
    denoised(tiny, signal(), SoftwareFilters=band_pass(*band))
    assert "which removed the task at 0.0833 Hz" in refusal({"input_dir": tmp_path})
    denoised(tiny, signal(), SoftwareFilters=band_pass(0.01, 0.1))
    assert peak_error(tiny.scan()) < 0.05


def test_the_series_of_such_a_task_are_analysed_in_its_place(tmp_path):
    run = Written(tmp_path, SoftwareFilters=band_pass(0.01, 0.08))
    write_events(run.path("events.tsv"), ONSETS)
    study = surveyed({"input_dir": tmp_path}).accepted()
    assert not study.has_voxels
    assert "which removed the task" in study.notes[-1]
