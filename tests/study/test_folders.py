"""Which files make up a study."""

import json
import shutil
from dataclasses import asdict

import numpy as np
import pytest

from nonpipe.errors import InputError
from nonpipe.io.store import rebuild
from nonpipe.run.checks import accept_study
from nonpipe.study.study import Study
from tests.study.tiny import (
    BRAIN,
    ONSETS,
    SPACE,
    assert_same,
    save,
    signal,
    snapshot,
    write_events,
)


def test_run_numbers_match_whatever_their_zeros(tiny, clean):
    tiny.first.remove()
    files = tiny.add("01", "_run-01")
    for path in (files.events, files.confounds):
        path.rename(path.with_name(path.name.replace("run-01", "run-1")))
    assert_same(tiny.phases(), clean)


def test_runs_and_sessions_are_pooled_whoever_has_them(tiny):
    for run in ("_run-10", "_run-2"):
        write_events(tiny.add("02", run).events, kind=run)
    for label, session in (("03", "1"), ("03", "2"), ("04", "2")):
        tiny.add(label, session=session)
    subjects = tiny.study().subjects
    assert [len(subject.runs) for subject in subjects] == [1, 2, 2, 1]
    assert [run.conditions[0] for run in subjects[1].runs] == ["_run-2", "_run-10"]
    assert tiny.scan(select__subjects="03").n_trials == 16
    study = tiny.study(select__sessions="ses-01")
    assert [(subject.label, len(subject.runs)) for subject in study.subjects] == [("03", 1)]
    assert "no usable run of the task beep: 01, 02, 04" in study.notes[0]


@pytest.mark.parametrize("entity", ["res-2", "cohort-1", "acq-mb4", "dir-AP"])
def test_an_entity_on_the_image_alone(tiny, clean, entity):
    bold = tiny.first.bold
    bold.rename(bold.with_name(bold.name.replace("_desc", f"_{entity}_desc")))
    assert_same(tiny.phases(), clean)


def test_one_space_is_chosen_and_each_run_counts_once(tiny, clean):
    for space in ("T1w", None, "MNI152NLin6Asym"):
        save(tiny.add("01", space=space).bold, signal(start=3))
    save(tiny.first.bold.with_name(tiny.first.bold.name.replace("preproc", "aroma")), signal(3))
    save(tiny.first.bold.with_suffix(""), signal())
    assert_same(tiny.phases(), clean)
    assert f"The space {SPACE} is used" in tiny.notes()
    assert tiny.study(select__space="t1w").space == "T1w"
    assert "It has MNI152NLin6Asym, MNI152NLin2009cAsym, T1w" in tiny.refusal(select__space="MNI")


def test_one_resolution_is_chosen(tiny):
    tiny.first.remove()
    files = {res: tiny.add("01", form=f"_res-{res}") for res in ("01", "02")}
    for asked, res in ((None, "02"), ("1", "01")):
        (run,) = tiny.subject(select__resolution=asked).runs
        assert (run.bold, run.mask) == ([str(files[res].bold)], str(files[res].mask))


def test_a_subject_without_the_space_is_excluded(tiny):
    tiny.first.remove()
    tiny.add("01", space="T1w")
    assert f"has no run in the space {SPACE}" in tiny.problem()


def test_a_mask_of_another_space_is_not_taken(tiny):
    tiny.first.mask.unlink()
    save(tiny.first.mask.with_name("sub-01_task-beep_desc-brain_mask.nii.gz"), BRAIN)
    assert tiny.subject().runs[0].mask is None


def test_separate_echoes_are_not_taken_for_runs(tiny):
    tiny.first.remove()
    for echo in "12":
        tiny.add("01", f"_echo-{echo}")
    assert "one of several echoes" in tiny.problem()


def test_two_events_files_that_fit_equally(tiny):
    tiny.first.remove()
    files = tiny.add("01", "_run-01")
    write_events(files.events.with_name("sub-01_task-beep_run-1_events.tsv"), ONSETS + 3)
    assert "Remove or rename one" in tiny.problem()


def test_several_tasks(tiny, clean):
    tiny.add("01", task="n-back")
    assert "its tasks are beep, n-back. Set select.task" in tiny.refusal()
    assert_same(tiny.phases(select__task="beep"), clean)
    study = tiny.study(select__task="n-back")
    assert (study.task, study.task_name) == ("nback", "n-back")


