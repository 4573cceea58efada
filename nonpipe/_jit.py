"""How every numba kernel is compiled, and where the compiled code is kept."""

import os
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile `function` at its first call, and keep the result for later processes.

    Kernels release the GIL, so plain threads run them in parallel. Division follows NumPy and
    never raises, which lets loops vectorise.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:
        # Numba can write neither beside the source nor in the user's cache folder.
        compiled = numba.njit(cache=_use_private_cache(), **options)(function)
    if folder := getattr(getattr(compiled, "stats", None), "cache_path", None):
        _drop_outdated(Path(folder), Path(function.__code__.co_filename))
    return cast(_Function, compiled)


@cache
def _drop_outdated(folder: Path, source: Path) -> None:
    """Numba opens an index before it checks its age, and fails on a class that has since gone."""
    for index in folder.glob(f"{source.stem}.*.nbi"):
        with suppress(OSError):
            if index.stat().st_mtime < source.stat().st_mtime <= time.time():
                index.unlink()


def _use_private_cache() -> bool:
    """Point numba at a temporary folder that only this user can write, if one can be had."""
    try:
        folder = Path(tempfile.gettempdir(), f"nonpipe-numba-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return False
    if status.st_uid != os.getuid() or status.st_mode & 0o077:
        return False
    setattr(numba.config, "CACHE_DIR", str(folder))  # noqa: B010
    return True
