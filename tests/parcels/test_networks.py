"""The parcels' networks from a label image, by overlap or around their centres."""

import shutil

import nibabel
import numpy as np
import pytest
from nilearn import datasets
from nilearn.image import resample_to_img

from nonpipe.errors import InputError
from nonpipe.io.images import image_header
from nonpipe.io.maps import write_image
from nonpipe.run.digests import method_digest
from tests.parcels.stored import BRAIN, CLEAN, COUNT, NAMES, resolved, sheet, surveyed
from tests.running import dry_run, nonpipe
from tests.study.tiny import AFFINE, SHAPE, Tiny, save, write_table
from tests.surface import folded

# Each of 30 parcels is a row of 7 voxels along x.
ATLAS = np.broadcast_to(np.arange(1, 31, dtype="i2").reshape(SHAPE[1:]), SHAPE)
HALVES = np.where(ATLAS <= 15, 1, 2).astype("i2")
YEO = "nilearn/yeo_2011/Yeo_JNeurophysiol11_MNI152"


def parcels_of(given):
    return surveyed(given).accepted().parcels.parcels


@pytest.fixture
def given(tmp_path):
    """A study of images with an atlas, and networks that divide it in two."""
    save(tmp_path / "atlas.nii.gz", ATLAS)
    save(tmp_path / "networks.nii.gz", HALVES)
    files = {f"parcels.{key}": tmp_path / f"{key}.nii.gz" for key in ("atlas", "networks")}
    return files | {"input_dir": Tiny(tmp_path / "study").root}


@pytest.fixture
def yeo(tmp_path, monkeypatch):
    """As in the release, the images have a fourth axis, and the tables only number the networks."""
    for count in (7, 17):
        stem = tmp_path / YEO / f"Yeo2011_{count}Networks"
        image = f"{stem}_MNI152_FreeSurferConformed1mm"
        save(f"{image}_LiberalMask.nii.gz", np.where(count >= ATLAS, ATLAS, 1)[..., None] * 1.0)
        save(f"{image}.nii.gz", 0 * ATLAS[..., None])
        lines = (f"{k} {count}Networks_{k} 1 2 3 0\n" for k in range(count + 1))
        stem.with_name(f"{stem.name}_ColorLUT.txt").write_text("".join(lines))
    save(tmp_path / YEO / "FSL_MNI152_FreeSurferConformed_1mm.nii.gz", ATLAS)
    monkeypatch.setenv("NILEARN_DATA", str(tmp_path / "nilearn"))


def test_a_parcel_takes_its_largest_network_if_a_third_of_it_is_covered(given):
    networks = HALVES.copy()
    networks[:, 0, 0] = [1, 1, 1, 2, 2, 2, 2]
    networks[:, 0, 1] = [0, 0, 0, 0, 1, 2, 2]
    networks[:, 0, 2] = [0, 0, 0, 0, 0, 2, 2]
    networks[:, 0, 3] = [2, 2, 2, 0, 1, 1, 1]
    save(given["parcels.networks"], networks)
    parcels = parcels_of(given)
    assert parcels.networks[:4] == ["Network 2", "Network 2", "Unassigned", "Network 1"]
    assert parcels.networks[4:] == ["Network 1"] * 11 + ["Network 2"] * 15
    assert parcels.network_source == "networks.nii.gz"


def test_another_grid_is_resampled_as_nilearn_does(given):
    affine = np.array([[-1, 0, 0, 12.2], [0, 0, 1, -15.2], [0, -1, 0, 14.2], [0, 0, 0, 1]])
    save(given["parcels.networks"], np.random.default_rng(0).integers(1, 4, [25] * 3, "i2"), affine)
    moved = resample_to_img(given["parcels.networks"], given["parcels.atlas"], "nearest")
    rows = np.asarray(moved.dataobj).reshape(7, 30).T
    assert parcels_of(given).networks == [f"Network {np.bincount(row).argmax()}" for row in rows]


