import numpy as np
import pytest

from nonpipe.study.scans.confounds import read_confounds
from nonpipe.study.scans.motion import MOTION
from tests.study.tiny import VOLUMES, assert_same, motion, peak_error, save, signal, write_table


def stacked(names):
    return np.column_stack([motion()[name] for name in names])


@pytest.mark.parametrize(
    ("choice", "names"),
    [
        ("auto", MOTION),
        ("tissue", [*MOTION, "white_matter", "csf"]),
        ("global", [*MOTION, "white_matter", "csf", "global_signal"]),
        (["csf", "rot_x"], ["csf", "rot_x"]),
    ],
)
def test_each_choice_takes_its_columns(tiny, choice, names):
    assert_same(read_confounds(tiny.subject(phase__confounds=choice).runs[0]), stacked(names))


def test_motion_is_regressed_out_unless_none_is_asked_for(tiny):
    save(tiny.first.bold, signal() + 10_000 * motion()["rot_y"])
    assert peak_error(tiny.scan()) < 0.1
    assert peak_error(tiny.scan(phase__confounds="none")) > 0.2


@pytest.mark.parametrize("ending", ["desc-confounds_regressors.tsv", "bold_confounds.tsv"])
def test_old_names_of_files_and_columns(tiny, ending):
    expected = tiny.phases(phase__confounds="global")
    tiny.first.confounds.unlink()
    old = ["X", "Y", "Z", "RotX", "RotY", "RotZ", "WhiteMatter", "CSF", "GlobalSignal"]
    path = tiny.first.confounds.with_name(f"sub-01_task-beep_{ending}")
    write_table(path, dict(zip(old, motion().values(), strict=True)))
    assert_same(tiny.phases(phase__confounds="global"), expected)


def test_a_first_row_with_no_value(tiny):
    rest = list(range(5, 4 + VOLUMES))
    write_table(tiny.first.confounds, {"a_derivative1": ["n/a", *rest], "a": ["n/a", *rest]})
    values = read_confounds(tiny.subject(phase__confounds="a_derivative1, a").runs[0])
    assert values[:2].tolist() == [[0, 5], [5, 5]]


def test_mean_displacement_is_taken_from_the_table_or_else_from_the_motion(tiny):
    steps = np.abs(np.diff(stacked(MOTION), axis=0))
    expected = np.mean(steps[:, :3].sum(axis=1) + 50 * steps[:, 3:].sum(axis=1))
    assert tiny.subject().mean_fd == pytest.approx(expected, abs=1e-6)
    given = {"framewise_displacement": ["n/a", *[0.25] * (VOLUMES - 1)]}
    write_table(tiny.first.confounds, motion() | given)
    assert tiny.subject().mean_fd == tiny.subject(phase__confounds="none").mean_fd == 0.25


def test_spm_realignment_parameters_beside_the_image(tiny, clean):
    mean_fd = tiny.subject().mean_fd
    tiny.first.confounds.unlink()
    name = f"rp_{tiny.first.bold.name.removesuffix('.nii.gz')}.txt"
    np.savetxt(tiny.first.bold.with_name(name), stacked(MOTION), fmt="%16.7e", delimiter="")
    assert_same(tiny.phases(), clean)
    assert tiny.subject().mean_fd == mean_fd


@pytest.mark.parametrize(
    ("columns", "choice", "cause"),
    [
        ({k: v[1:] for k, v in motion().items()}, "auto", "71 rows, but its run has 72 volumes"),
        (motion() | {"rot_x": [0, 0, "n/a"] * 24}, "auto", "line 4: rot_x has no value"),
        ({k: motion()[k] for k in MOTION}, "tissue", "no column white_matter, csf"),
        ({"csf_": [0] * 72, "whitematte": [0] * 72}, ["white_matter"], "Did you mean whitematte"),
        ({"1": [0] * 71, "2": [0] * 71}, "tissue", "no column trans_x"),
    ],
)
def test_faulty_confounds_exclude_the_subject(tiny, columns, choice, cause):
    write_table(tiny.first.confounds, columns)
    problem = tiny.problem(phase__confounds=choice)
    assert problem.startswith(str(tiny.first.confounds))
    assert cause in problem
    assert tiny.problem(phase__confounds="none") is None


def test_only_auto_does_without(tiny):
    write_table(tiny.first.confounds, {"pulse": range(VOLUMES)})
    assert "motion is not regressed out" in tiny.notes()
    tiny.first.confounds.unlink()
    assert read_confounds(tiny.subject().runs[0]) is None
    assert "has no confounds file" in tiny.problem(phase__confounds="global")


@pytest.mark.parametrize("width", [1, 7, 24])
def test_all_columns_of_a_file_without_names_are_regressed_out(tiny, width):
    values = np.random.default_rng(0).normal(size=(72, width))
    write_table(tiny.first.confounds, {f"c{k}": column for k, column in enumerate(values.T)})
    expected = tiny.phases(phase__confounds=[f"c{k}" for k in range(width)])
    np.savetxt(tiny.first.confounds, values)
    assert_same(tiny.phases(), expected)
    assert f"its {width} columns have no names, so all are regressed out" in tiny.notes()


def test_two_runs_cannot_have_the_same_motion(tiny):
    tiny.add("01", "_run-2").confounds.unlink()  # the first run's table is inherited
    assert "Give each run its own confounds file" in tiny.problem()
