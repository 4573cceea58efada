"""After a kill or a full disk, the same command finishes the job."""

import os
import random
import resource
import signal
import subprocess
import time
from contextlib import suppress

import pytest

from tests.running import BIN, NO_FIGURES, call, only, published, snakemake, tables
from tests.study.tiny import Tiny, snapshot

pytestmark = pytest.mark.xdist_group("stops")


@pytest.fixture(scope="module")
def command(small_study):
    options = ["--participant-label", "01", "--set", "evidence.reliability=false"]
    options.append("couplings.method=gaussian")
    return lambda out: [BIN / "nonpipe", "run", small_study, out, *options]


@pytest.fixture(scope="module")
def undisturbed(command, tmp_path_factory):
    out, start = tmp_path_factory.mktemp("undisturbed"), time.monotonic()
    call(*command(out))
    return out, time.monotonic() - start


def start(command):
    quiet = subprocess.DEVNULL
    return subprocess.Popen(command, stdout=quiet, stderr=quiet, start_new_session=True)


@pytest.mark.slow
def test_killed_ten_times_it_ends_with_the_same_tables(command, undisturbed, tmp_path):
    reference, duration = undisturbed
    moments, expected = random.Random(0), tables(reference)
    started = []
    for attempt in range(10):
        run = start(command(tmp_path))
        started.append(run)
        time.sleep(duration * moments.uniform(0.08, 0.25))
        if run.poll() is None:
            # Every other time its jobs live on, as when only the command is killed.
            (os.killpg if attempt % 2 else os.kill)(run.pid, signal.SIGKILL)
        assert run.wait() in (0, -signal.SIGKILL)
        if attempt % 2:
            with suppress(ProcessLookupError):  # nothing may write while the files are read
                os.killpg(started[-2].pid, signal.SIGKILL)
            assert tables(tmp_path).items() <= expected.items(), "a file is there but not whole"
    call(*command(tmp_path))
    assert tables(tmp_path) == expected
    assert published(tmp_path) == published(reference)


@pytest.mark.slow
def test_a_write_that_fails_leaves_nothing_behind(command, undisturbed, tmp_path):
    full = subprocess.run(
        command(tmp_path),
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000)),
    )
    assert full.returncode == 1
    assert "run the same command again" in full.stderr
    assert "a job of the rule phase failed" in full.stderr
    assert len(full.stderr.splitlines()) < 8
    assert not list(tmp_path.rglob("*phase.npz"))
    call(*command(tmp_path), *NO_FIGURES)
    assert tables(tmp_path) == tables(undisturbed[0])


NO_FLOCK = """
import errno, fcntl

def flock(*_):
    raise OSError(errno.ENOLCK, "No locks available")

fcntl.flock = flock
"""


@pytest.mark.parametrize("has_locks", [True, False], ids=["flock", "no flock"])
def test_a_second_run_is_refused_and_changes_nothing(tmp_path, monkeypatch, has_locks):
    if not has_locks:
        (tmp_path / "sitecustomize.py").write_text(NO_FLOCK)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    study, out = Tiny(tmp_path / "study").root, tmp_path / "out"
    run = start([BIN / "nonpipe", "run", study, out, "--", "--until", "filter"])
    while not list(out.glob(".snakemake/locks/*.output.lock")) and run.poll() is None:
        time.sleep(0.01)
    time.sleep(0.05)
    os.killpg(run.pid, signal.SIGSTOP)
    try:
        (out / "work/.partial-1-of-a-live-job").touch()
        before = snapshot(out / "work")
        # From another working directory, where Snakemake's own lock is not seen.
        given = ["--config", f"input_dir={study}", f"output_dir={out}", "seed=1"]
        assert "another run" in snakemake(*given, status=2 if has_locks else 1)
        assert snapshot(out / "work") == before
    finally:
        os.killpg(run.pid, signal.SIGCONT)
    assert run.wait() == 0
    assert only(out, "work/*/sub-01/filter.npz")
