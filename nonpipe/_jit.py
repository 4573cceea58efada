"""How every numba kernel is compiled."""

from collections.abc import Callable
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
    except RuntimeError:  # numba can write none of its cache folders
        compiled = numba.njit(**options)(function)
    return cast(_Function, compiled)
