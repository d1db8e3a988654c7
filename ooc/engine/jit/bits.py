"""Unsigned operations on int64, for kernels. Numba turns a mix of int64 and uint64 into floats."""

from typing import Any

from ooc.engine.jit.kernels import inlined, intrinsic, types

LARGEST = (1 << 63) - 1


@intrinsic
def shift_right(typing_context: Any, value: Any, places: Any) -> Any:
    """Shift in zeros; `places` is below 64."""
    return types.int64(types.int64, types.int64), lambda _, builder, __, values: builder.lshr(*values)


@intrinsic
def below(typing_context: Any, left: Any, right: Any) -> Any:
    return types.boolean(types.int64, types.int64), lambda _, builder, __, values: builder.icmp_unsigned("<", *values)


@intrinsic
def count_ones(typing_context: Any, value: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, values: builder.ctpop(*values)


@intrinsic
def bit_length(typing_context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        zeros = builder.ctlz(values[0], context.get_constant(types.boolean, False))
        return builder.sub(context.get_constant(types.int64, 64), zeros)

    return types.int64(types.int64), generate


@intrinsic
def trailing_zeros(typing_context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], context.get_constant(types.boolean, False))

    return types.int64(types.int64), generate


@intrinsic
def byte_swapped(typing_context: Any, value: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, values: builder.bswap(*values)


@intrinsic
def unsigned(typing_context: Any, index: Any) -> Any:
    """An index that is known not to be negative, which saves Numba's test for it in a hot loop."""
    return types.uint64(types.int64), lambda _, builder, __, values: values[0]


@intrinsic
def multiply_add(typing_context: Any, value: Any, factor: Any, term: Any) -> Any:
    """Arithmetic that wraps. Numba tells the compiler that plain `*` and `+` never overflow, so hashes need this."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.add(builder.mul(values[0], values[1]), values[2])

    return types.int64(types.int64, types.int64, types.int64), generate


@inlined
def mix(value: int) -> int:
    """A 63-bit hash in which every bit depends on every bit of the value."""
    value = multiply_add(value ^ shift_right(value, 32), 0x2545F4914F6CDD1D, 0x632BE59BD9B4E019)
    value = multiply_add(value ^ shift_right(value, 29), 0x5851F42D4C957F2D, 0)
    return (value ^ shift_right(value, 32)) & LARGEST
