"""All that we use of Numba beyond its documented interface. Check this module against each new release of Numba."""

from pathlib import Path
from typing import Any

from numba.core import caching, cgutils

# Options for code that keeps no reference counts, and has no wrapper for C.
NO_RUNTIME = {"_nrt": False, "no_cfunc_wrapper": True}


def source_function(value: Any) -> Any:
    """The Python function behind a compiled function or an intrinsic. Anything else is returned as it is."""
    return getattr(value, "py_func", None) or getattr(value, "_defn", None) or value


def unpack_tuple(builder: Any, value: Any) -> list[Any]:
    """Inside an intrinsic: the members of a tuple."""
    return list(cgutils.unpack_tuple(builder, value))


def copy_memory(builder: Any, target: Any, source: Any, size: Any) -> None:
    """Inside an intrinsic: copy `size` bytes."""
    cgutils.raw_memcpy(builder, target, source, size, 1)


def c_function(builder: Any, kind: Any, name: str) -> Any:
    """Inside an intrinsic: a function of the C library."""
    return cgutils.get_or_insert_function(builder.module, kind, name)


def check_bounds(context: Any, builder: Any, index: Any, limit: Any) -> None:
    """Inside an intrinsic: raise IndexError unless 0 <= index < limit, where bounds checks are on."""
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, index, limit)


def cache_in(dispatcher: Any, folder: Path) -> None:
    """Keep a function's machine code in a folder of our choice, whatever the date of its source file."""

    class Locator(caching._CacheLocator):
        _py_file = dispatcher.py_func.__code__.co_filename

        def get_cache_path(self) -> str:
            return str(folder)

        def get_source_stamp(self) -> int:
            return 0

        def get_disambiguator(self) -> str:
            return "0"

        @classmethod
        def from_function(cls, py_func: Any, py_file: str) -> "Locator":
            return cls()

    class Implementation(caching.CompileResultCacheImpl):
        _locator_classes = (Locator,)

    class Cache(caching.FunctionCache):
        _impl_class = Implementation

        def _index_key(self, sig: Any, codegen: Any) -> Any:
            return str(sig), codegen.magic_tuple()

    dispatcher._cache = Cache(dispatcher.py_func)
