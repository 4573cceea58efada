"""Surface files whose names, arrays or metadata mislead. Each gives the clean file's result."""

import gzip
import re
import shutil

import nibabel
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nibabel.gifti import GiftiDataArray, GiftiImage, GiftiMetaData
from nilearn.datasets import load_fsaverage

from nonpipe.errors import InputError
from nonpipe.io import gifti
from nonpipe.io.images import image_header, read_volumes
from nonpipe.study.images import meshes
from nonpipe.study.images.atlas import read_atlas
from tests.study.tiny import T_R, VOLUMES
from tests.surface import folded
from tests.surface.folded import ALONG, N, add_subject, save_meshes, save_pair, scan, series, study
from tests.surface.test_files import CIFTI, refusal, sheet

CLEAN = series()[:, : 2 * N]
NAMES = [("hemi-L", "hemi-R"), ("lh", "rh"), ("L", "R"), ("left", "right"), ("LH", "RH")]
STEPS = ["1500", "1500.000000", "1.5", "1.5e3", "15E-1", " 1.5 s", "1500 ms", "1,5"]


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    save_pair(root := tmp_path_factory.mktemp("clean"), "a.{}.func.gii", CLEAN)
    return scanned(root, "a.L.func.gii", t_r=[T_R])


def scanned(root, bold, **columns):
    save_meshes(root, "mid.{}.surf.gii")
    found = scan(sheet(root, bold=[bold], mesh=["mid.L.surf.gii"], **columns))
    return np.array([found.voxels, found.peak, found.mean])


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.data())
def test_one_run_gives_one_result_however_it_is_written(clean, tmp_path_factory, data):
    def either(*options):
        return data.draw(st.sampled_from(options))

    root, sides = tmp_path_factory.mktemp("run"), either(*NAMES)
    name = either("{}.tap_L", "tap_R.{}", "task-left_{}_bold", "{}.run", "sub-INFL01_{}")
    name += either(".func.gii", ".gii", ".gii.gz")
    for side, half in enumerate(np.split(CLEAN, 2, axis=1)):
        options = {"encoding": either("ASCII", "B64BIN", "B64GZ")}
        options["ordering"] = either("RowMajorOrder", "ColumnMajorOrder")
        order, others = np.arange(N, dtype="i4"), []
        if either(False, True):
            order = np.random.default_rng(either(1, 2)).permutation(order)
            others.append(GiftiDataArray(order, "node index", **options))
        if either(False, True):
            others += map(GiftiDataArray, folded.mesh(side), ("pointset", "triangle"))
        half = half[:, order].astype(either("f4", "i4"))
        rows = half if options["encoding"] == "ASCII" else either(half, [half.T])
        arrays = [GiftiDataArray(row, "time series", **options) for row in rows]
        meta = {"TimeStep": either(*STEPS)}
        meta["AnatomicalStructurePrimary"] = ("CortexLeft", "CortexRight")[side]
        image = GiftiImage(darrays=list(arrays))
        either(image, arrays[0], arrays[-1]).meta = GiftiMetaData(meta)
        for other in others:
            image.darrays.insert(either(0, 1, len(image.darrays)), other)
        content = image.to_bytes().replace(
            b"><DataArray", either(b"><", b">\r\n  <") + b"DataArray"
        )
        path = root / name.format(sides[side])
        path.write_bytes(gzip.compress(content) if name.endswith("gz") else content)
    np.testing.assert_array_equal(scanned(root, name.format(either(*sides))), clean)


@pytest.mark.parametrize("form", ["{side}.tap_{hand}", "tap_{hand}.{letter}", "{letter}_{hand}"])
def test_a_hand_in_the_name_is_no_hemisphere(tmp_path, form):
    for number, hand in enumerate("LR"):
        for side, letter, half in zip(("lh", "rh"), "LR", np.split(CLEAN, 2, axis=1), strict=True):
            arrays = [GiftiDataArray(row + number) for row in half]
            structure = {"AnatomicalStructurePrimary": "Cortex" + ("Left", "Right")[letter == "R"]}
            image = GiftiImage(darrays=arrays, meta=GiftiMetaData(structure))
            image.to_filename(tmp_path / f"{form.format(side=side, letter=letter, hand=hand)}.gii")
    for number, hand in enumerate("LR"):
        header = image_header(tmp_path / f"{form.format(side='lh', letter='L', hand=hand)}.gii")
        np.testing.assert_array_equal(list(read_volumes(header)), CLEAN + number)


