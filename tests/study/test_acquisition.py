"""When each volume was taken."""

import numpy as np
import pytest

from tests.study.tiny import (
    ONSETS,
    T_R,
    VOLUMES,
    assert_same,
    motion,
    peak_error,
    save,
    signal,
    write_events,
    write_table,
)


def test_the_clean_study_gives_the_true_phases(tiny):
    assert peak_error(tiny.scan()) < 0.1
    assert tiny.notes() == ""


def test_the_sidecar_wins_over_the_header(tiny, clean):
    save(tiny.first.bold, signal(), step=2.2)
    assert_same(tiny.phases(), clean)
    assert "the header gives a TR of 2.2 s, but 1.5 s from the sidecar is used" in tiny.notes()


@pytest.mark.parametrize("wrong", [2.0, 1500])
def test_the_setting_wins_over_both(tiny, clean, wrong):
    save(tiny.first.bold, signal(), step=2.2)
    tiny.first.describe(RepetitionTime=wrong)
    assert_same(tiny.phases(design__t_r=T_R), clean)
    assert f"the sidecar gives a TR of {wrong:g} s" in tiny.notes(design__t_r=T_R)


@pytest.mark.parametrize(
    ("step", "unit"), [(1500, "msec"), (1.5e6, "usec"), (1.5, "sec"), (1.5, "unknown")]
)
def test_with_no_sidecar_the_header_serves_in_its_unit(tiny, clean, step, unit):
    tiny.first.sidecar.unlink()
    save(tiny.first.bold, signal(), step=step, unit=unit)
    assert_same(tiny.phases(), clean)
    assert "the header's 1.5 s is used" in tiny.notes()


def test_a_header_loses_the_noise_of_float32(tiny):
    tiny.first.sidecar.unlink()
    save(tiny.first.bold, signal(), step=1.4)
    assert tiny.subject().runs[0].t_r == 1.4


@pytest.mark.parametrize(
    ("step", "unit"),
    [(0, "sec"), (1, "unknown"), (1500, "sec"), (1.5, "msec"), (np.nan, "sec"), (1.5, "hz")],
)
def test_a_header_with_no_credible_tr_is_refused(tiny, clean, step, unit):
    tiny.first.sidecar.unlink()
    save(tiny.first.bold, signal(), step=step, unit=unit)
    said = tiny.refusal()
    assert tiny.first.bold.name in said
    assert "design.t_r" in said
    assert_same(tiny.phases(design__t_r=T_R), clean)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"RepetitionTime": 1500}, "looks like milliseconds"),
        ({"RepetitionTime": 0}, "cannot be right"),
        ({"RepetitionTime": "1.5 s"}, "no number"),
        ({"RepetitionTime": True}, "no number"),
        ({"RepetitionTime": [1.5]}, "no number"),
        ({"RepetitionTime": 10**400}, "cannot be right"),
        ({"RepetitionTime": 1.5, "StartTime": 750}, "StartTime is 750"),
        ({"VolumeTiming": [0, 3, 9]}, "sparse sampling is not supported"),
    ],
)
def test_a_sidecar_with_a_wrong_clock_is_refused(tiny, fields, cause):
    tiny.first.describe(**fields)
    said = tiny.refusal()
    assert said.startswith(str(tiny.first.sidecar))
    assert cause in said


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "latin-1"])
@pytest.mark.parametrize("pair", ['"RepetitionTime": 1.5', '"repetitiontime ": "1,5"'])
def test_a_sidecar_however_saved(tiny, encoding, pair):
    save(tiny.first.bold, signal(), step=0)
    tiny.first.sidecar.write_bytes(f'{{"Site": "Zürich",\r\n{pair}}}\r\n'.encode(encoding))
    assert tiny.subject().runs[0].t_r == 1.5


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{\n"RepetitionTime": 1,5}', "line 2: not valid JSON"),
        ('{"RepetitionTime": 1.5, "RepetitionTime": 2}', "twice"),
        ("[1.5]", "not a sidecar"),
        pytest.param("[" * 100_000, "not a sidecar", id="nested"),
    ],
)
def test_a_broken_sidecar_never_leaves_the_clock_to_the_header(tiny, text, cause):
    tiny.first.sidecar.write_text(text)
    assert cause in tiny.problem()


@pytest.mark.parametrize("place", ["task-beep", "sub-01/sub-01_task-beep"])
def test_sidecar_and_events_are_inherited(tiny, clean, place):
    save(tiny.first.bold, signal(), step=0)
    tiny.first.sidecar.rename(tiny.root / f"{place}_bold.json")
    tiny.first.events.rename(tiny.root / f"{place}_events.tsv")
    assert_same(tiny.phases(), clean)


def test_the_lowest_file_wins_and_those_of_other_images_do_not_count(tiny, clean):
    (tiny.root / "task-beep_bold.json").write_text('{"RepetitionTime": 2}')
    write_events(tiny.root / "task-beep_events.tsv", ONSETS + 3)
    other = tiny.first.sidecar.name.replace("preproc", "smooth")
    tiny.first.sidecar.with_name(other).write_text('{"RepetitionTime": 3}')
    assert_same(tiny.phases(), clean)


def test_start_time_shifts_every_volume(tiny):
    save(tiny.first.bold, signal(start=0.7))
    assert peak_error(tiny.scan()) > 0.6
    tiny.first.describe(RepetitionTime=T_R, StartTime=0.7)
    assert peak_error(tiny.scan()) < 0.1


@pytest.mark.parametrize("name", ["non_steady_state_outlier", "NonSteadyStateOutlier"])
def test_non_steady_volumes_are_left_out_and_the_clock_stays(tiny, name):
    data = signal()
    data[..., :5] *= np.linspace(3, 1.5, 5)
    save(tiny.first.bold, data)
    assert peak_error(tiny.scan()) > 0.2
    flags = {f"{name}{k:02d}": np.eye(VOLUMES)[k] for k in range(5)}
    write_table(tiny.first.confounds, motion() | flags)
    assert tiny.subject().runs[0].skipped == [0, 1, 2, 3, 4]
    assert peak_error(tiny.scan()) < 0.1


def test_a_period_that_is_no_multiple_of_the_tr(tiny):
    save(tiny.first.bold, signal(period=12.4))
    write_events(tiny.first.events, 6 + 12.4 * np.arange(8))
    assert tiny.subject().period == 12.4
    assert peak_error(tiny.scan()) < 0.1
