"""Numba kernels: plain functions over flat arrays, typed by their annotations.

A kernel releases the GIL and allocates nothing. Its caller passes every buffer, so a task's memory
is what its Python code asks for, and the machine code carries no reference counts.
"""

import hashlib
import itertools
import threading
import types as python_types
import typing
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, ParamSpec, TypeVar, cast

import numba
import numpy as np
from numba import types
from numpy.typing import NDArray

from ooc.engine.jit import numba_private
from ooc.engine.jit.kernel_cache import cache_folder

Bytes = Annotated[NDArray[np.uint8], types.uint8[::1]]
ConstBytes = Annotated[NDArray[np.uint8], types.Array(types.uint8, 1, "C", readonly=True)]
Int32s = Annotated[NDArray[np.int32], types.int32[::1]]
Ints = Annotated[NDArray[np.int64], types.int64[::1]]
ConstInts = Annotated[NDArray[np.int64], types.Array(types.int64, 1, "C", readonly=True)]
Floats = Annotated[NDArray[np.float64], types.float64[::1]]
Rows = Annotated[NDArray[np.int64], types.int64[:, ::1]]
FloatRows = Annotated[NDArray[np.float64], types.float64[:, ::1]]

_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean}
_OPTIONS: dict[str, Any] = {"error_model": "numpy", **numba_private.NO_RUNTIME}
_P = ParamSpec("_P")
_R = TypeVar("_R")


def kernel(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Declare a function that Python calls. It is loaded from the cache on first use."""
    return cast(Callable[_P, _R], Kernel(function))


def inlined(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Declare a small function that only kernels call, and that is copied into each caller."""
    return cast(Callable[_P, _R], numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def subroutine(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Declare a larger function that only kernels call."""
    return cast(Callable[_P, _R], numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


class Kernel:
    """One compiled function for each choice of the Numba types that its annotations allow."""

    declared: typing.ClassVar[list["Kernel"]] = []
    _loading = threading.Lock()

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self._compiled: Callable[..., Any] | None = None
        Kernel.declared.append(self)

    def __call__(self, *arguments: Any) -> Any:
        return (self._compiled or self.load())(*arguments)

    def load(self) -> Callable[..., Any]:
        with Kernel._loading:
            if self._compiled is None:
                dispatcher = numba.njit(nogil=True, **_OPTIONS)(self.function)
                numba_private.cache_in(dispatcher, self.folder)
                for signature in _signatures(self.function):
                    dispatcher.compile(signature)
                dispatcher.disable_compile()
                self._compiled = dispatcher
            return self._compiled

    @property
    def folder(self) -> Path:
        return _folder_of(self.function)

    def is_cached(self) -> bool:
        return len(list(self.folder.glob("*.nbc"))) >= len(_signatures(self.function))


def _signatures(function: Callable[..., Any]) -> list[tuple[Any, ...]]:
    hints = typing.get_type_hints(function, include_extras=True)
    return list(itertools.product(*(_numba_types(hint) for name, hint in hints.items() if name != "return")))


def _numba_types(hint: Any) -> tuple[Any, ...]:
    if hint in _SCALARS:
        return (_SCALARS[hint],)
    if typing.get_origin(hint) is Annotated:
        return tuple(hint.__metadata__)
    fields = typing.get_type_hints(hint, include_extras=True).values()
    return (types.BaseTuple.from_types([_numba_types(field)[0] for field in fields], hint),)


def _folder_of(function: Callable[..., Any]) -> Path:
    """A kernel's cache folder, named after all that it reaches: Numba alone misses an edit to a callee."""
    content = repr((_content(function, set()), _signatures(function), _OPTIONS, numba.__version__))
    return cache_folder() / f"{function.__name__}-{hashlib.sha256(content.encode()).hexdigest()[:20]}"


def _content(value: Any, seen: set[int]) -> Any:
    value = numba_private.source_function(value)
    if isinstance(value, python_types.FunctionType) and value.__module__.startswith("ooc"):
        if id(value) in seen:
            return value.__name__
        seen.add(id(value))
        return _code_content(value.__code__, value.__globals__, seen)
    if isinstance(value, np.ndarray):
        return value.tobytes()
    return value if isinstance(value, int | float | str | tuple) else getattr(value, "_fields", None)


def _code_content(code: python_types.CodeType, scope: dict[str, Any], seen: set[int]) -> Any:
    constants = [_code_content(c, scope, seen) if isinstance(c, python_types.CodeType) else c for c in code.co_consts]
    # A name may be an attribute of one of our modules, as in `kmers.least`.
    named = [scope.get(name) for name in code.co_names]
    modules = [vars(m) for m in named if isinstance(m, python_types.ModuleType) and m.__name__.startswith("ooc")]
    reached = [(name, _content(place.get(name), seen)) for place in (scope, *modules) for name in code.co_names]
    return code.co_code, constants, reached
