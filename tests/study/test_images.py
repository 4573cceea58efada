"""Images in every form that a lab may hold them."""

import gzip
import tracemalloc

import nibabel
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nonpipe.errors import Excluded, InputError
from nonpipe.io.images import read_map
from nonpipe.spaces import Grid
from nonpipe.study.images.atlas import read_atlas
from tests.study.test_tables import seeded
from tests.study.tiny import (
    AFFINE,
    BRAIN,
    SHAPE,
    assert_same,
    peak_error,
    save,
    signal,
    write_table,
)


def renamed(path, extension):
    path.unlink()
    return path.with_name(path.name.replace(".nii.gz", extension))


def finer(array):
    """The same image with voxels of half the size."""
    halve = nibabel.affines.from_matvec(np.eye(3) / 2, [-0.25] * 3)
    return array.repeat(2, 0).repeat(2, 1).repeat(2, 2), AFFINE @ halve


@pytest.mark.parametrize(
    ("extension", "kind", "dtype"),
    [
        (".nii", nibabel.Nifti1Image, "f4"),
        (".nii.gz", nibabel.Nifti2Image, "f8"),
        (".img", nibabel.Nifti1Pair, "u2"),
        (".img", nibabel.Spm2AnalyzeImage, "i2"),
    ],
)
def test_formats(tiny, clean, extension, kind, dtype):
    save(renamed(tiny.first.bold, extension), signal().astype(dtype), kind=kind)
    save(renamed(tiny.first.mask, extension), BRAIN, kind=kind)
    assert_same(tiny.phases(), clean)


@pytest.mark.parametrize("order", "<>")
def test_scaled_integers_in_either_byte_order(tiny, clean, order):
    stored = (2 * (signal() - 500)).astype(np.int16)
    image = nibabel.Nifti1Image(stored, AFFINE, nibabel.Nifti1Header(endianness=order))
    image.set_data_dtype(np.int16)
    image.header.set_slope_inter(0.5, 500)
    image.to_filename(tiny.first.bold)
    assert nibabel.load(tiny.first.bold).dataobj.dtype == np.dtype(f"{order}i2")
    assert_same(tiny.phases(), clean)


def test_a_file_that_was_packed_in_pieces(tiny, clean):
    content = gzip.decompress(tiny.first.bold.read_bytes())
    tiny.first.bold.write_bytes(gzip.compress(content[:5000]) + gzip.compress(content[5000:]))
    assert_same(tiny.phases(), clean)


@pytest.mark.parametrize("turn", [[[0, -1], [1, 1], [2, 1]], [[2, 1], [0, -1], [1, -1]]])
def test_flipped_or_permuted_axes(tiny, turn):
    expected = tiny.phases(phase__smoothing_fwhm=7)
    turned = nibabel.Nifti1Image(signal(), AFFINE).as_reoriented(turn)
    save(tiny.first.bold, turned.get_fdata(), turned.affine)
    assert_same(tiny.phases(phase__smoothing_fwhm=7), expected)


@pytest.mark.parametrize("masked", [True, False])
def test_bad_voxels_are_counted_and_do_not_spread(tiny, masked):
    data, rest = signal(), BRAIN.copy()
    data[2, 2, 2, 30], data[3, 2, 2, 9], data[4, 3, 2] = np.nan, np.inf, 1000
    rest[2, 2, 2] = rest[3, 2, 2] = rest[4, 3, 2] = False
    save(tiny.first.mask, rest)
    expected = tiny.phases(phase__smoothing_fwhm=7)
    save(tiny.first.bold, data)
    save(tiny.first.mask, BRAIN) if masked else tiny.first.mask.unlink()
    assert_same(tiny.phases(phase__smoothing_fwhm=7), expected)
    assert tiny.scan().n_invalid == 3


def test_with_no_mask_one_is_computed(tiny, clean):
    tiny.first.mask.unlink()
    assert_same(tiny.phases(), clean)


