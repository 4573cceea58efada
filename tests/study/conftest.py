import pytest

from tests.study.tiny import Tiny


@pytest.fixture
def tiny(tmp_path):
    return Tiny(tmp_path / "study")


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    """What the tiny study gives as it is."""
    return Tiny(tmp_path_factory.mktemp("clean")).phases()
