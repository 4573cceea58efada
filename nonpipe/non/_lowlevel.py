"""Aids for kernels that chase links through millions of nodes."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, register_jitable

# Marks a function that only kernels call, and that allocates nothing. It needs no Python wrapper,
# which shortens compilation, and it counts no references to the many arrays that it is handed.
subroutine = register_jitable(_nrt=False, error_model="numpy")
# The same, for one that does so little that handing it its arrays would take longer.
inlined = register_jitable(_nrt=False, error_model="numpy", forceinline=True)

# Widens a number read from a 32-bit array, so that a subroutine is compiled for one type only.
wide = cast(Callable[[Any], int], np.int64)


@intrinsic
def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Start to load row `index` of an array, so that many cache misses can overlap.

    This is only a hint to the processor: an index out of range does no harm.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        view = context.make_array(array)(context, builder, arguments[0])
        row = context.cast(builder, arguments[1], index, types.intp)
        offset = builder.mul(row, builder.extract_value(view.strides, 0))
        address = builder.gep(builder.bitcast(view.data, cgutils.voidptr_t), [offset])
        hint = builder.module.declare_intrinsic(
            "llvm.prefetch",
            [address.type],
            ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3]),
        )
        for_reading, keep_close, as_data = map(cgutils.int32_t, (0, 3, 1))
        builder.call(hint, [address, for_reading, keep_close, as_data])
        return context.get_dummy_value()

    return types.void(array, index), generate


@intrinsic
def _count_bits(typing_context: Any, word: Any) -> Any:
    """One instruction, which numba does not generate from Python."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate


prefetch = cast(Callable[[np.ndarray, int], None], _prefetch)
count_bits = cast(Callable[[Any], int], _count_bits)


@subroutine
def random_bits(seed: np.ndarray) -> int:
    """Return 32 random bits, and advance `seed`, an array of one uint64 (SplitMix64)."""
    seed[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = (seed[0] ^ seed[0] >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ mixed >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return wide(mixed >> np.uint64(32))


@subroutine
def below(seed: np.ndarray, count: int) -> int:
    """Return a random whole number from 0 to `count` - 1, which is below 2³¹."""
    return random_bits(seed) * count >> 32
