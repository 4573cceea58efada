"""A run counts once, however its copy was saved."""

import gzip
import shutil

import nibabel
import numpy as np
import pandas as pd
import pytest
from nibabel import cifti2, gifti

from nonpipe.errors import InputError
from nonpipe.study.scans.duplicates import SeenRuns
from tests.parcels.stored import BRAIN, CLEAN, NAMES, sheet, surveyed
from tests.study.tiny import Tiny, save, signal

SERIES = {
    "half.npy": lambda path: np.save(path, CLEAN.astype(np.float16)),
    "scored.npy": lambda path: np.save(path, (CLEAN - CLEAN.mean(axis=0)) / CLEAN.std(axis=0)),
    "whole.npy": lambda path: np.save(path, (1000 + 50 * CLEAN).T.astype(np.int16)),
    "shorter.txt": lambda path: np.savetxt(path, CLEAN[:100], "%.2f"),
    "trimmed.npy": lambda path: np.save(path, CLEAN[5:]),
    "gaps.npy": lambda path: np.save(path, np.where(np.arange(30) < 3, np.nan, CLEAN)),
    "reordered.csv": lambda path: (
        pd.DataFrame(CLEAN, columns=NAMES).iloc[:, ::-1].to_csv(path, index=False)
    ),
}
IMAGES = {
    "copy": shutil.copy,
    "link": lambda first, path: path.symlink_to(first),
    "unpacked": lambda first, path: path.with_suffix("").write_bytes(
        gzip.decompress(first.read_bytes())
    ),
    "rescaled": lambda first, path: save(path, 0.37 * signal().astype(np.float64)),
    "whole": lambda first, path: save(path, signal().astype(np.int16)),
}


@pytest.mark.parametrize("name", SERIES)
def test_a_subject_whose_series_copy_anothers_is_excluded(tmp_path, name):
    np.save(tmp_path / "first.npy", CLEAN)
    np.save(tmp_path / "other.npy", BRAIN.series(1))
    SERIES[name](tmp_path / name)
    first, other, copy = (
        surveyed(sheet(tmp_path, "first.npy", "other.npy", name)).accepted().parcels.subjects
    )
    assert first.problem is other.problem is None
    assert f"{name}: holds the same data as {tmp_path / 'first.npy'} of sub-1" in copy.problem


@pytest.mark.parametrize("how", IMAGES)
def test_a_subject_whose_image_copies_anothers_is_excluded(tmp_path, how):
    """The other subject has the same strong response, and only its noise is its own."""
    tiny = Tiny(tmp_path)
    tiny.add("02")
    (path := tiny.add("03").bold).unlink()
    IMAGES[how](tiny.first.bold, path)
    first, other, copy = tiny.study().subjects
    assert first.problem is other.problem is None
    assert f"holds the same data as {tiny.first.bold} of sub-01" in copy.problem


def as_gifti(stem, values):
    for side, half in zip("LR", np.split(values.astype(np.float32), 2, axis=1), strict=True):
        image = gifti.GiftiImage(darrays=list(map(gifti.GiftiDataArray, half)))
        nibabel.save(image, f"{stem}_hemi-{side}_bold.func.gii")
    return f"{stem}_hemi-L_bold.func.gii"


def as_cifti(stem, values):
    left, right = (
        cifti2.BrainModelAxis.from_mask(np.ones(300), f"cortex_{side}")
        for side in ("left", "right")
    )
    axes = cifti2.SeriesAxis(0, 2, len(values)), left + right
    nibabel.save(cifti2.Cifti2Image(values, axes), f"{stem}.dtseries.nii")
    return f"{stem}.dtseries.nii"


@pytest.mark.parametrize("store", [as_gifti, as_cifti])
def test_a_rescaled_copy_of_a_surface_run_is_recognised(tmp_path, store):
    seen, (first, other) = SeenRuns(), np.random.default_rng(0).normal(size=(2, 20, 600))
    response = 900 + 100 * np.sin(np.arange(20)[:, None] + np.arange(600))
    first, other = first + response, other + response
    for name, values in {"a": first, "b": other}.items():
        seen.add_image(name, name, [store(tmp_path / name, values)])
    with pytest.raises(InputError, match="c: holds the same data as a of sub-a"):
        seen.add_image("c", "c", [store(tmp_path / "c", first / 9)])