def test_names_that_are_ambiguous_or_contradict_the_metadata_get_a_message(tmp_path):
    for name in ("{}_L_x.gii", "{}_R_x.gii"):
        save_pair(tmp_path, "a_" + name, CLEAN)
    with pytest.raises(InputError, match="Write the hemispheres as hemi-L and hemi-R"):
        image_header(tmp_path / "a_L_L_x.gii")
    path = save_pair(tmp_path, "b.{}.gii", CLEAN, AnatomicalStructurePrimary="CortexLeft")
    with pytest.raises(InputError, match=r"b\.R\.gii: is named as the right hemisphere"):
        image_header(path)


def test_vertices_that_a_node_index_omits_have_no_signal(tmp_path):
    for letter in "LR":
        index, values = np.arange(5, 10240, dtype="i4"), np.ones(10235, dtype="f4")
        arrays = [GiftiDataArray(index, "node index"), GiftiDataArray(values)]
        GiftiImage(darrays=arrays).to_filename(tmp_path / f"a.{letter}.gii")
    (volume,) = read_volumes(image_header(tmp_path / "a.L.gii"))
    assert np.flatnonzero(volume[:10242] == 0).tolist() == [0, 1, 2, 3, 4, 10240, 10241]


def test_a_run_takes_the_anatomy_of_its_own_session(tmp_path):
    bold, own = add_subject(tmp_path), {}
    for session in "123":
        home = tmp_path / f"sub-01/ses-{session}"
        own[session] = save_meshes(home / "anat", "sub-01_hemi-{}_midthickness.surf.gii")
        shutil.copytree(bold.parent, home / "func")
        values = series(seed=int(session))[:, : 2 * N]
        save_pair(home / "func", bold.name.replace("hemi-L", "hemi-{}"), values)
    shutil.rmtree(bold.parent)
    assert [run.meshes for run in study(tmp_path).subjects[0].runs] == [
        [str(path)] for path in own.values()
    ]


@pytest.mark.parametrize(
    ("name", "meta", "is_fsaverage"),
    [
        ("run.{}.gii", {}, True),
        ("run_hemi-{}_space-fsaverage5.gii", {}, True),
        ("run_hemi-{}_space-onavg_den-10k.gii", {}, False),
        ("run_hemi-{}_space-fsLR.gii", {}, False),
        ("std.32.run.{}.gii", {}, False),
        ("run.{}.gii", {"SurfaceSpace": "fsaverage_sym"}, False),
    ],
)
def test_the_name_or_the_metadata_decides_the_template(tmp_path, name, meta, is_fsaverage):
    bold = save_pair(tmp_path, name, np.ones((VOLUMES, 2 * 10242), dtype="f4"), **meta)
    samples = sheet(tmp_path, bold=[bold], t_r=[T_R])
    if is_fsaverage:
        assert study(samples).subjects[0].runs[0].cortex == "fsaverage"
    else:
        assert re.search("no mesh was found.*Set surface.mesh", refusal(samples))
        mesh = meshes.nilearn_file("white")
        assert study(samples, surface__mesh=mesh).subjects[0].runs[0].cortex is None


@pytest.mark.parametrize("kind", ["pial", "white_matter", "inflated", "sphere", "flat"])
def test_a_mesh_is_judged_by_its_geometry(tmp_path, kind):
    for letter, part in zip("LR", load_fsaverage()[kind].parts.values(), strict=True):
        arrays = part.coordinates.astype("f4"), part.faces.astype("i4")
        image = GiftiImage(darrays=list(map(GiftiDataArray, arrays, ("pointset", "triangle"))))
        image.to_filename(path := tmp_path / f"sub-INFL01.{letter}.surf.gii")
    if kind in ("pial", "white_matter"):
        gifti.require_folded(path)
    else:
        with pytest.raises(InputError, match="is a spherical, inflated or flat surface"):
            gifti.require_folded(path)


