"""The types of a kernel's arguments, read from its annotations."""

import functools
import itertools
import typing
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple


class Array(NamedTuple):
    """A C-contiguous array."""

    dtype: str
    dimensions: int = 1
    readonly: bool = False


class Words(NamedTuple):
    """A tuple of so many integers."""

    length: int


class Record(NamedTuple):
    """A named tuple."""

    kind: type
    members: tuple[Any, ...]


# Each member is an Array, Words, a Record, or one of int, float and bool.
Signature = tuple[Any, ...]


def signatures(function: Callable[..., Any]) -> list[Signature]:
    """One for each choice of the types that the annotations allow."""
    return list(itertools.product(*(_choices(hint) for name, hint in _hints(function).items() if name != "return")))


@functools.cache
def _choices(hint: Any) -> tuple[Any, ...]:
    if hint in (int, float, bool):
        return (hint,)
    if typing.get_origin(hint) is Annotated:
        return tuple(hint.__metadata__)
    return (Record(hint, tuple(_choices(member)[0] for member in _hints(hint).values())),)


def _hints(annotated: Any) -> dict[str, Any]:
    return typing.get_type_hints(annotated, include_extras=True)
