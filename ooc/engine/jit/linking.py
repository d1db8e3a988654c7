"""Making a Python function of a kernel's object file, without Numba, which is slow to import and large."""

import ctypes
import functools
from collections.abc import Callable
from typing import Any

ENTRY = "ooc_kernel"
_METH_VARARGS = 1
# Code and descriptions that Python's functions point into, and so must never be freed.
_kept: list[Any] = []


class _MethodDefinition(ctypes.Structure):
    _fields_ = (("name", ctypes.c_char_p), ("code", ctypes.c_void_p), ("flags", ctypes.c_int), ("doc", ctypes.c_char_p))


def linked(name: str, code: bytes, raiser: Callable[[Any], None]) -> Callable[..., Any]:
    """The function in an object file. It calls `raiser` as `entry.entry_module` says. One thread at a time."""
    import llvmlite.binding as llvm

    builder = llvm.JITLibraryBuilder().add_object_img(code).add_current_process().export_symbol(ENTRY)
    library = builder.link(linker(), f"{name}-{len(_kept)}")
    definition = _MethodDefinition(name.encode(), library[ENTRY], _METH_VARARGS, None)
    _kept.append((library, definition))
    make = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p)
    function: Callable[..., Any] = make(("PyCFunction_NewEx", ctypes.pythonapi))(ctypes.byref(definition), raiser, None)
    return function


@functools.cache
def linker() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.create_lljit_compiler(use_jit_link=True)
