"""Version 0.1.0, taken from the repository's history so that it can be run beside this one."""

import io
import os
import subprocess
import tarfile

import pytest

from tests.running import BIN, ROOT, call, share_kernels, warm_server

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
    share_kernels(folder)
    return folder


@pytest.fixture(scope="session")
def released(release):
    """Run a program, such as nonpipe, with the release in place of this version."""
    with warm_server(release) as variables:

        def run(program, *arguments):
            chosen = (f"{name}={value}" for name, value in variables.items())
            return call("env", *chosen, BIN / program, *arguments, cwd=release)

        assert "0.1.0" in run("nonpipe", "--version")
        yield run
