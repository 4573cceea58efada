"""A process that has made the jobs' imports, and runs each local job in a fork of itself.

Most jobs take less time than importing their libraries does. Where there is no server, as on a
cluster, a job runs in its own process.
"""

import atexit
import gc
import json
import os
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
from typing import Any

VARIABLE = "NONPIPE_JOB_SERVER"  # holds the socket's path; the user may set it to off
_FIRST = ("nonpipe.run.job", "nonpipe.run.describe", "nonpipe.export.publish")
_LATER = ("nonpipe.export.group_map", "nonpipe.report.report", "networkx")


@cache
def start_server(for_study: bool) -> None:
    """It ends with this process, however that dies. Only on Linux is a fork safe after BLAS."""
    if sys.platform != "linux" or os.environ.get(VARIABLE) == "off":
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        folder = tempfile.mkdtemp(prefix="nonpipe-")  # which only this user can enter
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        listener.bind(path := f"{folder}/jobs")
        listener.listen(1024)
        server = subprocess.Popen(
            [sys.executable, "-Pm", __name__, str(listener.fileno()), *["study"] * for_study],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
        )
        atexit.register(server.wait)
        atexit.register(server.terminate)
        os.environ[VARIABLE] = path


def run_job(job: dict[str, Any]) -> int:
    """Run a job, on the server if there is one, and return its exit status."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # no traceback
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(os.environ.get(VARIABLE, "off"))
        except OSError:
            from nonpipe.run.job import execute

            return execute(job)
        connection.sendall(json.dumps(job).encode() + b"\n")
        if not (status := connection.recv(1)):
            sys.exit(f"nonpipe: the job {job['rule']} was killed, perhaps for lack of memory.")
        return status[0]


def _serve(listener: socket.socket, chores: Iterator[None]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a job ends when its own process does
    signal.signal(signal.SIGCHLD, _reap)
    busy = True
    while sys.stdin not in (
        ready := select.select([listener, sys.stdin], [], [], 0 if busy else None)[0]
    ):
        if not ready:
            busy = next(chores, False) is None
            continue
        with listener.accept()[0] as connection, suppress(ValueError):
            job = json.loads(connection.makefile().readline())
            with suppress(Exception):  # the job will meet it again, and log it
                import_module("nonpipe.run.job")
                import_module(f"nonpipe.{job['function'].partition(':')[0]}")
            sys.stdout.flush()
            gc.freeze()  # or the fork's first collection would copy every page
            if not os.fork():
                listener.close()
                _work(connection, job)
    shutil.rmtree(os.path.dirname(listener.getsockname()), ignore_errors=True)  # noqa: PTH120


def _reap(*_: object) -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def _work(connection: socket.socket, job: dict[str, Any]) -> None:
    def end_with_caller() -> None:
        connection.recv(1)
        os._exit(1)

    gc.enable()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    threading.Thread(target=end_with_caller, daemon=True).start()
    status = 1
    try:
        from nonpipe.run.job import execute

        os.chdir(job["directory"])
        status = execute(job)
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            sys.stdout.flush()
            connection.sendall(bytes([status]))
        os._exit(status)


def _warm_up(for_study: bool) -> Iterator[None]:
    """In short steps, between jobs: start Numba and Matplotlib, and import what comes later."""
    for name in _FIRST if for_study else ():
        import_module(name)
        yield
    from nonpipe.non import Network, giant_curve

    giant_curve(Network.from_edges([(0, 1)]), [0])
    if for_study:
        yield
        from nonpipe.report.canvas import warm_up

        yield
        warm_up()
        for name in _LATER:
            yield
            import_module(name)


if __name__ == "__main__":
    gc.disable()
    _serve(socket.socket(fileno=int(sys.argv[1])), _warm_up(len(sys.argv) > 2))
