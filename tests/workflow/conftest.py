"""Runs that several tests read. Put such tests in the xdist group of the fixture's name."""

import shutil

import pytest

from tests.running import BIN, call, nonpipe

FULL_DPI = "env", "NONPIPE_TEST_FULL_DPI=1"


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    (folder / "logs").mkdir()
    said = call(*FULL_DPI, BIN / "nonpipe", "demo", folder, "--cores", 2)
    (folder / "logs/said.txt").write_text(said)
    return folder


@pytest.fixture(scope="session")
def real(localizer, tmp_path_factory):
    folder = tmp_path_factory.mktemp("real")
    formats = "report={figure_formats: [svg, pdf]}"
    config = f"input_dir={localizer}", f"output_dir={folder}", formats
    call(*FULL_DPI, BIN / "snakemake", "--cores", 2, "--config", *config)
    return folder


@pytest.fixture(scope="session")
def finished(small_study, tmp_path_factory):
    """A study of two subjects, and its results."""
    folder = tmp_path_factory.mktemp("finished")
    shutil.copytree(small_study, folder / "study", ignore=shutil.ignore_patterns("sub-03"))
    nonpipe("run", folder / "study", folder / "out")
    return folder / "study", folder / "out"


@pytest.fixture
def out(finished, tmp_path):
    """A copy of those results."""
    return shutil.copytree(finished[1], tmp_path / "out")