@pytest.mark.parametrize(
    ("mask", "affine"),
    [finer(BRAIN), (BRAIN[..., None], AFFINE), (np.where(BRAIN, 1.0, np.nan), AFFINE)],
)
def test_a_mask_in_another_form(tiny, clean, mask, affine):
    save(tiny.first.mask, mask, affine)
    assert_same(tiny.phases(), clean)


def test_an_empty_mask_is_named(tiny):
    save(tiny.first.mask, np.zeros(SHAPE))
    with pytest.raises(Excluded, match=tiny.first.mask.name):
        tiny.scan()


def test_affines_that_differ_by_rounding_are_one_grid(tiny):
    second = tiny.add("01", "_run-2")
    expected = tiny.phases()
    save(second.bold, signal(seed=1), AFFINE + np.outer([1, 1, 1, 0], [1e-4, 1e-4, 1e-4, 5e-3]))
    assert_same(tiny.phases(), expected)
    assert tiny.notes() == ""


def test_a_run_on_another_grid_is_resampled_with_a_note(tiny):
    save(tiny.add("01", "_run-2").bold, *finer(signal()))
    assert peak_error(tiny.scan(select__subjects="01")) < 0.1
    assert "is resampled to the grid of" in tiny.notes()


@pytest.mark.parametrize("extension", [".nii", ".nii.gz"])
@pytest.mark.parametrize("kept", [0, 0.001, 0.5, 0.999])
def test_a_truncated_image_is_found_before_the_run(tiny, extension, kept):
    path = renamed(tiny.first.bold, extension)
    save(path, signal())
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    assert f"{path}: the image is truncated or corrupt" in tiny.problem()


def test_a_flipped_bit_is_found_as_the_run_is_read(tiny):
    content = bytearray(gzip.compress(gzip.decompress(tiny.first.bold.read_bytes()), 0))
    content[50_000] ^= 1
    tiny.first.bold.write_bytes(content)
    with pytest.raises(InputError, match="truncated or corrupt"):
        tiny.scan()


@pytest.mark.parametrize(
    ("part", "data", "affine", "cause"),
    [
        ("bold", signal()[..., 0], AFFINE, "is a 3-D image"),
        ("bold", signal()[..., :1], AFFINE, "is a 3-D image"),
        ("bold", signal().astype(np.complex64), AFFINE, "real numbers"),
        ("bold", signal(), np.diag([3e-3, 3e-3, 3e-3, 1]), "its affine"),
        ("mask", signal(), AFFINE, "has 72 volumes"),
    ],
)
def test_an_image_of_the_wrong_kind(tiny, part, data, affine, cause):
    save(getattr(tiny.first, part), data, affine)
    assert cause in tiny.problem()


@pytest.mark.parametrize(
    ("shape", "verdict", "cause"),
    [
        ((30_000, 30_000, 30_000, 72), "refusal", "over the limit"),
        ((7, 6, 5, 30_000), "refusal", "over the limit"),
        ((400, 400, 400, 72), "problem", "shorter than its header says"),
    ],
)
def test_nothing_is_allocated_on_a_headers_word(tiny, shape, verdict, cause):
    header = nibabel.load(tiny.first.bold).header
    header.set_data_shape(shape)
    tiny.first.bold.write_bytes(gzip.compress(header.binaryblock + bytes(100)))
    tracemalloc.start()
    try:
        assert cause in getattr(tiny, verdict)()
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


@pytest.mark.filterwarnings("ignore")
@settings(seeded, max_examples=300)
@given(st.dictionaries(st.integers(0, 351), st.sampled_from([0, 1, 127, 128, 255]), max_size=6))
def test_any_damage_to_a_header_gives_an_image_or_a_message(tmp_path, damage):
    content = bytearray(nibabel.Nifti1Image(BRAIN.astype(np.int16), AFFINE).to_bytes())
    for place, value in damage.items():
        content[place] = value
    (tmp_path / "mask.nii").write_bytes(content)
    try:
        assert read_map(tmp_path / "mask.nii", Grid(SHAPE, AFFINE)).shape == SHAPE
    except InputError as error:
        assert "mask.nii" in str(error)


HALVES = np.where(np.indices(SHAPE)[0] < 3, 7, 300).astype(np.int16)


