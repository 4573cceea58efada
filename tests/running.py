"""Running the real commands, and reading what they write."""

import atexit
import csv
import filecmp
import multiprocessing
import os
import re
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from importlib import import_module
from pathlib import Path

import nibabel
import numpy as np

ROOT = Path(__file__).resolve().parent.parent
BIN = Path(sys.executable).parent
NO_FIGURES = ("--", "--until", "group_map")  # ends a run once the summed CI map is written
ALL_MAPS = (*NO_FIGURES, "network_map", "comparison_maps")


def share_kernels(source):
    """Give another copy of the package the compiled kernels of each file that it has the same."""
    files = [path.relative_to(ROOT) for path in ROOT.glob("nonpipe/**/*.py")]
    kernels = {name for name in files if "@kernel" in (ROOT / name).read_text()}
    kernels = {name for name in kernels if (source / name).exists()}
    changed = {name for name in kernels if not filecmp.cmp(ROOT / name, source / name, False)}
    for name in kernels - changed:
        # A kernel holds the code of those that it calls.
        if not any(f".{other.stem} import" in (ROOT / name).read_text() for other in changed):
            (folder := source / name.parent / "__pycache__").mkdir(exist_ok=True)
            shutil.copystat(ROOT / name, source / name)
            for compiled in (ROOT / name.parent).glob(f"__pycache__/{name.stem}.*.nb[ic]"):
                shutil.copy2(compiled, folder)


def call(*command, cwd=ROOT, status=0):
    """Run a command, check its exit status and that it shows no traceback; return all it said."""
    done = subprocess.run(
        [*map(str, command)], cwd=cwd, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    assert done.returncode == status, done.stdout[-4000:]
    assert "Traceback" not in done.stdout, done.stdout[-4000:]
    return done.stdout


@cache
def _import_for_planning():
    for name in ("nonpipe.run.checks", "jsonschema", "nibabel", "smart_open"):
        import_module(name)
    import_module("snakemake.cli").get_argument_parser()  # which imports every plugin


def forked(program, *arguments, cwd=ROOT, status=0):
    """Like `call`. A fork of this process saves the command's imports; its jobs start as always."""
    main = import_module(f"{program}.cli").main
    _import_for_planning()

    def run():
        os.chdir(cwd)
        os.dup2(output.fileno(), 1), os.dup2(output.fileno(), 2)
        sys.stdout = sys.stderr = os.fdopen(1, "w", buffering=1)
        sys.argv = [program, *map(str, arguments)]
        atexit._clear()  # which are pytest's
        try:
            sys.exit(main(sys.argv[1:]))
        finally:
            atexit._run_exitfuncs()

    with tempfile.TemporaryFile("w+") as output:
        process = multiprocessing.get_context("fork").Process(target=run)
        process.start()
        process.join()
        output.seek(0)
        said = output.read()
    assert process.exitcode == status, said[-4000:]
    assert "Traceback" not in said, said[-4000:]
    return said


def _command(program, *arguments, **options):
    """A test that sets PYTHONPATH needs a new interpreter."""
    if "PYTHONPATH" in os.environ:
        return call(BIN / program, *arguments, **options)
    return forked(program, *arguments, **options)


def nonpipe(*arguments, **options):
    return _command("nonpipe", *arguments, **options)


def dry_run(*arguments, **options):
    """The jobs that `nonpipe run` plans."""
    flags = ["--"] * ("--" not in arguments) + ["--dry-run"]
    return planned(forked("nonpipe", "run", *arguments, *flags, **options))


def planned(said):
    """The number of jobs of each rule, from Snakemake's table."""
    return {name: int(count) for name, count in re.findall(r"^(\w+) +(\d+)$", said, re.MULTILINE)}


def snakemake(*arguments, **options):
    """Tests share the repository as a working folder, whose locks any run deletes at its end."""
    is_shared = "cwd" not in options and "--directory" not in arguments
    locking = ["--nolock"] if is_shared else []
    return _command("snakemake", "--cores", 2, *locking, *arguments, **options)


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
