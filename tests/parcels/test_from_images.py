"""Parcels from volumes and surfaces, beside the voxel analyses or in their place."""

import nibabel
import numpy as np
import pytest
from nilearn import datasets
from nilearn.maskers import NiftiLabelsMasker, SurfaceLabelsMasker
from nilearn.surface import InMemoryMesh, SurfaceImage

from nonpipe.errors import InputError
from nonpipe.io.images import image_header, read_volumes
from nonpipe.io.maps import write_image
from nonpipe.study.images.surfaces import run_space
from nonpipe.study.parcels.named_atlases import fetch_atlas
from nonpipe.study.parcels.signals import parcel_means
from tests.parcels.stored import correlation, surveyed
from tests.running import only
from tests.study.tiny import AFFINE, BRAIN, SHAPE, Tiny, save, write_events
from tests.surface import folded

LABELS = np.zeros(SHAPE, dtype="i2")
LABELS[BRAIN] = np.arange(BRAIN.sum()) // 4 * 2 + 2  # 15 parcels


def means_of(given):
    study = surveyed(given).accepted().parcels
    return parcel_means(study.subjects[0].runs[0].run, study.parcels), study


@pytest.fixture
def tiny(tmp_path):
    save(tmp_path / "atlas.nii.gz", LABELS)
    return Tiny(tmp_path / "study")


def settings_of(tiny):
    return {"input_dir": tiny.root, "parcels.atlas": tiny.root.parent / "atlas.nii.gz"}


@pytest.mark.parametrize("grid", ["the same", "finer and flipped"])
def test_parcel_means_are_those_of_nilearns_masker(tiny, tmp_path, grid):
    atlas = tmp_path / "atlas.nii.gz"
    if grid != "the same":
        fine = LABELS.repeat(3, 0).repeat(3, 1)[::-1]
        to_coarse = nibabel.affines.from_matvec(np.diag([-1 / 3, 1 / 3, 1]), [19 / 3, -1 / 3, 0])
        save(atlas, fine, AFFINE @ to_coarse)
    masker = NiftiLabelsMasker(atlas, mask_img=tiny.first.mask, standardize=None)
    assert means_of(settings_of(tiny))[0] == pytest.approx(masker.fit_transform(tiny.first.bold))


def test_the_real_runs_means_are_those_of_nilearns_masker(localizer, tmp_path):
    bold = nibabel.load(only(localizer, "sub-02/func/*_bold.nii.gz"))
    i, j, k = np.indices(bold.shape[:3]) // 20
    save(tmp_path / "atlas.nii.gz", (1 + i + 4 * j + 16 * k).astype("i2"), bold.affine)
    means = means_of({"input_dir": localizer, "parcels.atlas": tmp_path / "atlas.nii.gz"})[0]
    masker = NiftiLabelsMasker(tmp_path / "atlas.nii.gz", standardize=None)
    assert means == pytest.approx(masker.fit_transform(bold.slicer[...]), rel=1e-4, abs=0.51)


@pytest.mark.parametrize("kind", ["gifti", "cifti"])
def test_means_on_a_surface_are_those_of_nilearns_masker(tmp_path, kind):
    name = {"name": "space-fsLR_bold.dtseries.nii"} if kind == "cifti" else {}
    bold = folded.add_subject(tmp_path / "study", **name)
    header = image_header(bold)
    labels = np.arange(header.space.size) * 12 // header.space.size + 1
    files = ["a.dlabel.nii"] if name else ["hemi-L_a.label.gii", "hemi-R_a.label.gii"]
    write_image([tmp_path / file for file in files], labels, header.space, 1, "atlas")
    given = {"input_dir": tmp_path / "study", "parcels.atlas": tmp_path / files[0]}
    means, study = means_of(given | {"parcels.band": [0.02, 0.1]})

    def image(values):
        sides = dict(zip(("left", "right"), np.array_split(values, 2), strict=True))
        meshes = {
            k: InMemoryMesh(np.zeros((len(v), 3)), np.zeros((1, 3), int)) for k, v in sides.items()
        }
        return SurfaceImage(meshes, sides)

    series = np.array([values.copy() for values in read_volumes(header)]).T
    masker = SurfaceLabelsMasker(image(labels), standardize=None, reports=False)
    assert means == pytest.approx(masker.fit_transform(image(series)), rel=1e-5)
    centre = run_space(study.subjects[0].runs[0].run).world(np.flatnonzero(labels == 1)).mean(0)
    assert study.parcels.positions[0] == pytest.approx(centre, abs=0.01)