def test_the_table_beside_the_image_names_and_merges_its_labels(given, tmp_path):
    networks = HALVES.copy()
    networks[:, 0, 0], networks[:, 0, 1] = [1, 1, 1, 2, 2, 5, 5], 9
    save(given["parcels.networks"], networks)
    names = {"index": [1, 2, 5, 9], "name": ["Visual", "Motor", "Motor", "Medial wall"]}
    write_table(tmp_path / "networks.tsv", names)
    assert parcels_of(given).networks == ["Motor", "Unassigned"] + ["Visual"] * 13 + ["Motor"] * 15


def test_the_setting_replaces_the_networks_of_the_table(given, tmp_path):
    write_table(tmp_path / "atlas.tsv", {"index": range(11, 31), "network": "ab" * 10})
    study = surveyed(given).accepted()
    assert study.parcels.parcels.networks == ["Network 1"] * 5 + ["Network 2"] * 15
    assert "The networks of networks.nii.gz replace those" in " ".join(study.notes)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("yeo7", {1: "Vis", 4: "SalVentAttn", 6: "Cont", 7: "Default"}),
        ("Yeo17", {2: "VisPeri", 9: "LimbicA", 11: "ContC", 14: "TempPar", 17: "DefaultB"}),
    ],
)
def test_yeos_networks_come_from_nilearns_folder(given, yeo, name, expected):
    parcels = parcels_of(given | {"parcels.networks": name})
    assert {index: parcels.networks[index - 1] for index in expected} == expected
    assert parcels.network_source == name


def test_offline_the_message_says_how_to_get_the_networks(given, monkeypatch):
    def offline(**_):
        raise ConnectionError

    monkeypatch.setattr(datasets, "fetch_atlas_yeo_2011", offline)
    with pytest.raises(InputError, match=r"yeo7 could not be downloaded.*fetch_atlas_yeo_2011\(\)"):
        parcels_of(given | {"parcels.networks": "yeo7"})


def test_yeos_networks_do_not_fit_infants(given, yeo, tmp_path):
    tiny = Tiny(tmp_path / "infants")
    tiny.first.remove()
    tiny.add("01", space="MNIInfant")
    assert parcels_of(given | {"input_dir": tiny.root}).networks[0] == "Network 1"
    with pytest.raises(InputError, match="adult MNI space, and the runs are in MNIInfant"):
        parcels_of(given | {"input_dir": tiny.root, "parcels.networks": "yeo7"})


@pytest.mark.parametrize(
    ("values", "shift", "words"),
    [
        (HALVES, 15, "covers only 5 of the 30 parcels of atlas.nii.gz"),
        (0 * HALVES, 0, "covers only 0 of the 30"),
        (HALVES > 0, 0, "into one network"),
        (HALVES / 3, 0, "not non-negative integers"),
        (np.stack([HALVES, HALVES], axis=-1), 0, "has 2 volumes"),
    ],
)
def test_an_unusable_image_is_refused(given, values, shift, words):
    save(given["parcels.networks"], values, AFFINE + np.outer([0, shift, 0, 0], [0, 0, 0, 1]))
    with pytest.raises(InputError, match=rf"networks\.nii\.gz.*{words}"):
        parcels_of(given)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"parcels.networks": "yeo8"}, "yeo8 is not a known name"),
        ({"parcels.networks": "absent.nii"}, "absent.nii"),
        ({"parcels.atlas": None}, "images need an atlas too"),
    ],
)
def test_an_unusable_setting_is_refused(given, change, words):
    with pytest.raises(InputError, match=words):
        parcels_of(given | change)


