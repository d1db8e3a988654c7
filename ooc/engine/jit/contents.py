"""All that a kernel's machine code follows from, as plain values. Their hash names its file in the cache."""

import inspect
from enum import Enum
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from llvmlite import ir

from ooc.engine.jit.numba_private import Deferred


def content_of(value: Any, seen: set[int]) -> Any:
    """What Numba can see of a value, alike in every process. Of another library's object only the name counts."""
    if value is None or isinstance(value, int | float | complex | str | bytes | range | slice | Enum):
        return repr(value)
    if isinstance(value, np.ndarray | np.generic):
        return str(value.dtype), value.shape, value.tobytes()
    if isinstance(value, np.dtype | ir.Type | ir.Constant):
        return str(value)
    if isinstance(value, tuple | list):
        return getattr(value, "_fields", None), [content_of(item, seen) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if isinstance(value, dict):
        return content_of(list(value.items()), seen)
    value = inspect.unwrap(value.function if isinstance(value, Deferred) else value)
    name = getattr(value, "__name__", type(value).__name__)
    if id(value) in seen or isinstance(value, ModuleType) or not _is_ours(getattr(value, "__module__", None)):
        return name
    seen.add(id(value))
    return name, _own_content(value, seen)


def _own_content(value: Any, seen: set[int]) -> Any:
    if isinstance(value, FunctionType):
        enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
        code = _code_content(value.__code__, value.__globals__, seen)
        return code, content_of((enclosed, value.__defaults__, value.__kwdefaults__), seen)
    if isinstance(value, type) and issubclass(value, Enum):
        return content_of(dict(value.__members__), seen)
    if isinstance(value, type) and hasattr(value, "_fields"):
        return value._fields, content_of(getattr(value, "_field_defaults", None), seen)
    return content_of({name: each for name, each in getattr(value, "__dict__", {}).items() if name[0] != "_"}, seen)


def _code_content(code: CodeType, scope: dict[str, Any], seen: set[int]) -> Any:
    constants = [
        _code_content(each, scope, seen) if isinstance(each, CodeType) else content_of(each, seen)
        for each in code.co_consts
    ]
    # A name may be an attribute of one of our modules, as in `kmers.least`.
    named = [scope.get(name) for name in code.co_names]
    scopes = [scope, *(vars(each) for each in named if isinstance(each, ModuleType) and _is_ours(each.__name__))]
    reached = [(name, content_of(place.get(name), seen)) for place in scopes for name in code.co_names]
    return code.co_code, code.co_exceptiontable, constants, reached


def _is_ours(module: str | None) -> bool:
    return (module or "").partition(".")[0] == "ooc"
