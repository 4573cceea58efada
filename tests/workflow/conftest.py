"""Runs that several tests read. Put such tests in the xdist group of the fixture's name."""

import pytest

from tests.running import snakemake


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    snakemake("--config", f"output_dir={folder}")
    return folder


@pytest.fixture(scope="session")
def real(localizer, tmp_path_factory):
    folder = tmp_path_factory.mktemp("real")
    snakemake("--config", f"input_dir={localizer}", f"output_dir={folder}")
    return folder
