"""Studies that a sample sheet lists."""

import nibabel
import numpy as np
import pytest

from nonpipe.errors import InputError
from nonpipe.run.checks import accept_study
from nonpipe.study.scans.motion import MOTION
from tests.study.tiny import AFFINE, assert_same, motion, save, signal, write_events, write_table


@pytest.fixture
def lab(tmp_path):
    """A folder as SPM leaves it, but for the images."""
    folder = tmp_path / "lab [2024]"
    write_events(folder / "events.tsv")
    (folder / "fM").mkdir()
    np.savetxt(folder / "fM/rp_f1.txt", np.column_stack([motion()[name] for name in MOTION]))
    return folder


def volumes(lab, extension=".nii", kind=nibabel.Nifti1Image, first=1):
    for k, volume in enumerate(np.moveaxis(signal(), 3, 0), first):
        save(lab / f"fM/wrf{k}{extension}", volume, kind=kind)


def sheet(lab, **columns):
    count = max((len(cells) for cells in columns.values() if isinstance(cells, list)), default=1)
    columns = {"subject": "01", "bold": "fM/wrf*", "events": "events.tsv", "t_r": 1.5} | columns
    cells = {k: v if isinstance(v, list) else [v] * count for k, v in columns.items()}
    write_table(lab / "samples.tsv", cells)
    return {"samples": lab / "samples.tsv"}


@pytest.mark.parametrize(
    ("bold", "extension", "kind"),
    [
        ("fM/wrf*.nii", ".nii", nibabel.Nifti1Image),
        ("fM", ".nii.gz", nibabel.Nifti1Image),
        ("fM\\wrf*", ".img", nibabel.Spm2AnalyzeImage),
        ("fM/*.hdr", ".img", nibabel.Nifti1Pair),
    ],
)
def test_a_folder_of_volumes_in_natural_order(tiny, clean, lab, bold, extension, kind):
    volumes(lab, extension, kind)
    (lab / f"fM/._wrf1{extension}").write_bytes(b"\0")
    assert_same(tiny.phases(**sheet(lab, bold=bold)), clean)


def test_each_volume_has_its_own_scale(tiny, clean, lab):
    for k, volume in enumerate(np.moveaxis(signal(), 3, 0), 1):
        image = nibabel.Nifti1Image((volume * 2 ** (k % 4)).astype(np.int16), AFFINE)
        image.header.set_slope_inter(0.5 ** (k % 4), 0)
        image.to_filename(lab / f"fM/wrf{k}.nii")
    assert_same(tiny.phases(**sheet(lab)), clean)


def test_a_series_that_would_shift_the_clock_or_the_grid(tiny, lab):
    volumes(lab)
    given = sheet(lab, bold="fM/*.nii")
    assert "design.t_r" in tiny.refusal(**sheet(lab, t_r="n/a"))
    save(lab / "fM/wrf30.nii", signal()[..., 0], AFFINE @ np.diag([1.2, 1, 1, 1]))
    with pytest.raises(InputError, match=r"wrf30\.nii: is on a different voxel grid"):
        tiny.scan(**sheet(lab))
    (lab / "fM/wrf30.nii").unlink()
    assert "wrf31.nii: does not follow wrf29.nii" in tiny.refusal(**given)
    save(lab / "fM/meanf1.nii", signal()[..., 0])
    assert "meanf1.nii: is not named like wrf1.nii" in tiny.refusal(**sheet(lab, bold="fM"))


def test_volumes_that_start_late_or_have_no_orientation_get_notes(tiny, lab):
    volumes(lab, ".img", nibabel.AnalyzeImage, first=16)
    notes = tiny.notes(**sheet(lab))
    assert "numbered from 16" in notes
    assert "holds no orientation" in notes


def test_the_sheets_tr_wins_and_a_sidecar_still_gives_the_start(tiny, lab):
    tiny.first.describe(RepetitionTime=2, StartTime=0.5)
    (run,) = tiny.subject(**sheet(lab, bold=tiny.first.bold), design__t_r=3).runs
    assert (run.t_r, run.start_time) == (1.5, 0.5)
    assert "milliseconds" in tiny.refusal(**sheet(lab, bold=tiny.first.bold, t_r=1500))


def test_labels_are_safe_and_keep_their_zeros(tiny, lab):
    names = ["sub-007", "007", "../Zoë 2", "NA"]
    for k in range(4):
        save(lab / f"{k}.nii", signal(seed=k))
    given = sheet(lab, subject=names, bold=[f"{k}.nii" for k in range(4)])
    study = tiny.study(**given)
    assert [(s.label, len(s.runs)) for s in study.subjects] == [("007", 2), ("NA", 1), ("Zoe2", 1)]
    assert (study.task, study.space) == ("main", None)
    study = tiny.study(**given, select__task="go/no go", select__subjects="7")
    assert (study.task, study.task_name, study.unselected) == ("gonogo", "go/no go", ["NA", "Zoe2"])


def test_whether_subjects_share_a_space(tiny, lab):
    given = sheet(lab, subject=["a", "b"], bold=["a.nii", "b.nii"])
    for seed, name in enumerate("ab"):
        save(lab / f"{name}.nii", signal(seed=seed))
    assert tiny.study(**given).aligned
    assert "assumed to be normalised" in tiny.notes(**given)
    assert not tiny.study(**given, select__space="native").aligned
    save(lab / "b.nii", signal(seed=1), AFFINE + np.outer([1, 0, 0, 0], [0, 0, 0, 7]))
    assert not tiny.study(**given).aligned
    assert tiny.study(**given, select__space="MNI").aligned


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"subject": ["a", ""]}, "line 3: has no subject"),
        ({"subject": ["a", "a"]}, "line 3: names the same bold as line 2"),
        ({"subject": ["a_1", "a-1"]}, "would both be sub-a1"),
        ({"subject": "张"}, "no Latin letter"),
        ({"bold": ["s_space-A_bold.nii", "s_space-B_bold.nii"]}, "mixes the spaces A, B"),
        ({"bold": "absent*.nii"}, "matches no NIfTI or Analyze image"),
        ({"bold": "x" * 5000}, "Check the path"),
        ({"bold": "events.tsv"}, "not a NIfTI or Analyze image"),
        ({"t_r": "2 s"}, "line 2: t_r is '2 s'"),
    ],
)
def test_a_faulty_sheet(tiny, lab, columns, cause):
    assert cause in tiny.refusal(**sheet(lab, **columns))


def test_nothing_is_passed_over_in_silence(tiny, lab):
    given = sheet(lab, bold=tiny.first.bold, confound="rp.txt")
    assert "the columns confound are not used" in tiny.notes(**given)
    assert "select.sessions is set, but no run has a session" in tiny.refusal(
        **given, select__sessions="1"
    )


def test_results_may_lie_below_the_sheet_but_not_beside_it(tiny, lab):
    given = sheet(lab, bold=tiny.first.bold)
    assert accept_study(tiny.settings(**given, output_dir=lab / "results")).subjects
    with pytest.raises(InputError, match="input folder"):
        accept_study(tiny.settings(**given, output_dir=lab))


def test_a_glob_of_absurd_depth_is_refused(tiny):
    write_table(path := tiny.root / "a.tsv", {"subject": "1", "bold": ["*/" * 2000 + "a.nii"]})
    assert "is too long for a path" in tiny.refusal(samples=path)
