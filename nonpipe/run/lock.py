"""One run at a time in an output folder.

These are the system's file locks, so they end with their process, however it dies. Where a file
system has none, Snakemake's own lock stays in charge.
"""

import atexit
import errno
import json
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from nonpipe.errors import InputError
from nonpipe.run.progress import say

with suppress(ImportError):
    import fcntl

_RUN, _JOBS = "work/run.lock", "work/jobs.lock"


def require_locks() -> None:
    if "fcntl" not in globals():
        raise InputError(
            "the workflow needs Linux or macOS. On Windows, run it in WSL (`wsl --install`). "
            "`nonpipe check`, `nonpipe rank` and the Python functions work without that."
        )


def claim(folder: Path, work: str) -> None:
    """Take the folder until this process ends. `work` is how Snakemake spells its `work/`."""
    require_locks()
    run = _open(folder / _RUN)
    try:
        fcntl.flock(run, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(
            f"{folder}: another run is working in this folder. "
            "Wait for it, stop it, or choose another output folder."
        ) from None
    except OSError as error:
        if error.errno in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
            return
        raise
    jobs = _open(folder / _JOBS)
    try:
        fcntl.flock(jobs, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        say("waiting for the last jobs of a stopped run to end")
        fcntl.flock(jobs, fcntl.LOCK_EX)
    os.close(jobs)
    with suppress(ValueError):  # a run that ends in good order leaves the file empty
        _unlock_after(str(folder), *json.loads(os.pread(run, 2**16, 0)))
    owner = [socket.gethostname(), str(folder), str(Path(".snakemake/locks").absolute()), work]
    os.pwrite(run, json.dumps(owner).encode().ljust(os.fstat(run).st_size), 0)
    atexit.register(os.ftruncate, run, 0)


def _unlock_after(folder: str, host: str, its_folder: str, locks: str, work: str) -> None:
    """Clear Snakemake's lock for the last owner, whose own lock we now hold.

    That shows it to be dead only on this host, as some file systems keep locks for each host.
    """
    if (host, its_folder) == (socket.gethostname(), folder):
        for path in Path(locks).glob("*.lock"):
            with suppress(FileNotFoundError):
                if f"\n{work}" in "\n" + path.read_text():
                    path.unlink()


@contextmanager
def working() -> Iterator[None]:
    """Mark a job as alive, since it can outlast the run that started it."""
    with os.fdopen(_open(Path(_JOBS))) as jobs:
        with suppress(OSError):
            fcntl.flock(jobs, fcntl.LOCK_SH)
        yield


def _open(path: Path) -> int:
    path.parent.mkdir(parents=True, exist_ok=True)
    return os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
