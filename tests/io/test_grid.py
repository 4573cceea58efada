from itertools import permutations, product

import nibabel
import numpy as np
import pytest
from nibabel.affines import from_matvec
from nibabel.eulerangles import euler2mat

from nonpipe.io.maps import write_image
from nonpipe.spaces import Grid

OBLIQUE = Grid((5, 4, 3), from_matvec(euler2mat(0.1, 0.05, 0.2) * [2, 3, 4], [-7, 3, 11]))
VALUES = np.arange(1.0, 61).reshape(OBLIQUE.shape)


def shifted(mm):
    return Grid(OBLIQUE.shape, from_matvec(np.eye(3), [mm, 0, 0]) @ OBLIQUE.affine)


def test_every_way_to_store_an_image_has_one_upright_grid():
    for axes, signs in product(permutations(range(3)), product([1, -1], repeat=3)):
        turn = np.column_stack([axes, signs])
        image = nibabel.Nifti1Image(VALUES, OBLIQUE.affine).as_reoriented(turn)
        stored = Grid(image.shape, image.affine)
        assert stored.upright().matches(OBLIQUE)
        assert (stored.upright().resample(image.get_fdata(), stored) == VALUES).all()


def test_rounding_is_one_grid_and_a_shift_is_not():
    assert OBLIQUE.matches(Grid(OBLIQUE.shape, OBLIQUE.affine.round(2)))
    assert not OBLIQUE.matches(shifted(0.5))
    assert not OBLIQUE.matches(Grid((5, 4, 4), OBLIQUE.affine))


@pytest.mark.parametrize("mm", [0.7, 3.1, -4.6])
def test_resampling_takes_the_nearest_voxel_and_fills_the_outside(mm):
    target = shifted(mm)
    found = target.resample(VALUES, OBLIQUE, fill=-1)
    for index in np.ndindex(target.shape):
        place = np.rint(np.linalg.inv(OBLIQUE.affine) @ target.affine @ [*index, 1])[:3].astype(int)
        inside = (place >= 0).all() and (place < OBLIQUE.shape).all()
        assert found[index] == (VALUES[*place] if inside else -1)


def test_a_written_image_keeps_its_values_and_its_place(tmp_path):
    write_image([tmp_path / "map.nii.gz"], VALUES, OBLIQUE, 4, "A map")
    image = nibabel.load(tmp_path / "map.nii.gz")
    assert (image.get_fdata() == VALUES).all()
    assert Grid(image.shape, image.affine).matches(OBLIQUE)
    assert image.header["sform_code"] == 4
