"""Each release, taken from the repository's history so that it can be run beside this version."""

import io
import os
import subprocess
import tarfile
import zlib
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.running import BIN, ROOT, call, share_kernels

RELEASES = {
    "0.1.0": "3b1825a",
    "0.2.0": "87b453d",
    "0.3.0": "dbe47e8",
    "0.4.0": "46c4d2f",
    "0.5.0": "5be2c37",
}


@dataclass(frozen=True)
class Release:
    version: str
    folder: Path

    def run(self, program, *arguments):
        """Run a program, such as nonpipe, with the release in place of this version."""
        return call("env", f"PYTHONPATH={self.folder}", BIN / program, *arguments, cwd=self.folder)


@pytest.fixture(
    scope="session",
    params=[pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in RELEASES],
)
def release(request, tmp_path_factory):
    command = ["git", "archive", RELEASES[request.param]]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True)
    if archive.returncode:
        assert "CI" not in os.environ, archive.stderr
        pytest.skip("needs a clone with its history")
    release = Release(request.param, tmp_path_factory.mktemp("release"))
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(release.folder, filter="data")
    share_kernels(release.folder)
    for path in release.folder.glob("nonpipe/**/*.nbc"):  # some releases expect a checksum
        code = path.read_bytes()
        path.write_bytes(code + zlib.crc32(code).to_bytes(4))
    assert release.version in release.run("nonpipe", "--version")
    return release