@pytest.mark.parametrize("kind", ["gifti", "cifti"])
def test_a_network_spans_both_hemispheres_of_a_surface(tmp_path, yeo, kind):
    name = {"name": "space-fsLR_bold.dtseries.nii"} if kind == "cifti" else {}
    space = image_header(folded.add_subject(tmp_path / "study", **name)).space
    atlas = np.arange(space.size) * 12 // space.size + 1
    given = {"input_dir": tmp_path / "study", "parcels.band": [0.02, 0.1]}
    for key, labels in (("atlas", atlas), ("networks", atlas % 2 + 1)):
        files = [f"{key}.dlabel.nii"] if name else [f"hemi-{h}_{key}.label.gii" for h in "LR"]
        write_image([tmp_path / file for file in files], labels, space, 1, key)
        given[f"parcels.{key}"] = tmp_path / files[0]
    if kind == "gifti":
        for file in files:
            image = nibabel.load(tmp_path / file)
            for label in image.labeltable.labels:
                label.label = ["???", "Visual", "Motor"][label.key]
            image.to_filename(tmp_path / file)
    else:
        write_table(tmp_path / "networks.tsv", {"index": [1, 2], "name": ["Visual", "Motor"]})
    assert parcels_of(given).networks == ["Motor", "Visual"] * 6
    words = "yeo7 is on a voxel grid.*need one on a surface" if name else "runs are in fsnative"
    with pytest.raises(InputError, match=words):
        parcels_of(given | {"parcels.networks": "yeo7"})


def along_y(folder, networks):
    """Series whose parcels lie 30 mm apart, and an image with a slab of a network around each."""
    for number in range(2):
        np.save(folder / f"{number}.npy", BRAIN.series(number))
    values = np.tile(np.repeat(networks, 15).astype("i2")[:, None], (15, 1, 15))
    values[6:9, 7::15, 6:9] = 0  # the centres themselves lie in white matter
    save(folder / "networks.nii.gz", values, nibabel.affines.from_matvec(2 * np.eye(3), [-14] * 3))
    table = {"name": NAMES, "x": [0] * COUNT, "y": 30 * np.arange(COUNT), "z": [0] * COUNT}
    given = sheet(folder, "0.npy", "1.npy", table=table)
    return given | {"parcels.networks": folder / "networks.nii.gz"}


def test_without_an_image_a_sphere_stands_for_each_parcel(tmp_path):
    study = surveyed(along_y(tmp_path, [1, 2, 0] * 10)).accepted()
    assert study.parcels.parcels.networks == ["Network 1", "Network 2", "Unassigned"] * 10
    assert "a sphere of 10 mm radius" in " ".join(study.notes)


def test_without_an_image_or_coordinates_the_study_is_refused(tmp_path):
    np.save(tmp_path / "a.npy", CLEAN)
    given = sheet(tmp_path, "a.npy", table={"name": NAMES}) | {"parcels.networks": "yeo7"}
    with pytest.raises(InputError, match=r"parcels\.tsv: gives neither an image nor coordinates"):
        parcels_of(given)


def test_a_path_becomes_absolute_and_leaves_the_subjects_method_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    settings = resolved({"parcels.networks": "a.nii"})
    assert settings.parcels.networks == str(tmp_path / "a.nii")
    assert method_digest(settings, "nifti") == method_digest(resolved({}), "nifti")


def test_a_changed_image_reruns_the_modules_but_not_the_series(tmp_path):
    given = along_y(tmp_path, [1, 2] * 15)
    run = [given["samples"], tmp_path / "out", "--cores", "1"]
    run += ["--set", f"parcels.table={given['parcels.table']}"]
    first, other = (["--set", f"parcels.networks={tmp_path}/{n}.nii.gz"] for n in ("networks", "b"))
    until = ["--", "--until", "parcel_cohort"]
    nonpipe("run", *run, *first, *until)
    assert not any(dry_run(*run, *first, *until).values())
    along_y(tmp_path, [1, 1, 2] * 10)
    shutil.copyfile(given["parcels.networks"], tmp_path / "b.nii.gz")
    for setting in (first, other):
        jobs = dry_run(*run, *setting, *until)
        assert "parcel_cohort" in jobs
        assert "parcel_series" not in jobs
