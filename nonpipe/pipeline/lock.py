"""One run at a time in an output folder, which is the working directory.

These are the system's file locks, so they end with their process, however it dies. Where a file
system has none, Snakemake's own lock stays in charge.
"""

import errno
import fcntl
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from nonpipe.errors import InputError
from nonpipe.pipeline.progress import say

_RUN, _JOBS = Path("work/run.lock"), Path("work/jobs.lock")


def claim() -> None:
    """Take the folder until this process ends, and clear the lock that a dead run left."""
    try:
        fcntl.flock(_open(_RUN), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(
            f"{Path.cwd()}: another run is working in this folder. "
            "Wait for it, stop it, or choose another output folder."
        ) from None
    except OSError as error:
        if error.errno in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
            return
        raise
    jobs = _open(_JOBS)
    try:
        fcntl.flock(jobs, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        say("waiting for the last jobs of a stopped run to end")
        fcntl.flock(jobs, fcntl.LOCK_EX)
    os.close(jobs)
    shutil.rmtree(".snakemake/locks", ignore_errors=True)


@contextmanager
def working() -> Iterator[None]:
    """Mark a job as alive, since it can outlast the run that started it."""
    jobs = _open(_JOBS)
    with suppress(OSError):
        fcntl.flock(jobs, fcntl.LOCK_SH)
    try:
        yield
    finally:
        os.close(jobs)


def _open(path: Path) -> int:
    path.parent.mkdir(exist_ok=True)
    return os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
