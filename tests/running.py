"""Running the real commands, and reading what they write."""

import csv
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import nibabel
import numpy as np

ROOT = Path(__file__).resolve().parent.parent
BIN = Path(sys.executable).parent


@contextmanager
def warm_server(source):
    """Give the variables with which the package in `source` runs through warm/sitecustomize.py."""
    folder = Path(__file__).with_name("warm")
    with tempfile.TemporaryDirectory() as scratch:
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(f"{scratch}/socket")
            listener.listen(64)
            server = subprocess.Popen(
                [sys.executable, folder / "server.py", str(listener.fileno())],
                pass_fds=[listener.fileno()],
                env=os.environ | {"PYTHONPATH": str(source)},
            )
        yield {"NONPIPE_TEST_SERVER": f"{scratch}/socket", "PYTHONPATH": f"{folder}:{source}"}
        server.kill()
        server.wait()


def share_kernels(source):
    """Give another copy of the package the compiled kernels of each folder that is the same."""
    for name in ("nonpipe/non", "nonpipe/brain", "nonpipe/brain/couplings"):
        own = list(source.glob(f"{name}/*.py"))
        if all(path.read_bytes() == (ROOT / name / path.name).read_bytes() for path in own):
            (source / name / "__pycache__").mkdir(exist_ok=True)
            for path in own:
                shutil.copystat(ROOT / name / path.name, path)
                for compiled in ROOT.glob(f"{name}/__pycache__/{path.stem}.*.nb[ic]"):
                    shutil.copy2(compiled, source / name / "__pycache__")


def call(*command, cwd=ROOT, status=0):
    """Run a command, check its exit status and that it shows no traceback; return all it said."""
    done = subprocess.run(
        [*map(str, command)], cwd=cwd, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    assert done.returncode == status, done.stdout[-4000:]
    assert "Traceback" not in done.stdout, done.stdout[-4000:]
    return done.stdout


def nonpipe(*arguments, **options):
    return call(BIN / "nonpipe", *arguments, **options)


def planned(said):
    """The number of jobs of each rule, from Snakemake's table."""
    return {name: int(count) for name, count in re.findall(r"^(\w+) +(\d+)$", said, re.MULTILINE)}


def snakemake(*arguments, **options):
    return call(BIN / "snakemake", "--cores", 2, *arguments, **options)


def only(folder, pattern):
    (path,) = Path(folder).glob(pattern)
    return path


def rows(path):
    with Path(path).open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


def column(table, name, kind=float):
    return np.array([kind(row[name]) for row in table])


def volume(path):
    return nibabel.load(path).get_fdata()


def published(folder):
    """The files that a user sees in an output folder, relative to it."""
    private = ("work", "logs", ".snakemake", "sourcedata")
    files = (path.relative_to(folder) for path in Path(folder).rglob("*") if path.is_file())
    return sorted(str(path) for path in files if path.parts[0] not in private)


def tables(folder):
    """The bytes of every table and map."""
    names = (name for name in published(folder) if name.endswith((".tsv", ".nii.gz")))
    return {name: Path(folder, name).read_bytes() for name in names}
