"""Images with no mask, with earlier smoothing, in the wrong place, or under two subjects."""

import nibabel
import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from benchmarks.validation.subjects import InMemory
from nonpipe.io.mni import template_at
from nonpipe.spaces import Grid
from nonpipe.stages.subject import phase
from nonpipe.stages.subject.coverage import displaced_subjects
from nonpipe.stages.tissue import Tissue
from tests.study.tiny import VOLUMES, Tiny, save, signal

SPM_BOX = Grid((27, 32, 27), nibabel.affines.from_matvec(np.diag([-6.0, 6, 6]), [78, -111, -70]))
EYES = np.array([[32, 62, -38], [-32, 62, -38]])


def noise(shape, seed=0):
    return np.random.default_rng(seed).normal(size=(*shape, VOLUMES)).astype("f4")


def head(seed=0):
    """A brain and two eyes, on the grid to which SPM normalises."""
    world = SPM_BOX.world(np.arange(SPM_BOX.size))
    eyes = np.linalg.norm(world[:, None] - EYES, axis=2).min(axis=1) < 10
    bright = (eyes | (template_at("t1", world) > 0)).reshape(SPM_BOX.shape)
    return 20 + 1000 * bright[..., None].astype("f4") + noise(SPM_BOX.shape, seed)


def without_mask(tmp_path, space):
    tiny = Tiny(tmp_path)
    tiny.first.remove()
    tiny.first = tiny.add("01", space=space)
    tiny.first.mask.unlink()
    save(tiny.first.bold, head(), SPM_BOX.affine)
    return tiny


def in_the_eyes(scan):
    return (np.linalg.norm(scan.space.world(scan.voxels)[:, None] - EYES, axis=2) < 6).any()


@pytest.mark.parametrize("space", ["MNI152NLin6Asym", None])
def test_a_normalised_image_without_a_mask_keeps_its_brain_and_loses_its_eyes(tmp_path, space):
    tiny = without_mask(tmp_path, space)
    scan, old = tiny.scan(), tiny.scan(phase__brain_mask="intensity")
    assert (in_the_eyes(scan), in_the_eyes(old)) == (False, True)
    assert len(scan.voxels) > 0.98 * len(old.voxels)


@pytest.mark.parametrize("space", ["T1w", "MNIPediatricAsym"])
def test_the_adult_template_limits_no_other_space(tmp_path, space):
    assert in_the_eyes(without_mask(tmp_path, space).scan())


def test_tables_give_the_tissue_and_a_module_outside_the_grey_matter_gets_a_warning():
    grid = Grid((181, 217, 181), nibabel.affines.from_matvec(np.eye(3), [-90, -126, -72]))
    places = np.array([[24, 4, 0], [26, -10, 34], [-14, -14, 24], EYES[0]]) - grid.affine[:3, 3]
    voxels = np.ravel_multi_index(places.astype(int).T, grid.shape)
    tissue = Tissue.of(grid, voxels, np.array([1, 2, 2, 2]), True)
    assert tissue.names[:2] + tissue.names[3:] == [
        "grey matter",
        "white matter",
        "outside the brain",
    ]
    assert [text.split(" lies")[0][-12:] for text in tissue.warnings("its")] == ["its module 2"]


@pytest.mark.parametrize(("fwhm", "described"), [(0, b""), (8, b""), (6, b"spm - conv (6,6,6)")])
def test_earlier_smoothing_is_measured_and_widens_the_gap(tmp_path, fwhm, described):
    tiny, sigma = Tiny(tmp_path), fwhm / 2.355 / 3
    tiny.first.mask.unlink()
    values = 1000 + 50 * gaussian_filter(noise((16, 16, 16)), [sigma] * 3 + [0], mode="wrap")
    image = nibabel.Nifti1Image(values, np.diag([3.0, 3, 3, 1]))
    image.header["descrip"], image.header["pixdim"][4] = described, 1.5
    image.to_filename(tiny.first.bold)
    assert ("is already smoothed" in tiny.notes()) == bool(described)
    scan = tiny.scan(phase__smoothing_fwhm=7)
    assert scan.total_fwhm == pytest.approx(np.hypot(7, fwhm), abs=0.4)


@pytest.mark.parametrize(("name", "noted"), [("_s8", True), ("_smooth", True), ("_s0", False)])
def test_a_name_shows_earlier_smoothing(tmp_path, name, noted):
    tiny = Tiny(tmp_path / "study")
    save(tmp_path / f"run{name}.nii", signal())
    rows = f"subject\tbold\tevents\n01\trun{name}.nii\t{tiny.first.events}\n"
    (tmp_path / "samples.tsv").write_text(rows)
    assert ("is already smoothed" in tiny.notes(samples=tmp_path / "samples.tsv")) == noted


def test_a_displaced_subject_is_named_and_a_cropped_one_is_not():
    brain = head()[..., 0] > 500
    masks = {"a": brain, "b": brain, "c": brain, "moved": np.roll(brain, 5, axis=1)}
    masks["cropped"] = brain & (np.arange(27) > 12)
    scans = {
        label: phase.Scan(SPM_BOX, SPM_BOX, *[np.flatnonzero(mask)] * 3, 12, 0, [], 0, 0)
        for label, mask in masks.items()
    }
    assert displaced_subjects({k: InMemory([v]) for k, v in scans.items()}, SPM_BOX) == ["moved"]
