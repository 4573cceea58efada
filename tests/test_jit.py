"""Kernels run where numba cannot write beside the source, and compile once if it can elsewhere."""

import sys

import pytest

from tests.running import call

PROGRAM = """
from nonpipe._jit import kernel

@kernel
def double(x):
    return 2 * x

print(double(21), len(double.stats.cache_hits))
"""


@pytest.mark.parametrize(
    ("writable", "cache_hits"), [("HOME", "1"), ("NUMBA_CACHE_DIR", "1"), (None, "0")]
)
def test_kernels_of_a_read_only_install(tmp_path, monkeypatch, writable, cache_hits):
    (tmp_path / "program.py").write_text(PROGRAM)
    # A file where each cache folder should be stops root too, unlike permissions.
    (tmp_path / "__pycache__").touch()
    monkeypatch.setenv("HOME", str(tmp_path / "__pycache__"))
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    if writable:
        monkeypatch.setenv(writable, str(tmp_path))
    said = [call(sys.executable, tmp_path / "program.py").split() for _ in range(2)]
    assert said == [["42", "0"], ["42", cache_hits]]
