"""Running the real commands, and reading what they write."""

import csv
import re
import subprocess
import sys
from pathlib import Path

import nibabel
import numpy as np

ROOT = Path(__file__).resolve().parent.parent
BIN = Path(sys.executable).parent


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
