"""Kernels run, and compile once, where numba cannot write beside the source."""

import sys

from tests.running import call

PROGRAM = """
from nonpipe._jit import kernel

@kernel
def double(x):
    return 2 * x

print(double(21), len(double.stats.cache_hits))
"""


def test_kernels_compile_once_with_no_writable_cache(tmp_path, monkeypatch):
    (tmp_path / "program.py").write_text(PROGRAM)
    # A file where each cache folder should be stops root too, unlike permissions.
    (tmp_path / "__pycache__").touch()
    (tmp_path / "temporary").mkdir()
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "__pycache__"))
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    said = [call(sys.executable, tmp_path / "program.py").split() for _ in range(2)]
    assert said == [["42", "0"], ["42", "1"]]
