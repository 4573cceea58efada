"""Ctrl-C during a local run. It reaches every job too, and each would print a traceback."""

import signal
import threading
from contextlib import suppress

from nonpipe.run.engine import let_jobs_ignore_interrupts

happened = threading.Event()


def end_jobs_quietly() -> None:
    """Have the jobs ignore it, and end them from here. That loses no more than their own work."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        let_jobs_ignore_interrupts()
        signal.signal(signal.SIGINT, _end_jobs)


def _end_jobs(*_: object) -> None:
    import psutil

    happened.set()
    processes = psutil.Process().children(recursive=True)
    for number in (signal.SIGSTOP, signal.SIGKILL):  # so that none reports the end of another
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.send_signal(number)
    raise KeyboardInterrupt
