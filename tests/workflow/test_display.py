"""What a run shows."""

import os
import pty
import re
import signal
import subprocess
import termios
import time
from contextlib import suppress
from types import SimpleNamespace

from nonpipe.run import meter
from nonpipe.run.progress import each_once
from tests.running import BIN


def test_a_terminal_gets_a_bar_with_the_time_left(tmp_path):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    sizes = ["theory.module_size=100", "theory.realisations=1"]
    command = [BIN / "nonpipe", "theory", tmp_path, "--set", *sizes]
    with subprocess.Popen(command, stdout=terminal, stderr=terminal) as run:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # which is how a terminal ends
            while piece := os.read(screen, 4096):
                shown += piece
    assert run.returncode == 0
    assert re.search(r"\rfigure +0/1 jobs +\d+% \|.*\| \d\d:\d\d, about \d+ s left", shown.decode())
    assert shown.count(b"\n") == 1


def test_ctrl_c_ends_the_jobs_with_one_line(tmp_path):
    run = subprocess.Popen(
        [BIN / "nonpipe", "theory", tmp_path, "--set", "theory.module_size=2000000"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not list(tmp_path.glob("logs/theory/*.log")) and run.poll() is None:
        time.sleep(0.05)
    os.killpg(run.pid, signal.SIGINT)
    (said,) = run.communicate()[1].splitlines()
    assert said.startswith("nonpipe: interrupted")
    assert run.returncode == 130
    assert not list(tmp_path.glob("work/theory/*.json"))


def test_the_time_left_rises_only_when_it_proves_far_too_short(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 0)
    monkeypatch.setattr(meter, "time", clock)
    own, shown = meter.Meter("work", 100, lines=False), []
    for now in (9, 10, 19, 22, 33, 140):
        clock.monotonic = lambda now=now: now
        own.advance(10)
        shown.append(own.time_left.removeprefix("about ").removesuffix(" left"))
    assert shown == ["", "40 s", "40 s", "35 s", "35 s", "2 min"]


def test_each_warning_comes_once():
    warnings = [(label, f"sub-{label}_bold.nii: {label} trials were dropped.") for label in "123"]
    assert each_once([*warnings, ("2", "Another.")]) == [
        "sub-1: sub-1_bold.nii: 1 trials were dropped. "
        "The same holds with other details in sub-2, sub-3.",
        "sub-2: Another.",
    ]
