"""Runs that several tests read. Put such tests in the xdist group of the fixture's name."""

import shutil

import pytest

from tests.running import nonpipe, snakemake


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    (folder / "logs").mkdir()
    (folder / "logs/said.txt").write_text(nonpipe("demo", folder, "--cores", 2))
    return folder


@pytest.fixture(scope="session")
def real(localizer, tmp_path_factory):
    folder = tmp_path_factory.mktemp("real")
    formats = "report={figure_formats: [svg, pdf]}"
    snakemake("--config", f"input_dir={localizer}", f"output_dir={folder}", formats)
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