@pytest.mark.parametrize("inside", ["derivatives/fmriprep", "derivatives/fmriprep-20/fmriprep"])
@pytest.mark.parametrize("from_raw", [True, False])
def test_images_from_fmriprep_and_events_from_the_raw_set(tiny, clean, tmp_path, inside, from_raw):
    raw = tmp_path / "raw"
    tiny.move(raw / inside)
    save(raw / "sub-01/func/sub-01_task-beep_bold.nii.gz", signal(start=3))
    tiny.first.events.rename(raw / "sub-01/func" / tiny.first.events.name)
    given = {"input_dir": raw} if from_raw else {}
    assert_same(tiny.phases(**given), clean)
    assert f"images are from {tiny.root}, and the events from {raw}." in tiny.notes(**given)


def test_several_fmriprep_folders(tiny, tmp_path):
    tiny.move(tmp_path / "raw/derivatives/fmriprep-23")
    shutil.copytree(tiny.root, tiny.root.with_name("fmriprep-24"))
    assert "several fMRIPrep folders" in tiny.refusal(input_dir=tmp_path / "raw")


def test_events_dir_wins(tiny, clean, tmp_path):
    write_events(tmp_path / "raw/sub-01/func" / tiny.first.events.name)
    write_events(tiny.first.events, ONSETS + 3)
    assert_same(tiny.phases(events_dir=tmp_path / "raw"), clean)
    assert "Set events_dir to" in tiny.refusal(events_dir=tmp_path / "nowhere")


def test_litter_an_odd_name_and_no_right_to_write(tiny, clean, tmp_path):
    tiny.move(tmp_path / 'Zoë\'s {data} ["new"] $HOME')
    for path in list(tiny.root.rglob("*")):
        path.with_name(f"._{path.name}").write_bytes(b"\0\5\26\7")
        path.with_name(".DS_Store").write_bytes(b"\0")
    (tiny.root / "sub-01.html").write_text("")
    shutil.copytree(tiny.root / "sub-01", tiny.root / "sub-01 copy")
    before, paths = snapshot(tiny.root), [tiny.root, *tiny.root.rglob("*")]
    try:
        for path in paths:
            path.chmod(0o555)
        assert_same(tiny.phases(), clean)
        assert len(tiny.study().subjects) == 1
        assert "are ignored" in tiny.notes()
    finally:
        for path in paths:
            path.chmod(0o755)
    assert snapshot(tiny.root) == before


def test_dangling_links_are_all_named(tiny):
    links = [tiny.first.bold, tiny.first.mask, tiny.first.confounds]
    for path in links:
        path.unlink()
        path.symlink_to("../../.git/annex/objects/absent")
    problem = tiny.problem()
    assert all(path.name in problem for path in links)
    assert "datalad get" in problem


def test_the_output_never_lies_among_the_input(tiny, tmp_path):
    tiny.move(tmp_path / "raw/derivatives/fmriprep")
    for given in ({}, {"input_dir": tmp_path / "raw"}):
        with pytest.raises(InputError, match="input folder"):
            accept_study(tiny.settings(output_dir=tiny.root, **given))


@pytest.mark.parametrize("asked", ["01", "1", "sub-01", "sub-1", 1, ["001"]])
def test_a_subject_by_any_of_its_names(tiny, asked):
    tiny.add("10")
    study = tiny.study(select__subjects=asked)
    assert ([subject.label for subject in study.subjects], study.unselected) == (["01"], ["10"])


def test_a_label_that_fits_two_subjects_or_none(tiny):
    tiny.add("001")
    assert tiny.subject(select__subjects="01").label == "01"
    said = tiny.refusal(select__subjects=["1", "7"])
    assert "'1' matches 001, 01" in said
    assert "has no '7'" in said


def test_a_record_stays_as_subjects_come_and_survives_json(tiny):
    alone = tiny.subject()
    write_events(tiny.add("00").events, 6 + 16 * np.arange(6))
    tiny.add("00", space="MNI152NLin6Asym")
    study = tiny.study()
    assert study.subjects[1] == alone == tiny.subject(select__subjects="01")
    assert rebuild(Study, json.loads(json.dumps(asdict(study)))) == study


@pytest.mark.parametrize("space", [None, "T1w"])
def test_subjects_in_their_own_space_get_phases_and_no_group(tiny, clean, space):
    tiny.first.remove()
    for label in ("01", "02"):
        tiny.add(label, space=space)
    assert not tiny.study().aligned
    assert "no group map. Normalise the images first" in tiny.notes()
    assert_same(tiny.phases(), clean)
    with pytest.raises(InputError, match=r"err\.scope is group"):
        accept_study(tiny.settings(err__scope="group"))


def test_a_folder_with_no_runs(tiny):
    assert "holds no sub-*" in tiny.refusal(input_dir=tiny.root / "sub-01")
