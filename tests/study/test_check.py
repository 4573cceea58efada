"""`nonpipe check` and `nonpipe init`, and that `run` agrees with `check`."""

import sys
from itertools import product

import pytest

from nonpipe.cli import launch, main
from nonpipe.config import layers
from tests.running import call
from tests.study.tiny import (
    ONSETS,
    SPACE,
    motion,
    save,
    signal,
    snapshot,
    write_events,
    write_table,
)


@pytest.fixture
def say(capsys):
    def call(*arguments, status=0):
        assert main([*map(str, arguments)]) == status
        return "".join(capsys.readouterr())

    return call


def test_a_row_for_each_run(tiny, say):
    tiny.first.remove()
    tiny.add("01", "_run-1")
    second = tiny.add("01", "_run-2")
    second.mask.unlink()
    second.confounds.unlink()
    write_events(second.events, [*ONSETS, 102])
    rows = [" ".join(line.split()) for line in say("check", tiny.root).splitlines()]
    assert rows[0].startswith("note: sub-01: There are confounds for only 1 of its 2 runs.")
    rows = rows[2:]
    blank = rows.index("")
    assert " ".join(rows[:blank]) == (
        f"All runs: task-beep; space {SPACE}; TR 1.5 s (sidecar); period 12 s; reference sinusoid"
    )
    assert rows[blank + 1 : blank + 4] == [
        "subject run volumes trials mask confounds",
        "01 run-1 72 8 given 6",
        "01 run-2 72 8 of 9 computed none",
    ]


def test_the_table_fits_80_columns_and_shows_what_differs(tiny, say):
    tiny.first.remove()
    for label, session, run in product(("01", "02"), ("pre", "post"), ("_run-01", "_run-02")):
        last = tiny.add(label, run, form="_res-2", session=session)
    last.describe(RepetitionTime=1.6)
    last.mask.unlink()
    last.confounds.unlink()
    _, shared, table, *_ = say("check", tiny.root).split("\n\n")
    assert max(map(len, f"{shared}\n{table}".splitlines())) <= 80
    assert "task-beep; res-2;" in shared
    assert "TR" not in shared
    assert len(table.splitlines()) == 9
    assert table.count("1.6 s (sidecar)") == 1
    assert table.count("ses-post_run-02") == 2


@pytest.mark.parametrize(
    ("subjects", "network", "summed"),
    [
        (1, "too few subjects (1).", "too few subjects (1)."),
        (2, "low power with 2 subjects.", "too few subjects (2)."),
        (5, "low power with 5 subjects.", "enough subjects (5)."),
        (16, "enough subjects (16).", "enough subjects (16)."),
    ],
)
def test_which_analyses_the_study_is_large_enough_for(tiny, say, subjects, network, summed):
    tiny.first.remove()
    for label, run in product(range(1, subjects + 1), ("_run-1", "_run-2")):
        tiny.add(f"{label:02}", run)
    lines = say("check", tiny.root).splitlines()
    assert f"Group network: {network}" in lines
    assert f"Test of the summed CI map: {summed}" in lines


def test_why_there_is_no_group_analysis(tiny, say):
    assert "too few subjects (0 with enough trials)" in say("check", tiny.root)
    off = "--set", "group_network.enabled=false", "evidence.significance=false"
    assert say("check", tiny.root, *off).count("turned off by") == 2
    tiny.first.remove()
    tiny.add("01", space="T1w")
    tiny.add("02", space="T1w")
    assert say("check", tiny.root).count("not possible in native space") == 2


def test_every_problem_in_one_pass_and_the_same_from_run(tiny, say, tmp_path):
    files = [tiny.add(f"0{k}") for k in range(2, 7)]
    files[0].describe(RepetitionTime=1500)
    write_events(files[1].events, ONSETS * 1000)
    write_table(files[2].confounds, {name: cells[:9] for name, cells in motion().items()})
    files[3].bold.write_bytes(files[3].bold.read_bytes()[:9000])
    save(files[4].bold, signal()[..., 0])
    files[4].events.write_text("start\n6\n")
    before = snapshot(tmp_path)
    lines = say("check", tiny.root, status=2).splitlines()
    problems = [line.removeprefix("problem: ") for line in lines if line.startswith("problem: ")]
    causes = [
        "gives 1500",
        "after the end of the run",
        "9 rows",
        "truncated",
        "no header",
        "3-D image",
    ]
    assert all(cause in problem for cause, problem in zip(causes, problems, strict=True))
    refusal = say("run", tiny.root, tmp_path / "out", status=2)
    assert refusal.removeprefix("nonpipe: ").splitlines() == problems
    assert snapshot(tmp_path) == before


def test_an_exclusion_is_no_refusal_until_nobody_is_left(tiny, say):
    tiny.add("02").events.unlink()
    assert "sub-02 is excluded" in say("check", tiny.root)
    assert "would refuse" in say("check", tiny.root, "--participant-label", "sub-2", status=2)


def test_init_writes_the_defaults_and_a_sheet_that_parses(tmp_path, say):
    say("init", tmp_path / "new")
    settings, sheet = tmp_path / "new/config.yaml", tmp_path / "new/samples.tsv"
    assert layers.resolve([layers.read_layer(settings)]) == layers.resolve()
    assert "run1.nii.gz: no such file" in say("check", sheet, "--configfile", settings, status=2)
    settings.write_text("seed: 3")
    assert "would be overwritten" in say("init", tmp_path / "new", status=2)
    assert settings.read_text() == "seed: 3"


def test_the_files_of_each_run(tiny, say):
    lines = [line.split() for line in say("check", tiny.root, "--files").splitlines()]
    for kind in ("bold", "events", "mask", "confounds"):
        assert [kind, str(getattr(tiny.first, kind))] in lines


@pytest.mark.parametrize(
    "words",
    [
        "--cores 1 participant --task-id beep --participant-label 01",
        "--n_cpus 1 --participant_label 01 --task-id beep participant",
        "-t beep --nprocs 1 --participant-label 01 participant",
    ],
)
def test_the_command_line_of_a_bids_app(tiny, tmp_path, monkeypatch, words):
    asked = []
    monkeypatch.setattr(launch, "run_workflow", lambda *given: asked.extend(given) or 0)
    tiny.add("01", task="other")
    assert main(["run", str(tiny.root), str(tmp_path / "out"), *words.split()]) == 0
    target, settings, arguments = asked
    assert (target, arguments.cores) == ("participant", 1)
    assert (settings.select.task, settings.select.subjects) == ("beep", ["01"])


def test_without_file_locks_as_on_windows(tiny, tmp_path):
    def without_locks(*words, status=0):
        start = "import sys; sys.modules['fcntl'] = None; from nonpipe.cli import main; "
        return call(sys.executable, "-c", f"{start}sys.exit(main())", *words, status=status)

    (tmp_path / "edges.txt").write_text("a b\nb c\n")
    assert "1 of 1 subject passes" in without_locks("check", tiny.root)
    without_locks("rank", tmp_path / "edges.txt", "-o", tmp_path / "ranks.tsv")
    assert "run it in WSL" in without_locks("run", tiny.root, tmp_path / "out", status=2)
