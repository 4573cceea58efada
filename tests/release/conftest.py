"""Version 0.1.0, taken from the repository's history so that it can be run beside this one."""

import io
import os
import shutil
import subprocess
import sys
import tarfile

import pytest

from tests.running import ROOT, call

RELEASE = "3b1825a"


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        assert "CI" not in os.environ, archive.stderr
        pytest.skip("needs a clone with its history")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    # The kernels of a folder that has not changed need not be compiled again.
    for name in ("nonpipe/non", "nonpipe/brain/couplings"):
        if all(
            p.read_bytes() == (ROOT / name / p.name).read_bytes() for p in folder.glob(f"{name}/*")
        ):
            shutil.copytree(ROOT / name, folder / name, dirs_exist_ok=True)
    return folder


@pytest.fixture(scope="session")
def released(release):
    """Run a module, such as nonpipe or snakemake, with the release in place of this version."""

    def run(*arguments):
        return call("env", f"PYTHONPATH={release}", sys.executable, "-m", *arguments, cwd=release)

    assert "0.1.0" in run("nonpipe", "--version")
    return run