def test_a_parcel_that_is_mostly_outside_the_mask_is_left_out(tiny):
    mask = BRAIN.copy()
    mask[*np.argwhere(LABELS == 6)[:3].T] = False
    save(tiny.first.mask, mask)
    found = correlation(settings_of(tiny))
    assert np.isnan(found.matrix.diagonal()).tolist() == [k == 2 for k in range(15)]
    assert "left out: Parcel 6." in found.notes[0]


def test_without_events_the_message_names_the_atlas_and_that_works(tiny):
    tiny.first.events.unlink()
    with pytest.raises(InputError, match=r"set parcels\.atlas"):
        surveyed({"input_dir": tiny.root}).accepted()
    study = surveyed(settings_of(tiny)).accepted()
    assert not study.has_voxels
    assert correlation(settings_of(tiny)).regressed == ["a linear trend", "the confounds"]


@pytest.mark.parametrize("regress", [True, False])
def test_the_task_is_regressed_out_of_every_subject_or_of_none(tiny, regress):
    tiny.add("02").events.unlink()
    study = surveyed(settings_of(tiny) | {"parcels.regress_task": regress}).accepted()
    first, second = study.parcels.subjects
    assert (first.problem, bool(first.runs[0].run.events)) == (None, regress)
    assert ("No events were found" in (second.problem or "")) == regress


def test_a_design_that_gives_no_voxel_phases_still_gives_parcels(tiny):
    write_events(tiny.first.events, [0], duration=108)
    study = surveyed(settings_of(tiny)).accepted()
    assert not study.has_voxels
    assert "Only parcels are analysed" in " ".join(study.notes)


def test_subjects_in_native_space_cannot_share_an_atlas(tiny):
    for label in ("02", "03"):
        tiny.add(label, space="T1w")
    with pytest.raises(InputError, match="each in native space"):
        surveyed(settings_of(tiny) | {"select.space": "T1w"}).accepted()


def test_a_named_atlas_comes_from_nilearns_folder_with_its_networks(tiny, tmp_path, monkeypatch):
    stem = tmp_path / "nilearn/schaefer_2018/Schaefer2018_200Parcels_17Networks_order"
    save(f"{stem}_FSLMNI152_2mm.nii.gz", LABELS // 2)
    names = [f"17Networks_LH_{'ContA' if k > 7 else 'VisCent'}_IPS_{k}" for k in range(1, 16)]
    lines = (f"{k}\t{name}\t1\t2\t3\t0\n" for k, name in enumerate(names, start=1))
    stem.with_suffix(".txt").write_text("".join(lines))
    monkeypatch.setenv("NILEARN_DATA", str(tmp_path / "nilearn"))
    fetch_atlas.cache_clear()
    given = {"input_dir": tiny.root, "parcels.atlas": "schaefer200x17"}
    parcels = surveyed(given).accepted().parcels.parcels
    assert (parcels.names, parcels.networks) == (names, ["VisCent"] * 7 + ["ContA"] * 8)


def test_offline_the_message_says_how_to_get_the_atlas(tiny, monkeypatch):
    def offline(*_, **__):
        raise ConnectionError

    monkeypatch.setattr(datasets, "fetch_atlas_schaefer_2018", offline)
    with pytest.raises(InputError, match=r"could not be downloaded.*NILEARN_DATA"):
        surveyed({"input_dir": tiny.root, "parcels.atlas": "schaefer300"}).accepted()
