"""A process that has made the jobs' imports, and runs each local job in a fork of itself.

Most jobs take less time than importing their libraries does. Snakemake starts each script as
usual, and `run_as_job` hands it over. Where there is no server, as on a cluster, it runs in place.
"""

import atexit
import gc
import os
import pickle
import runpy
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from nonpipe.bundle import PACKAGE

# What a whole run needs, in its order. A module's `warm_up` loads what each fork would load.
_MODULES = ["run.job", "run.describe", "export.publish", "brain.influence", "report.drawing.canvas"]
_MODULES += ["stages.subject.couplings", "report.voxels.sections"]
_ON_DEMAND = ["stages.parcels.couplings", "stages.parcels.influence", "stages.tissue"]
_ON_DEMAND += ["stages.parcels.measures"]
# glibc then reuses the memory of freed arrays, and takes new memory in huge pages.
_MALLOC = {
    "GLIBC_TUNABLES": "glibc.malloc.hugetlb=1:glibc.malloc.mmap_threshold=0x2000000:"
    "glibc.malloc.trim_threshold=0x8000000"
}
_in_frame, _in_fork = threading.Event(), threading.Event()
_addresses: list[str] = []


def address() -> str | None:
    """The socket of the server that this process has started."""
    return _addresses[0] if _addresses else None


def start_server(whole_run: bool = False) -> None:
    """It ends with this process, however that dies. Only on Linux is a fork safe after BLAS."""
    if sys.platform != "linux" or os.environ.get("NONPIPE_JOB_SERVER") == "off" or address():
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        folder = tempfile.mkdtemp(prefix="nonpipe-")  # which only this user can enter
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        listener.bind(path := f"{folder}/jobs")
        listener.listen(1024)
        server = subprocess.Popen(
            [sys.executable, "-Pm", __name__, str(listener.fileno()), *_MODULES * whole_run],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=_MALLOC
            | os.environ
            | _thread_limits(1)
            | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )
        atexit.register(server.wait)
        atexit.register(server.terminate)
        _addresses.append(path)


def run_as_job(snakemake: Any) -> None:
    """Run the calling script in the frame of `job.py`, and exit. In the frame, return at once.

    A script calls this before its other imports, so that the frame logs their errors too.
    """
    if _in_frame.is_set():
        return
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # no traceback
    provenance = snakemake.params.provenance
    if not _in_fork.is_set():
        if provenance["server"] and Path(provenance["server"]).is_socket():
            sys.exit(_run_on_server(provenance["server"], snakemake))
        _restart_with(provenance["package"])
    from nonpipe.run.job import execute

    _in_frame.set()
    sys.exit(execute(sys.argv[0], snakemake))


def _restart_with(package: Path) -> None:
    """A checkout's jobs must run its code, which was hashed, though another copy is installed."""
    paths = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    if package != PACKAGE and paths[0] != str(package.parent):
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(package.parent), *paths]))
        os.execv(sys.executable, [sys.executable, *sys.argv])


def _run_on_server(server: str, snakemake: Any) -> int:
    """Return the exit status."""
    interruptible = signal.getsignal(signal.SIGINT) is signal.SIG_DFL
    request = [sys.argv[0], Path.cwd(), dict(os.environ), snakemake.threads, interruptible]
    with suppress(ConnectionError), socket.socket(socket.AF_UNIX) as connection:
        connection.connect(server)
        connection.sendall(pickle.dumps(request))
        if status := connection.recv(1):
            return status[0]
    from nonpipe.run.progress import say

    say(
        f"the job {snakemake.rule} was killed, perhaps for lack of memory. "
        "Use fewer cores, or lower modules.max_voxels."
    )
    return 1


def _thread_limits(count: int) -> dict[str, str]:
    return {f"{library}_NUM_THREADS": str(count) for library in ("OMP", "OPENBLAS", "MKL")}


def _serve(listener: socket.socket, preloads: Iterator[Any]) -> None:
    """Between jobs, it works through the `preloads`."""
    from nonpipe.run.digests import IMPORT

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    import_module("snakemake.logging")  # which each script starts with
    signal.signal(signal.SIGCHLD, _reap)
    busy = True
    while sys.stdin not in (
        ready := select.select([listener, sys.stdin], [], [], 0 if busy else None)[0]
    ):
        if not ready:
            busy = next(preloads, "done") != "done"
            continue
        with listener.accept()[0] as connection, suppress(EOFError, pickle.UnpicklingError):
            script, directory, *options = pickle.load(connection.makefile("rb"))
            with suppress(Exception):  # the job will meet it again, and log it
                for statement in IMPORT.finditer(Path(directory, script).read_text("utf-8")):
                    exec(statement[0].strip(), {})
                for name in _MODULES + _ON_DEMAND:
                    if f"nonpipe.{name}" in sys.modules:
                        _load(name)
            sys.stdout.flush()
            gc.freeze()  # or the fork's first collection would copy every page
            if not os.fork():
                listener.close()
                _work(connection, script, directory, *options)
    shutil.rmtree(Path(listener.getsockname()).parent, ignore_errors=True)


def _reap(*_: object) -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def _work(
    connection: socket.socket,
    script: str,
    directory: Path,
    environment: dict[str, str],
    threads: int,
    interruptible: bool,
) -> None:
    def end_with_caller() -> None:
        connection.recv(1)
        os._exit(1)

    gc.enable()
    _in_fork.set()
    os.environ.update(environment)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.SIG_DFL if interruptible else signal.SIG_IGN)
    threading.Thread(target=end_with_caller, daemon=True).start()
    status = 1
    try:
        os.chdir(directory)
        if threads > 1:  # the libraries have read the server's limits
            import_module("threadpoolctl").threadpool_limits(threads)
        sys.argv[:] = [script]
        runpy.run_path(script, run_name="__main__")
    except SystemExit as stop:
        status = int(bool(stop.code))
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            sys.stdout.flush()
            connection.sendall(bytes([status]))
        os._exit(status)


@cache
def _load(name: str) -> None:
    getattr(import_module(f"nonpipe.{name}"), "warm_up", lambda: None)()


if __name__ == "__main__":
    gc.disable()
    sys.modules["nonpipe.run.server"] = sys.modules[__name__]  # the scripts import this one
    _serve(socket.socket(fileno=int(sys.argv[1])), map(_load, sys.argv[2:]))
