"""A process that has made the jobs' imports, and runs each local job in a fork of itself.

Most jobs take less time than importing their libraries does. Where there is no server, as on a
cluster, a job runs in its own process.
"""

import atexit
import gc
import os
import pickle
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

VARIABLE = "NONPIPE_JOB_SERVER"  # holds the socket's path; the user may set it to off
_FIRST = ("nonpipe.run.job", "nonpipe.run.describe", "nonpipe.export.publish")
_LATER = ("nonpipe.report.canvas", "networkx", "nonpipe.stages.couplings", "nonpipe.report.report")
_in_frame = threading.Event()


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
        one_thread = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
        server = subprocess.Popen(
            [sys.executable, "-Pm", __name__, str(listener.fileno()), *["study"] * for_study],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=os.environ | one_thread | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )
        atexit.register(server.wait)
        atexit.register(server.terminate)
        os.environ[VARIABLE] = path


def run_as_job(snakemake: Any) -> None:
    """Run the calling script in the frame of `job.py`, on the server if there is one, and exit.

    A script calls this before its other imports. In the frame, the call returns at once.
    """
    if _in_frame.is_set():
        return
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # no traceback
    if not Path(address := os.environ.get(VARIABLE, "off")).is_socket():
        sys.exit(_execute(sys.argv[0], snakemake))
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(address)
        connection.sendall(pickle.dumps([sys.argv[0], snakemake, Path.cwd(), dict(os.environ)]))
        if not (status := connection.recv(1)):
            sys.exit(f"nonpipe: the job {snakemake.rule} was killed, perhaps for lack of memory.")
    os._exit(status[0])  # an orderly exit would take longer than many a job


def _execute(script: str, snakemake: Any) -> int:
    from nonpipe.run.job import execute

    _in_frame.set()
    return execute(script, snakemake)


def _serve(listener: socket.socket, chores: Iterator[Any]) -> None:
    from nonpipe.run.digests import IMPORT

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a job ends when its own process does
    signal.signal(signal.SIGCHLD, _reap)
    busy = True
    while sys.stdin not in (
        ready := select.select([listener, sys.stdin], [], [], 0 if busy else None)[0]
    ):
        if not ready:
            busy = next(chores, "done") != "done"
            continue
        with listener.accept()[0] as connection, suppress(EOFError, pickle.UnpicklingError):
            script, snakemake, directory, environment = pickle.load(connection.makefile("rb"))
            with suppress(Exception):  # the job will meet it again, and log it
                for statement in IMPORT.finditer(Path(directory, script).read_text("utf-8")):
                    exec(statement[0].strip(), {})
            sys.stdout.flush()
            gc.freeze()  # or the fork's first collection would copy every page
            if not os.fork():
                listener.close()
                os.environ.update(environment)
                _work(connection, script, snakemake, directory)
    shutil.rmtree(Path(listener.getsockname()).parent, ignore_errors=True)


def _reap(*_: object) -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def _work(connection: socket.socket, script: str, snakemake: Any, directory: Path) -> None:
    def end_with_caller() -> None:
        connection.recv(1)
        os._exit(1)

    gc.enable()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    threading.Thread(target=end_with_caller, daemon=True).start()
    status = 1
    try:
        os.chdir(directory)
        if snakemake.threads > 1:  # the libraries have read the server's limits
            import_module("threadpoolctl").threadpool_limits(snakemake.threads)
        status = _execute(script, snakemake)
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            sys.stdout.flush()
            connection.sendall(bytes([status]))
        os._exit(status)


def _warm_up(for_study: bool) -> Iterator[Any]:
    """In short steps, between jobs: load the modules and kernels that each fork would load."""
    yield from map(import_module, _FIRST * for_study)
    non = import_module("nonpipe.non")
    yield non.rank(non.Network.from_edges([(0, 1), (1, 2)]))
    for module in map(import_module, _LATER * for_study):
        yield module.warm_up() if hasattr(module, "warm_up") else None


if __name__ == "__main__":
    gc.disable()
    sys.modules["nonpipe.run.server"] = sys.modules[__name__]  # the scripts import this one
    _serve(socket.socket(fileno=int(sys.argv[1])), _warm_up(len(sys.argv) > 2))
