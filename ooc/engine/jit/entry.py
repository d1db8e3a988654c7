"""The C function through which Python calls a kernel, as LLVM code.

It checks and unpacks the arguments, releases the GIL, calls the kernel, and packs the result. It uses only
Python's stable C interface, so that a compiled kernel runs without Numba.
"""

from typing import Any

from llvmlite import ir
from numba import types

from ooc.engine.jit.numba_private import Compiled, c_function, unpack_tuple
from ooc.engine.jit.signatures import Array, Record, Signature, Words

_BYTE, _INT, _WORD = ir.IntType(8), ir.IntType(32), ir.IntType(64)
_POINTER, _SIZES = _BYTE.as_pointer(), _WORD.as_pointer()
# Python's `Py_buffer`, and the places of the fields that we read.
_BUFFER = ir.LiteralStructType([_POINTER, _POINTER, _WORD, _WORD, _INT, _INT, _POINTER, _SIZES, *[_POINTER] * 3])
_DATA, _DIMENSIONS, _FORMAT, _SHAPE = 0, 5, 6, 7
_WRITABLE, _CONTIGUOUS_WITH_FORMAT = 0x1, 0x3C
_FORMATS = {"uint8": b"B", "int32": b"i", "int64": b"lq", "float64": b"d"}


def entry_module(name: str, compiled: Compiled, signature: Signature) -> ir.Module:
    """A module with one function of Python's METH_VARARGS kind.

    Its `self` is called to raise an error: with the place of an argument of the wrong type, or with a pickle.
    """
    module = ir.Module(name)
    function = ir.Function(module, ir.FunctionType(_POINTER, [_POINTER, _POINTER]), name)
    _Entry(function, compiled).write(signature)
    return module


class _Entry:
    def __init__(self, function: ir.Function, compiled: Compiled) -> None:
        self._compiled, self._context = compiled, compiled.context
        self._raiser, self._arguments = function.args
        self._builder = ir.IRBuilder(function.append_basic_block())
        self._buffer = self._builder.alloca(_BUFFER)
        self._place = -1

    def write(self, signature: Signature) -> None:
        builder, arguments = self._builder, []
        items = self._items(self._arguments, len(signature))
        for self._place, (item, kind) in enumerate(zip(items, signature, strict=True)):
            arguments.append(self._unpacked(item, kind, self._compiled.signature.args[self._place]))
        thread = self._call("PyEval_SaveThread", _POINTER)
        status, value = self._compiled.call(builder, arguments)
        self._call("PyEval_RestoreThread", ir.VoidType(), thread)
        with builder.if_then(status.is_error, likely=False):
            address, size = self._compiled.exception(builder, status)
            self._raise(self._call("PyBytes_FromStringAndSize", _POINTER, address, builder.zext(size, _WORD)))
        builder.ret(self._packed(value, self._compiled.signature.return_type))

    def _unpacked(self, item: Any, kind: Any, numba_type: Any) -> Any:
        builder = self._builder
        if isinstance(kind, Array):
            return self._array(item, kind, numba_type)
        if isinstance(kind, Words | Record):
            members = kind.members if isinstance(kind, Record) else [int] * kind.length
            values = list(map(self._unpacked, self._items(item, len(members)), members, numba_type))
            return self._context.make_tuple(builder, numba_type, values)
        if kind is float:
            value = self._call("PyFloat_AsDouble", ir.DoubleType(), item)
        elif kind is bool:
            value = builder.icmp_signed(">", self._call("PyObject_IsTrue", _INT, item), _INT(0))
        else:
            number = self._call("PyNumber_Long", _POINTER, item)
            self._require(builder.icmp_unsigned("!=", number, _POINTER(None)))
            value = self._call("PyLong_AsUnsignedLongLongMask", _WORD, number)
            self._call("Py_DecRef", ir.VoidType(), number)
        self._require(builder.icmp_unsigned("==", self._call("PyErr_Occurred", _POINTER), _POINTER(None)))
        return value

    def _items(self, item: Any, count: int) -> list[Any]:
        self._require(self._builder.icmp_signed("==", self._call("PyTuple_Size", _WORD, item), _WORD(count)))
        return [self._call("PyTuple_GetItem", _POINTER, item, _WORD(at)) for at in range(count)]

    def _array(self, item: Any, kind: Array, numba_type: Any) -> Any:
        builder, view = self._builder, self._builder.bitcast(self._buffer, _POINTER)
        flags = _INT(_CONTIGUOUS_WITH_FORMAT | (0 if kind.readonly else _WRITABLE))
        self._require(builder.icmp_signed("==", self._call("PyObject_GetBuffer", _INT, item, view, flags), _INT(0)))
        fields = builder.load(self._buffer)
        data, dimensions, letters, sizes = (
            builder.extract_value(fields, at) for at in (_DATA, _DIMENSIONS, _FORMAT, _SHAPE)
        )
        known = ir.IntType(1)(0)
        for letter in _FORMATS[kind.dtype]:
            known = builder.or_(known, builder.icmp_unsigned("==", builder.load(letters), _BYTE(letter)))
        fits = builder.and_(known, builder.icmp_signed("==", dimensions, _INT(kind.dimensions)))
        with builder.if_then(builder.not_(fits), likely=False):
            self._call("PyBuffer_Release", ir.VoidType(), view)
            self._refuse()
        shape = [builder.load(builder.gep(sizes, [_WORD(at)])) for at in range(kind.dimensions)]
        # The caller's arguments keep the array alive.
        self._call("PyBuffer_Release", ir.VoidType(), view)
        return self._compiled.array(builder, numba_type, data, shape)

    def _packed(self, value: Any, kind: Any) -> Any:
        builder = self._builder
        if isinstance(kind, types.BaseTuple):
            packed = self._call("PyTuple_New", _POINTER, _WORD(len(kind)))
            for at, member in enumerate(map(self._packed, unpack_tuple(builder, value), kind)):
                self._call("PyTuple_SetItem", _INT, packed, _WORD(at), member)
            return packed
        if kind == types.none:
            none = ir.GlobalVariable(builder.module, _BYTE, "_Py_NoneStruct")
            self._call("Py_IncRef", ir.VoidType(), none)
            return none
        if isinstance(kind, types.Float):
            return self._call("PyFloat_FromDouble", _POINTER, self._context.cast(builder, value, kind, types.float64))
        name = "PyBool_FromLong" if isinstance(kind, types.Boolean) else "PyLong_FromLongLong"
        return self._call(name, _POINTER, self._context.cast(builder, value, kind, types.int64))

    def _require(self, condition: Any) -> None:
        with self._builder.if_then(self._builder.not_(condition), likely=False):
            self._refuse()

    def _refuse(self) -> None:
        self._call("PyErr_Clear", ir.VoidType())
        self._raise(self._call("PyLong_FromLongLong", _POINTER, _WORD(self._place)))

    def _raise(self, cause: Any) -> None:
        arguments = self._call("PyTuple_New", _POINTER, _WORD(1))
        self._call("PyTuple_SetItem", _INT, arguments, _WORD(0), cause)
        nothing = self._call("PyObject_CallObject", _POINTER, self._raiser, arguments)
        self._call("Py_DecRef", ir.VoidType(), arguments)
        self._builder.ret(nothing)

    def _call(self, name: str, returned: Any, *arguments: Any) -> Any:
        kind = ir.FunctionType(returned, [argument.type for argument in arguments])
        return self._builder.call(c_function(self._builder, kind, name), arguments)
