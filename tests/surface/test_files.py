"""Finding and reading GIFTI and CIFTI runs, their meshes and their atlases."""

import shutil

import nibabel
import numpy as np
import pytest
from nibabel import cifti2

from nonpipe.errors import InputError
from nonpipe.study.images import meshes
from nonpipe.study.images.atlas import read_atlas, region_names
from tests.running import forked
from tests.study.tiny import T_R, VOLUMES, Tiny, write_events, write_table
from tests.surface.folded import (
    ALONG,
    PEAK,
    N,
    add_subject,
    save_cifti,
    save_meshes,
    save_pair,
    scan,
    series,
    study,
)

CIFTI = "space-fsLR_den-91k_bold.dtseries.nii"
FSLR = "hemi-{}_space-fsLR_bold.func.gii"


def refusal(root, **given):
    with pytest.raises(InputError) as error:
        study(root, **given)
    return str(error.value)


def sheet(root, **columns):
    write_events(root / "events.tsv")
    rows = len(columns["bold"])
    known = {"subject": ["01"] * rows, "events": ["events.tsv"] * rows}
    write_table(root / "samples.tsv", known | columns)
    return root / "samples.tsv"


@pytest.mark.parametrize(
    "name", ["hemi-{}_space-fsnative_bold", "space-fsnative_hemi-{}_bold", "space-fsnative_hemi-{}"]
)
def test_each_version_of_fmripreps_names_gives_the_true_phases(tmp_path, name):
    add_subject(tmp_path, name=f"{name}.func.gii")
    found = study(tmp_path)
    assert (found.format, len(found.subjects[0].runs)) == ("gifti", 1)
    assert "The cortical mesh is the subject's own." in found.notes
    np.testing.assert_allclose(scan(tmp_path).peak, PEAK[: 2 * N], atol=0.03)


def test_the_order_of_ciftis_axis_does_not_count_and_maps_keep_it(tmp_path):
    files = [add_subject(tmp_path, f"0{k}", CIFTI, turned=bool(k)) for k in (0, 1)]
    scans = [scan(tmp_path, k, phase__smoothing_fwhm=5) for k in (0, 1)]
    assert scans[0].space.matches(scans[1].space)
    assert not scans[0].stored.matches(scans[1].stored)
    np.testing.assert_allclose(scans[0].peak, scans[1].peak, atol=1e-5)
    own = scan(tmp_path, 1)
    expected = nibabel.load(files[1]).get_fdata().mean(axis=0)
    np.testing.assert_allclose(own.image(own.voxels, own.mean), expected, atol=10)
    true = save_cifti(tmp_path / "true.dtseries.nii", PEAK[None], turned=True)
    np.testing.assert_allclose(
        own.image(own.voxels, own.peak), nibabel.load(true).get_fdata()[0], atol=0.03
    )


def test_volumes_beside_surfaces_are_taken_unless_the_space_says_otherwise(tmp_path):
    before = Tiny(tmp_path).study()
    add_subject(tmp_path)
    assert study(tmp_path) == before
    assert study(tmp_path, select__space="fsnative").format == "gifti"


def test_the_medial_wall_and_empty_locations_are_left_out(tmp_path):
    bold, values = add_subject(tmp_path), series()[:, : 2 * N]
    values[:, 20], values[:, 21], values[5, 22] = 0, values[:, 21] / 100, np.nan
    save_pair(bold.parent, bold.name.replace("-L", "-{}"), values)
    assert "Set surface.cortex_mask" in " ".join(study(tmp_path).subjects[0].notes)
    cortex = np.tile(ALONG > 0, 2).astype("i4")
    given = save_pair(tmp_path, "cortex.{}.shape.gii", cortex)
    assert not study(tmp_path, surface__cortex_mask=given).subjects[0].notes
    save_pair(tmp_path / "sub-01/anat", "sub-01_hemi-{}_desc-cortex_mask.label.gii", cortex)
    found = scan(tmp_path, phase__smoothing_fwhm=7)
    assert np.isfinite(found.peak).all()
    assert np.flatnonzero(~found.mask(found.stored)).tolist() == [
        *range(8),
        20,
        21,
        22,
        *range(N, N + 8),
    ]


@pytest.mark.parametrize(
    "bold",
    [
        ["a.L.func.gii"],
        ["a.R.func.gii"],
        ["a.?.func.gii"],
        ["a.L.func.gii;a.R.func.gii"],
        ["a.R.func.gii", "a.L.func.gii"],
    ],
    ids=str,
)
def test_a_sheet_may_name_a_pair_in_several_ways(tmp_path, bold):
    save_pair(tmp_path, "a.{}.func.gii", series()[:, : 2 * N], TimeStep="1500.000000")
    save_meshes(tmp_path, "mid.{}.surf.gii")
    (run,) = study(sheet(tmp_path, bold=bold, mesh=["mid.*.surf.gii"] * len(bold))).subjects[0].runs
    assert (run.bold, run.t_r) == ([f"{tmp_path}/a.L.func.gii"], T_R)
    assert {f"{tmp_path}/a.R.func.gii", f"{tmp_path}/mid.R.surf.gii"} <= set(run.files)


def test_an_hcp_folder_gives_its_mesh_its_motion_and_its_tr(tmp_path, monkeypatch):
    monkeypatch.setitem(meshes._TEMPLATES, N, ("fsLR", "32k"))
    home = tmp_path / "MNINonLinear"
    bold = save_cifti(home / "Results/WM_LR/WM_LR_Atlas_MSMAll.dtseries.nii", series())
    motion = np.zeros((VOLUMES, 12))
    motion[1::2, 3] = 1  # degree
    np.savetxt(bold.with_name("Movement_Regressors.txt"), motion)
    for kind in ("", "_MSMAll"):
        mesh = save_meshes(
            home / "fsaverage_LR32k", f"1.{{}}.midthickness{kind}.32k_fs_LR.surf.gii"
        )
    (subject,) = study(sheet(tmp_path, bold=[bold])).subjects
    assert (subject.runs[0].meshes, subject.runs[0].t_r) == ([str(mesh)], T_R)
    assert subject.mean_fd == pytest.approx(50 * np.pi / 180)


