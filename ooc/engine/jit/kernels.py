"""Numba kernels: plain functions over flat arrays, typed by their annotations.

A kernel releases the GIL and allocates nothing. Its caller passes every buffer, so a task's memory
is what its Python code asks for, and the machine code carries no reference counts.
"""

import functools
import hashlib
import pickle
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, ClassVar, NoReturn, ParamSpec, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from ooc.engine.jit import object_files
from ooc.engine.jit.contents import content_of
from ooc.engine.jit.kernel_cache import cache_folder, compiler_key
from ooc.engine.jit.linking import linked
from ooc.engine.jit.numba_private import BARE_CODE, Deferred, without_literals
from ooc.engine.jit.signatures import Array, Signature, signatures

Bytes = Annotated[NDArray[np.uint8], Array("uint8")]
ConstBytes = Annotated[NDArray[np.uint8], Array("uint8", readonly=True)]
Int32s = Annotated[NDArray[np.int32], Array("int32")]
Ints = Annotated[NDArray[np.int64], Array("int64")]
ConstInts = Annotated[NDArray[np.int64], Array("int64", readonly=True)]
Floats = Annotated[NDArray[np.float64], Array("float64")]
Rows = Annotated[NDArray[np.int64], Array("int64", 2)]
FloatRows = Annotated[NDArray[np.float64], Array("float64", 2)]

OPTIONS: dict[str, Any] = {"error_model": "numpy", **BARE_CODE}
_P = ParamSpec("_P")
_R = TypeVar("_R")


def kernel(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Declare a function that Python calls. It is loaded from the cache on first use."""
    return cast(Callable[_P, _R], Kernel(function))


def inlined(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Declare a small function that only kernels call, and that is copied into each caller."""
    return cast(Callable[_P, _R], Deferred(function, _inlined))


def subroutine(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Declare a larger function that only kernels call."""
    return cast(Callable[_P, _R], Deferred(function, _subroutine))


def intrinsic(function: Callable[..., Any]) -> Any:
    """Declare a function that only kernels call, and that writes its own LLVM code, as Numba's `intrinsic` does."""
    return Deferred(function, _intrinsic)


class _NumbaTypes:
    """`numba.types` for the bodies of intrinsics, imported on first use."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(_numba().types, name)


types = _NumbaTypes()


class Kernel:
    """One compiled function for each choice of types that its annotations allow. Choices differ in a tuple's length."""

    declared: ClassVar[list["Kernel"]] = []
    _loading = threading.Lock()

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self._loaded: dict[tuple[int, ...], Callable[..., Any]] = {}
        Kernel.declared.append(self)

    def __call__(self, *arguments: Any) -> Any:
        lengths = tuple([len(arguments[place]) for place in self._varying])
        return (self._loaded.get(lengths) or self._load(lengths))(*arguments)

    @functools.cached_property
    def files(self) -> dict[Signature, Path]:
        """Its object files in the cache. Each is named after all that the kernel reaches, its callees included."""
        content, found = repr((content_of(self.function, set()), compiler_key())), {}
        for signature in signatures(self.function):
            digest = hashlib.sha256(f"{content}{content_of(signature, set())}".encode()).hexdigest()
            found[signature] = cache_folder() / f"{self.function.__name__}-{digest[:20]}.o"
        return found

    def compile(self, signature: Signature) -> bytes:
        from ooc.engine.jit.machine_code import object_code

        object_files.store(self.files[signature], code := object_code(self.function, signature))
        return code

    @functools.cached_property
    def _varying(self) -> list[int]:
        return [place for place, choices in enumerate(zip(*self.files, strict=True)) if len(set(choices)) > 1]

    def _load(self, lengths: tuple[int, ...]) -> Callable[..., Any]:
        with Kernel._loading:
            for signature, path in self.files.items():
                if lengths not in self._loaded and lengths == tuple(signature[place].length for place in self._varying):
                    code = object_files.load(path) or self.compile(signature)
                    self._loaded[lengths] = linked(self.function.__name__, code, self._raise)
            return self._loaded.get(lengths) or self._raise(self._varying[0])

    def _raise(self, cause: int | bytes) -> NoReturn:
        if isinstance(cause, bytes):
            kind, arguments, *_ = pickle.loads(cause)
            raise kind(*(arguments or ()))
        code = self.function.__code__
        wrong = "the number of arguments" if cause < 0 else f"the type of `{code.co_varnames[cause]}`"
        raise TypeError(f"{code.co_name}: {wrong} is not as declared; arrays must be contiguous, and writable or Const")


def _numba() -> Any:
    import numba.extending

    return numba


def _inlined(function: Callable[..., Any]) -> Any:
    return without_literals(_numba().njit(forceinline=True, **OPTIONS)(function))


def _subroutine(function: Callable[..., Any]) -> Any:
    return without_literals(_numba().njit(**OPTIONS)(function))


def _intrinsic(function: Callable[..., Any]) -> Any:
    return _numba().extending.intrinsic(function)
