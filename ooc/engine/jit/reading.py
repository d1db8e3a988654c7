"""The C library's calls for reading files, for kernels. A call that fails gives -1."""

import os
from typing import Any

from llvmlite import ir

from ooc.engine.jit.kernels import intrinsic, types
from ooc.engine.jit.numba_private import c_function
from ooc.engine.jit.words import address_of

_INT, _LONG = ir.IntType(32), ir.IntType(64)
_POINTER = ir.IntType(8).as_pointer()


@intrinsic
def open_file(typing_context: Any, text: Any, at: Any) -> Any:
    """A descriptor for reading the file whose path starts at this place in the text, and ends in a zero."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        path = address_of(context, builder, text, values[0], values[1], _LONG(1))
        call = c_function(builder, ir.FunctionType(_INT, [_POINTER, _INT], var_arg=True), "open")
        return builder.sext(builder.call(call, [path, _INT(os.O_RDONLY | os.O_CLOEXEC)]), _LONG)

    return types.int64(text, types.int64), generate


@intrinsic
def close_file(typing_context: Any, descriptor: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.call(c_function(builder, ir.FunctionType(_INT, [_INT]), "close"), [builder.trunc(values[0], _INT)])

    return types.none(types.int64), generate


@intrinsic
def read_at(typing_context: Any, descriptor: Any, into: Any, size: Any, offset: Any) -> Any:
    """Read `size` bytes to the start of an array. Returns how many there were."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        items = builder.udiv(values[2], _LONG(into.dtype.bitwidth // 8))
        address = builder.bitcast(address_of(context, builder, into, values[1], _LONG(0), items), _POINTER)
        call = c_function(builder, ir.FunctionType(_LONG, [_INT, _POINTER, _LONG, _LONG]), "pread")
        return builder.call(call, [builder.trunc(values[0], _INT), address, *values[2:]])

    return types.int64(types.int64, into, types.int64, types.int64), generate


@intrinsic
def fetch_ahead(typing_context: Any, descriptor: Any, size: Any, offset: Any) -> Any:
    """Have the system start to fetch these bytes, if it takes such advice."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        if hasattr(os, "posix_fadvise"):
            call = c_function(builder, ir.FunctionType(_INT, [_INT, _LONG, _LONG, _INT]), "posix_fadvise")
            builder.call(call, [builder.trunc(values[0], _INT), values[2], values[1], _INT(os.POSIX_FADV_WILLNEED)])

    return types.none(types.int64, types.int64, types.int64), generate
