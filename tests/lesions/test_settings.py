"""How a lesion is given, and which parcels it takes."""

import numpy as np
import pytest

from nonpipe.errors import InputError
from nonpipe.study.lesions import find_lesion
from nonpipe.study.parcels.records import Parcels
from tests.parcels.stored import resolved
from tests.study.tiny import save

LABELS = np.arange(1, 4, dtype=np.int16).repeat(4)[:, None, None] * np.ones(
    (12, 4, 4), dtype=np.int16
)
AFFINE = np.diag([2.0, 2, 2, 1])
CENTRES = [[3, 3, 3], [11, 3, 3], [19, 3, 3]]


@pytest.fixture
def taken(tmp_path):
    save(tmp_path / "atlas.nii.gz", LABELS, AFFINE)

    def of(given, image=True):
        path = str(tmp_path / "atlas.nii.gz") if image else None
        parcels = Parcels([1, 2, 3], ["Left", "Middle", "Right"], [], CENTRES, path)
        given = resolved({"lesions": {"x": given}}).lesions["x"]
        return find_lesion("x", given, parcels, False, []).parcels

    return of


def test_parcels_are_named_by_their_names_or_their_indices(taken):
    assert taken(["right", "Left"]) == taken("Left, Right") == taken([1, 3]) == [0, 2]


@pytest.mark.parametrize("image", [True, False])
def test_a_sphere_takes_the_parcels_that_it_mostly_covers_or_else_the_one_it_lies_in(taken, image):
    assert taken({"centre": [7, 3, 3], "radius": 9}, image) == [0, 1]
    assert taken({"center": [19, 3, 3], "radius": 2}, image) == [2]


@pytest.mark.parametrize("image", [True, False])
def test_a_mask_counts_in_mm_on_any_grid(taken, tmp_path, image):
    mask, flipped = np.full((30, 8, 8), 0.01, dtype="f4"), np.diag([-1.0, 1, 1, 1])
    mask[:16], flipped[0, 3] = 0.9, 25
    save(tmp_path / "a, mask.nii", mask, flipped)
    assert taken(str(tmp_path / "a, mask.nii"), image) == [1, 2]


def test_a_mask_in_percent_takes_the_parcels_of_its_fractions(taken, tmp_path):
    chance = np.linspace(0.9, 0.02, 12)[:, None, None] * np.ones(LABELS.shape)
    for name, values in ("fraction", chance.astype("f4")), ("percent", (100 * chance).astype("u1")):
        save(tmp_path / f"{name}.nii", values, AFFINE)
        assert taken(str(tmp_path / f"{name}.nii")) == [0, 1]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (["Midle"], "'Midle' is no parcel of the study. Did you mean Middle?"),
        ({"centre": [90, 0, 0], "radius": 5}, "the sphere touches no parcel"),
        ({"centre": [1, 2], "radius": 5}, "x is no sphere"),
        ({"centre": [1, 2, 3]}, "x is no sphere"),
        ([], "Give each lesion a name"),
        ("absent.nii.gz", "absent.nii.gz"),
    ],
)
def test_a_lesion_that_cannot_be_placed_gets_a_message(taken, given, message):
    with pytest.raises(InputError) as error:
        taken(given)
    assert message in str(error.value)
