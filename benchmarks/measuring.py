"""Time and peak memory of commands."""

import os
import subprocess
import sys
import tempfile
import time


def measure(*command: object) -> tuple[float, float, str]:
    """Run a command. Return its seconds, the megabytes of its largest process, and its output."""
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        log.seek(0)
        said = log.read()
    if status:
        sys.exit(f"{command} failed:\n{said[-3000:]}")
    return seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6, said


def nonpipe(*arguments: object) -> tuple[float, float, str]:
    return measure(sys.executable, "-m", "nonpipe", *arguments)
