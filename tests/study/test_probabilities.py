"""A mask means the same on every scale, and labels and intensities are no probabilities."""

from types import SimpleNamespace

import nibabel
import numpy as np
import pytest
from scipy.ndimage import gaussian_filter, shift

from nonpipe.io.images import map_header
from nonpipe.study.images.masks import given_mask
from nonpipe.study.images.probabilities import brain_mask, cortex_mask, lesion_mask

PLACES = np.indices((48, 48, 48))
RADIUS = np.linalg.norm(PLACES - 23.5, axis=0)
BALL = RADIUS < 14
CHANCES = {
    "bell": np.exp(-(RADIUS**2) / 72),
    "smoothed": gaussian_filter(BALL * 1.0, 2),
    "interpolated": shift(BALL * 1.0, [0.3, 0.4, 0], order=1),
    "four raters": np.mean([limit > RADIUS for limit in (6, 10, 14, 18)], axis=0),
    "no background": np.where(BALL, 0.9, 0.02),
}


@pytest.mark.parametrize("kind", CHANCES)
@pytest.mark.parametrize("scale", [1, 100, 255, 1000])
@pytest.mark.parametrize("read", [lesion_mask, brain_mask])
def test_probabilities_are_cut_at_one_half_on_every_scale(read, scale, kind):
    relative = CHANCES[kind] / CHANCES[kind].max()
    clear = (np.abs(relative - 0.5) > 0.01) | (relative == 0.5)  # whatever the rounding
    stored = [scale * relative] + ([np.rint(scale * relative).astype("i2")] if scale > 1 else [])
    for values in stored:
        assert (read(values) == (relative > 0.5))[clear].all()


LABELS = {
    "binary": BALL,
    "binary to 255": BALL * 255,
    "nested": np.select([RADIUS < 5, RADIUS < 6, BALL], [4, 2, 1]),
    "side by side": BALL * np.where(PLACES[0] < 24, 17, 100),
    "parcels": BALL * (1 + np.ravel_multi_index(tuple(PLACES // 6), (8, 8, 8))),
    "spots": (PLACES % 8 == 0).all(axis=0) * (1 + PLACES.sum(axis=0)),
}


@pytest.mark.parametrize("kind", LABELS)
@pytest.mark.parametrize("read", [lesion_mask, brain_mask])
def test_every_label_counts(read, kind):
    assert (read(LABELS[kind].astype("i2")) == (LABELS[kind] > 0)).all()


def test_a_skull_stripped_image_and_a_map_of_thickness_count_wherever_they_are_above_0():
    rng = np.random.default_rng(0)
    assert (brain_mask(BALL * rng.normal(600, 100, BALL.shape)) == BALL).all()
    assert cortex_mask(np.append(0, rng.uniform(1, 4, 99))).tolist() == [False] + [True] * 99
    assert cortex_mask(np.array([0, 0.2, 0.7, 1, 1])).tolist() == [False, False, True, True, True]


def test_a_brain_mask_of_scaled_integers_is_cut_too(tmp_path):
    image, path = nibabel.Nifti1Image(CHANCES["smoothed"], np.eye(4)), tmp_path / "mask.nii"
    image.set_data_dtype("u1")
    image.to_filename(path)
    mask = given_mask([SimpleNamespace(mask=str(path))], map_header(path).space)
    assert mask.sum() == pytest.approx(np.sum(CHANCES["smoothed"] > 0.5), rel=0.01)
