"""No result outlives a change of its input, or a release that may have misread it."""

import gzip
import json
import os
import shutil

import nibabel
import numpy as np
import pytest

from nonpipe.export.names import Outputs
from nonpipe.run.misread import doubtful_results
from nonpipe.run.stamps import WHOLE, file_stamp
from tests.parcels.stored import BRAIN, sheet
from tests.running import dry_run, nonpipe, only, published, tables
from tests.study.tiny import SPACE, save

pytestmark = pytest.mark.xdist_group("finished")
FIRST_ALONE = ("--participant-label", "01", "--", "--until", "describe")
OUTPUTS = Outputs("simulated", SPACE, "simulated", True)


def swap(first, second):
    first.rename(aside := first.with_name("aside"))
    second.rename(first)
    aside.rename(second)


def same_time(*paths):
    for path in paths:
        os.utime(path, (1e9, 1e9))


@pytest.mark.parametrize("background", [0, np.nan, 100])
@pytest.mark.parametrize("packed", [False, True])
def test_large_files_that_differ_in_one_short_stretch_have_other_stamps(
    tmp_path, background, packed
):
    paths = tmp_path / "a", tmp_path / "b"
    for seed, path in enumerate(paths):
        values = np.full(WHOLE // 2, background, dtype="f4")
        values[:88], values[777_000:777_010] = range(88), np.random.default_rng(seed).random(10)
        path.write_bytes(gzip.compress(values, 0, mtime=0) if packed else values.tobytes())
    same_time(*paths)
    before = [file_stamp(path, share=1) for path in paths]
    swap(*paths)
    assert [file_stamp(path, share=1) for path in paths] == before[::-1] != before


def test_swapped_series_are_read_again_and_touched_ones_are_not(tmp_path):
    paths = [tmp_path / f"{number}.npy" for number in range(2)]
    for number, path in enumerate(paths):
        np.save(path, BRAIN.series(number))
    same_time(*paths)
    given = sheet(tmp_path, *(path.name for path in paths))
    run = [given["samples"], tmp_path / "out", "--set", f"parcels.table={given['parcels.table']}"]
    run += ["--", "--until", "parcel_matrix"]
    nonpipe("run", *run)
    swap(*paths)
    assert "parcel_series" in dry_run(*run)
    swap(*paths)
    paths[0].touch()
    assert not any(dry_run(*run).values())


def of_second(folder):
    return tables(folder / "sub-02")


@pytest.mark.parametrize("pattern", ["*_bold.nii.gz", "*_events.tsv"])
def test_an_unselected_subject_stays_until_its_input_changes(finished, out, tmp_path, pattern):
    study = shutil.copytree(finished[0], tmp_path / "study", copy_function=shutil.copyfile)
    nonpipe("run", study, out, *FIRST_ALONE)
    assert of_second(out) == of_second(finished[1])
    path = only(study, f"sub-02/func/{pattern}")
    if path.suffix == ".gz":
        shutil.copyfile(only(study, f"sub-01/func/{pattern}"), path)
    else:
        path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    assert "the input of sub-02 has changed" in nonpipe("run", study, out, *FIRST_ALONE)
    assert (of_second(out), of_second(out / "work/withdrawn")) == ({}, of_second(finished[1]))


def as_of_release(out, version, **inputs):
    """Make the second subject's results those of an earlier release, and of other files."""
    image = nibabel.load(path := out / OUTPUTS.subject("02", "phase"))
    image.header["descrip"] = f"nonpipe {version}"
    nibabel.Nifti1Image(image.get_fdata(), image.affine, image.header).to_filename(path)
    facts = json.loads((sidecar := only(out, "sub-02/func/*phase*.json")).read_text())
    facts["Inputs"][0] |= inputs
    sidecar.write_text(json.dumps(facts))
    description = json.loads((path := out / "dataset_description.json").read_text())
    del description["InputDigests"]
    path.write_text(json.dumps(description))


@pytest.mark.parametrize(
    ("version", "inputs", "doubtful"),
    [
        ("0.4.0", {}, False),
        ("0.4.0", {"Mask": None}, False),
        ("0.4.0", {"Mask": "gone.nii"}, False),
        ("0.4.0", {"Mask": "chances.nii"}, True),
        ("0.4.0", {"Bold": "sub-02_task-a_desc-denoised_bold.nii.gz"}, True),
        ("0.3.0", {}, False),
        ("0.3.0", {"Mask": None}, True),
        ("0.3.0", {"Mesh": "inflated.surf.gii"}, True),
        ("0.2.0", {}, True),
    ],
)
def test_what_may_have_been_misread(out, tmp_path, monkeypatch, version, inputs, doubtful):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "chances.nii", np.linspace(0, 1, 64, dtype="f4").reshape(4, 4, 4), np.eye(4))
    as_of_release(out, version, **inputs)
    files = {name for name in published(out) if name.startswith(("sub-02", "group"))}
    found = {name for name in doubtful_results(out, OUTPUTS) if "/comparisons/" not in name}
    assert found == (files if doubtful else set())


def test_misread_results_of_another_task_are_withdrawn_with_a_message(finished, out):
    as_of_release(out, "0.4.0", Bold="sub-02_desc-denoised_bold.nii.gz")
    for path in [*out.glob("sub-*/*/*"), *out.glob("group/*.*")]:
        shutil.copy(path, path.with_name(path.name.replace("task-simulated", "task-other")))
    said = nonpipe("run", finished[0], out, "--", "--until", "describe")
    assert "some results of task-other may have been misread" in said
    left = {name.partition("/")[0] for name in published(out) if "task-other" in name}
    assert left == {"sub-01"}
    assert only(out, "work/withdrawn/sub-02/func/*task-other*_nodes.tsv")
    assert only(out, "sub-02/func/*task-simulated*_nodes.tsv")