def test_minus_one_on_the_medial_wall_is_background(tmp_path):
    add_subject(tmp_path / "study")
    labels = np.tile(np.digitize(ALONG, [1, 20]), 2).astype("i4")
    plain = str(save_pair(tmp_path, "a.{}.label.gii", labels))
    walled = str(save_pair(tmp_path, "b.{}.label.gii", np.where(labels, labels, -1).astype("i4")))
    space = scan(tmp_path / "study", modules__atlas=walled).space
    np.testing.assert_array_equal(read_atlas(walled, space), read_atlas(plain, space))


def test_a_mesh_outside_the_subcortexs_space_gets_a_note(tmp_path, monkeypatch):
    add_subject(tmp_path, name=CIFTI)
    assert "does not seem to lie in MNI space" in study(tmp_path).subjects[0].notes[0]
    points = folded.sheets().coordinates
    monkeypatch.setattr(meshes, "_MNI_CORTEX", np.array([points.min(0), points.max(0)]))
    mesh = save_meshes(tmp_path, "mni.{}.surf.gii")
    assert not study(tmp_path, surface__mesh=mesh).subjects[0].notes


@pytest.mark.parametrize("space", [None, "fsLR"])
def test_cifti_without_a_space_in_its_name_gives_a_group(tmp_path, monkeypatch, space):
    monkeypatch.setitem(meshes._TEMPLATES, N, ("fsLR", "32k"))
    for label in ("01", "02"):
        add_subject(tmp_path, label, "bold.dtseries.nii")
        save_meshes(
            tmp_path / f"sub-{label}/anat", f"sub-{label}_hemi-{{}}_midthickness.surf.gii", 20
        )
    found = study(tmp_path, select__space=space)
    assert (found.space, found.aligned) == ("fsLR", True)


def test_the_advice_for_170k_data_names_no_file_that_templateflow_lacks(tmp_path, monkeypatch):
    monkeypatch.setitem(meshes._TEMPLATES, N, ("fsLR", "59k"))
    add_subject(tmp_path, name=CIFTI.replace("91k", "170k"))
    shutil.rmtree(tmp_path / "sub-01/anat")
    assert "templateflow" not in refusal(tmp_path).replace(str(tmp_path), "").lower()
    name = "sub-01_hemi-{}_space-fsLR_den-59k_midthickness.surf.gii"
    assert [str(save_meshes(tmp_path / "sub-01/anat", name))] == study(tmp_path).subjects[0].runs[
        0
    ].meshes


@pytest.mark.parametrize("name", ["SeriesExponent", "IndexCount", "SurfaceNumberOfVertices"])
@pytest.mark.parametrize("number", ["999999999", "9_999_999", "-&#57;999999999"])
def test_an_impossible_number_in_a_cifti_header_is_refused(tmp_path, name, number):
    path = folded.save_cifti(tmp_path / "a.dtseries.nii", series())
    path.write_bytes(with_xml(path, rf'({name}=")[^"]*'.encode(), rb"\g<1>" + number.encode()))
    with pytest.raises(InputError, match=name):
        image_header(path)


def test_a_negative_number_of_volumes_is_refused(tmp_path):
    path = folded.save_cifti(tmp_path / "a.dtseries.nii", series())
    path.write_bytes(with_xml(path, b'SeriesPoints="', b'SeriesPoints="-'))
    with pytest.raises(InputError, match="it has no volumes"):
        image_header(path)


def with_xml(path, pattern, replacement):
    """The content of a CIFTI file, with the first match in its XML replaced."""
    content = path.read_bytes()
    header = nibabel.Nifti2Header(content[:540], check=False)
    start = int(header["vox_offset"])
    xml = re.sub(pattern, replacement, content[552:start].rstrip(b"\0"), count=1)
    xml += bytes(-(len(xml) + 8) % 16)
    header["vox_offset"] = 552 + len(xml)
    extension = np.array([len(xml) + 8, 32], "i4").tobytes() + xml
    return header.binaryblock + content[540:544] + extension + content[start:]
