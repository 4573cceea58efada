"""The parcels' anatomical names, and their places on the cortical surface."""

import numpy as np
import pytest

from nonpipe.cli import main
from nonpipe.errors import InputError
from nonpipe.io.aal import in_words, read_aal
from nonpipe.run.progress import each_once
from nonpipe.stages.parcels import anatomy
from nonpipe.study.parcels.names import with_regions
from nonpipe.study.parcels.records import Parcels
from tests.parcels.stored import BRAIN, NAMES, sheet, surveyed
from tests.study.tiny import save, write_table

LANDMARKS = {
    "left precentral gyrus": [-40, -14, 58],
    "right precuneus": [8, -58, 44],
    "right cerebellum crus I": [38, -68, -32],
    "left thalamus": [-10, -18, 8],
    "left anterior cingulate cortex": [-4, 36, 14],
    "brainstem": [0, -28, -34],
}


def at(positions, image=None):
    count = len(positions)
    return Parcels(list(range(1, count + 1)), list(map(str, range(count))), [], positions, image)


def test_centres_get_the_names_of_well_known_places():
    found = anatomy.parcel_regions(at([*LANDMARKS.values(), [-24, -14, 32]]), None, None)
    assert found.names[:-1] == list(LANDMARKS)
    assert found.names[-1].startswith("near the left")  # in the white matter
    assert len(set(map(in_words, read_aal()[2].values()))) == 116


@pytest.mark.parametrize(("space", "shift"), [("MNIPediatricAsym", 0), ("T1w", 0), (None, 90)])
def test_coordinates_of_another_space_get_no_names(space, shift):
    parcels = at(np.add(list(LANDMARKS.values()), shift).tolist())
    assert set(anatomy.parcel_regions(parcels, space, None).names) == {""}


@pytest.fixture(scope="module")
def aal(tmp_path_factory):
    """Its own regions as parcels, at 2 mm and stored from right to left."""
    labels, grid, names = read_aal()
    labels, affine = labels[::-2, ::2, ::2], grid.affine @ np.diag([-2, 2, 2, 1])
    affine[0, 3] += (grid.shape[0] - 1) * grid.affine[0, 0]
    save(path := tmp_path_factory.mktemp("aal") / "aal.nii.gz", labels, affine)
    centres = [affine[:3] @ [*np.argwhere(labels == k).mean(axis=0), 1] for k in names]
    return at(np.array(centres).tolist(), str(path)), list(map(in_words, names.values()))


def test_an_image_is_named_by_overlap_and_lies_on_its_own_side_of_the_cortex(aal):
    regions, surface = anatomy.run(aal[0], "MNI152NLin6Asym", None)
    assert (regions.names, regions.by_overlap) == (aal[1], True)
    names, space = np.append(aal[1], "")[surface.places], surface.space
    for side, word in enumerate(("left", "right")):
        own = names[(space.structure == side) & (names != "")]
        assert len(own) > 8500
        assert np.char.startswith(own, word).mean() > 0.97
    cortex, below = set(names[space.in_cortex]), set(names[~space.in_cortex])
    assert {"left thalamus", "right cerebellum crus II", "left pallidum"} <= below - cortex
    assert {"left precuneus", "right insula"} <= cortex - below


def test_the_users_atlas_gives_the_names_in_any_space(aal):
    write_table(
        aal[0].image.replace(".nii.gz", ".tsv"),
        {"index": range(1, 117), "name": [f"r{k}" for k in range(116)]},
    )
    found = anatomy.parcel_regions(at([LANDMARKS["left precentral gyrus"]]), "T1w", aal[0].image)
    assert (found.names, found.source) == (["r0"], "aal.nii.gz")


@pytest.mark.parametrize("key", ["report.atlas", "surface.mesh"])
def test_series_are_refused_with_a_file_of_anatomy_that_cannot_be_read(tmp_path, key):
    np.save(tmp_path / "0.npy", BRAIN.series(0))
    with pytest.raises(InputError, match=f"{key}: .*absent"):
        surveyed(sheet(tmp_path, "0.npy") | {key: tmp_path / "absent.L.surf.gii"}).accepted()


def test_a_sheet_without_files_is_told_of_all_three_columns(tmp_path):
    write_table(tmp_path / "samples.tsv", {"subject": [1], "path": ["a.npy"]})
    with pytest.raises(InputError, match="bold, timeseries or matrix"):
        surveyed({"samples": tmp_path / "samples.tsv"})


def test_notes_name_the_regions_and_do_not_join_subjects_that_lack_other_parcels(tmp_path, capsys):
    for k, missing in enumerate((3, 3, 8)):
        np.save(tmp_path / f"{k}.npy", BRAIN.series(k) * (np.arange(len(NAMES)) != missing))
    given = sheet(tmp_path, "0.npy", "1.npy", "2.npy")
    main(["check", str(given["samples"]), "--set", f"parcels.table={given['parcels.table']}"])
    note = capsys.readouterr().out.splitlines()[0]
    assert f"left out: {NAMES[3]} (" in note
    assert note.endswith("Likewise in sub-2. The same holds with other details in sub-3.")


def test_only_a_listed_parcel_gets_its_region():
    lines = ["These parcels are odd: A 1, A 12 and 3 more.", "These subjects are odd: A 1."]
    assert with_regions(lines, {"A 1": "x", "A 12": "y"}) == [
        "These parcels are odd: A 1 (x), A 12 (y) and 3 more.",
        lines[1],
    ]
    warnings = [("1", "These parcels are missing: A."), ("2", "These parcels are copies: A.")]
    assert len(each_once(warnings)) == 2