def test_a_missing_mesh_comes_from_templateflow_or_from_the_setting(tmp_path, monkeypatch):
    monkeypatch.setitem(meshes._TEMPLATES, N, ("fsLR", "32k"))
    monkeypatch.setenv("TEMPLATEFLOW_HOME", str(tmp_path / "templates"))
    add_subject(root := tmp_path / "study", name=CIFTI)
    shutil.rmtree(root / "sub-01/anat")
    name = "tpl-fsLR_den-32k_hemi-{}_midthickness.surf.gii"
    save_meshes(tmp_path / "templates/tpl-fsLR", name).write_bytes(b"")  # not fetched yet
    assert "templateflow.api.get('fsLR', density='32k')" in refusal(root)
    given = save_meshes(tmp_path, "mid.{}.surf.gii")
    assert "The cortical mesh is that of surface.mesh." in study(root, surface__mesh=given).notes
    save_meshes(tmp_path / "templates/tpl-fsLR", name)
    assert "The cortical mesh is TemplateFlow's." in study(root).notes


def _as_cifti_1(root):
    bold = add_subject(root, name=CIFTI)
    bold.write_bytes(bold.read_bytes().replace(b'Version="2.0"', b'Version="1.0"'))


def _parcellated(root):
    bold = add_subject(root, name=CIFTI)
    axis = nibabel.load(bold).header.get_axis(1)
    parcels = cifti2.ParcelsAxis.from_brain_models([("a", axis[:5]), ("b", axis[5:9])])
    image = nibabel.Cifti2Image(series()[:, :2], (cifti2.SeriesAxis(0, T_R, VOLUMES), parcels))
    image.to_filename(str(bold).replace("dtseries", "ptseries"))
    bold.unlink()


def _of_two_densities(root):
    add_subject(root, "01", FSLR)
    bold = add_subject(root, "02", FSLR)
    save_pair(bold.parent, bold.name.replace("-L", "-{}"), series()[:, :N])
    save_meshes(root / "sub-02/anat", "sub-02_hemi-{}_space-fsLR_midthickness.surf.gii", 20)


def _cut(path):
    path.write_bytes(path.read_bytes()[:-900])


SCALARS = cifti2.ScalarAxis([str(k) for k in range(VOLUMES)])
FAULTS = {
    "its other hemisphere is missing. Add sub-01_task-beep_hemi-L": lambda r: add_subject(
        r
    ).unlink(),
    "has 160 and 160 vertices, but": lambda r: (
        add_subject(r),
        save_meshes(r / "sub-01/anat", "sub-01_hemi-{}_midthickness.surf.gii", 20),
    ),
    "Put the subject's midthickness": lambda r: (add_subject(r), shutil.rmtree(r / "sub-01/anat")),
    "densities cannot be mixed": _of_two_densities,
    "holds maps, and not a time series": lambda r: add_subject(
        r, name="space-fsLR_bold.dscalar.nii", rows=SCALARS
    ),
    "holds parcels": _parcellated,
    "is a CIFTI-1 file": _as_cifti_1,
    "both cortical hemispheres": lambda r: add_subject(r, name=CIFTI, hemispheres=1),
    "func.gii: the image is truncated": lambda r: _cut(add_subject(r)),
    "dtseries.nii: the image is truncated": lambda r: _cut(add_subject(r, name=CIFTI)),
}


@pytest.mark.parametrize("message", FAULTS)
def test_check_names_the_fault(tmp_path, message):
    FAULTS[message](tmp_path)
    assert message in forked("nonpipe", "check", tmp_path, status=2)


def test_an_atlas_gives_its_regions_and_their_names_to_either_format(tmp_path):
    add_subject(tmp_path / "gifti")
    add_subject(tmp_path / "cifti", name=CIFTI, turned=True)
    labels = np.tile(np.digitize(ALONG, [0, 1, 20]), 2).astype("i4")
    pair = str(
        save_pair(tmp_path, "{}.label.gii", labels, {1: "Medial_wall", 2: "front", 3: "back"})
    )
    table = {key: (f"area {key}", (1, 0, 0, 1)) for key in range(4)}
    rows = np.append(labels * (labels > 1), [0] * 16)[None].astype("f4")
    dense = save_cifti(tmp_path / "a.dlabel.nii", rows, cifti2.LabelAxis(["atlas"], table))
    content = bytearray(dense.read_bytes())
    content[104:168] = bytes(64)  # a pixdim of 0, as in the HCP's atlases
    dense.write_bytes(content)
    for root in (tmp_path / "gifti", tmp_path / "cifti"):
        own = scan(root, modules__atlas=pair, report__atlas=dense)
        assert np.bincount(read_atlas(pair, own.space))[1:].tolist() == [0, 152, 160, 0, 152, 160]
        assert np.bincount(read_atlas(str(dense), own.space))[1:].tolist() == [0, 304, 320]
    assert [region_names(pair)[key] for key in (2, 6)] == ["front L", "back R"]
    assert region_names(str(dense))[3] == "area 3"
    mask = Tiny(tmp_path / "volumes").first.mask
    assert "is on a voxel grid, but the runs are on a surface" in refusal(root, report__atlas=mask)
