"""One run at a time in an output folder.

These are the system's file locks, so they end with their process, however it dies. Where a file
system has none, the last owner counts as alive for as long as Snakemake's own lock stands.
"""

import atexit
import errno
import json
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from nonpipe.errors import InputError
from nonpipe.run.progress import say

with suppress(ImportError):
    import fcntl


def require_locks() -> None:
    if "fcntl" not in globals():
        raise InputError(
            "the workflow needs Linux or macOS. On Windows, run it in WSL (`wsl --install`). "
            "`nonpipe check`, `nonpipe rank` and the array functions work without that."
        )


@cache
def claim(folder: Path, work: str) -> None:
    """Take the folder until this process ends. `work` is how Snakemake spells its `work/`."""
    require_locks()
    try:
        run = _open(folder / "work/run.lock")
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. Choose another output_dir.") from None
    try:
        has_locks = _lock(run, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(
            f"{folder}: another run is working in this folder. "
            "Wait for it, stop it, or choose another output folder."
        ) from None
    with os.fdopen(_open(folder / "work/jobs.lock")) as jobs:
        try:
            _lock(jobs.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            say("waiting for the last jobs of a stopped run to end")
            _lock(jobs.fileno(), fcntl.LOCK_EX)
    with suppress(ValueError):  # a run that ends in good order leaves the file empty
        _take_over(str(folder), has_locks, json.loads(os.pread(run, 2**16, 0)))
    owner = [socket.gethostname(), str(folder), str(Path(".snakemake/locks").absolute()), work]
    os.pwrite(run, json.dumps(owner).encode().ljust(os.fstat(run).st_size), 0)
    atexit.register(os.ftruncate, run, 0)


def _take_over(folder: str, has_locks: bool, owner: list[str]) -> None:
    """Clear Snakemake's lock for the last owner if that is dead, or else refuse.

    That we hold its lock shows it only on this host, as some file systems keep locks for each host.
    """
    host, its_folder, locks, work = owner
    for path in Path(locks).glob("*.lock") if its_folder == folder else ():
        with suppress(FileNotFoundError):
            if f"\n{work}" not in "\n" + path.read_text():
                continue
            if not (has_locks and host == socket.gethostname()):
                raise BlockingIOError(
                    f"{folder}: another run on {host} holds this folder. Wait for it or, if it "
                    "has been killed, repeat its command once with Snakemake's --unlock."
                )
            path.unlink()


@contextmanager
def working(folder: Path) -> Iterator[None]:
    """Mark a job as alive, since it can outlast the run that started it."""
    with os.fdopen(_open(folder / "work/jobs.lock")) as jobs:
        _lock(jobs.fileno(), fcntl.LOCK_SH)
        yield


def _lock(file: int, kind: int) -> bool:
    """False where the file system has no locks."""
    try:
        fcntl.flock(file, kind)
    except OSError as error:
        if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
            raise
        return False
    return True


def _open(path: Path) -> int:
    path.parent.mkdir(parents=True, exist_ok=True)
    return os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
