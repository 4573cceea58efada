"""Two instructions on sets of bits, which numba does not generate from Python."""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

WORDS = 8  # of 64 bits in a row


@intrinsic
def _count_bits(typing_context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate


@intrinsic
def _unite_rows(typing_context: Any, target: Any, i: Any, source: Any, j: Any) -> Any:
    """target[i] |= source[j] as one vector, for contiguous (rows, `WORDS`) arrays."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def row(array: Any, index: Any) -> Any:
            data = context.make_array(target)(context, builder, array).data
            rows = builder.bitcast(data, ir.VectorType(ir.IntType(64), WORDS).as_pointer())
            return builder.gep(rows, [index])

        into, added = row(*arguments[:2]), row(*arguments[2:])
        united = builder.or_(builder.load(into, align=8), builder.load(added, align=8))
        builder.store(united, into, align=8)
        return context.get_dummy_value()

    return types.none(target, types.intp, source, types.intp), generate


count_bits = cast(Callable[[Any], int], _count_bits)
unite_rows = cast(Callable[[Any, Any, Any, Any], None], _unite_rows)