def test_an_atlas_on_another_grid_keeps_its_labels(tiny, tmp_path):
    save(tmp_path / "atlas.nii", *finer(HALVES))
    assert tiny.subject(modules__atlas=tmp_path / "atlas.nii").problem is None
    assert_same(read_map(tmp_path / "atlas.nii", tiny.scan().space), HALVES)


@pytest.mark.parametrize(
    ("data", "affine", "cause"),
    [
        (None, AFFINE, "no such file"),
        (HALVES / 8, AFFINE, "not non-negative integers"),
        (BRAIN, AFFINE, "has 1 region within"),
        (np.stack([HALVES, HALVES], -1), AFFINE, "has 2 volumes"),
        (HALVES, nibabel.affines.from_matvec(np.eye(3), [500, 0, 0]), "has 0 regions"),
    ],
)
def test_an_unfit_atlas_is_refused_before_any_work(tiny, tmp_path, data, affine, cause):
    if data is not None:
        save(tmp_path / "atlas.nii", data, affine)
    said = tiny.refusal(modules__atlas=tmp_path / "atlas.nii")
    assert said.startswith(f"modules.atlas: {tmp_path / 'atlas.nii'}")
    assert cause in said


@pytest.mark.parametrize(
    ("top", "kind", "slope"), [(116, np.uint8, None), (2035, np.int16, None), (116, np.uint8, 0.99)]
)
def test_labels_that_a_scale_factor_left_a_little_off(tiny, top, kind, slope):
    labels = np.rint(np.linspace(0, top, BRAIN.size)).reshape(BRAIN.shape)
    image = nibabel.Nifti1Image(labels.astype(kind) if slope else labels, AFFINE, dtype=kind)
    image.header.set_slope_inter(slope, 0 if slope else None)
    image.to_filename(atlas := tiny.root / "atlas.nii")
    assert not np.array_equal(nibabel.load(atlas).get_fdata(), labels)
    tiny.study(modules__atlas=atlas)
    np.testing.assert_array_equal(read_atlas(str(atlas), None), labels)


def test_an_interpolated_atlas_is_refused_with_a_scale_factor_too(tiny):
    labels = np.linspace(0, 20, BRAIN.size).reshape(BRAIN.shape)
    nibabel.Nifti1Image(labels, AFFINE, dtype=np.uint8).to_filename(tiny.root / "atlas.nii")
    assert "not non-negative integers" in tiny.refusal(modules__atlas=tiny.root / "atlas.nii")


def test_the_zeros_of_a_mask_with_a_scale_factor_stay_outside(tiny, clean):
    image = nibabel.Nifti1Image(np.where(BRAIN, 200, -100).astype(np.int16), AFFINE)
    image.header.set_slope_inter(0.0123, 1.2301)
    image.to_filename(tiny.first.mask)
    assert_same(tiny.phases(), clean)


@pytest.mark.parametrize(
    ("description", "aligned"), [("spm - 3D normalized", True), ("Warped", True), ("raw", False)]
)
def test_analyze_images_that_spm_normalised_share_a_space(tiny, description, aligned):
    for name in "ab":
        save(path := tiny.root / f"{name}.img", signal(), kind=nibabel.Spm2AnalyzeImage)
        path.with_suffix(".mat").unlink()
        header = nibabel.load(path).header
        header["origin"][:3], header["descrip"] = (4, 5, 2), description
        path.with_suffix(".hdr").write_bytes(header.binaryblock)
    columns = {"subject": "12", "bold": ["a.img", "b.img"], "events": [tiny.first.events] * 2}
    write_table(tiny.root / "a.tsv", columns)
    study = tiny.study(samples=tiny.root / "a.tsv")
    assert (study.aligned, "assumed to be normalised" in " ".join(study.notes)) == (
        aligned,
        aligned,
    )


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_value_beyond_all_measure_costs_only_its_voxel(tiny):
    values = signal()
    values[3, 3, 2, 40] = 3e38
    save(tiny.first.bold, values)
    assert (tiny.scan().n_invalid, len(tiny.scan().voxels)) == (1, BRAIN.sum() - 1)
