"""Task results as JSON: plain values, files by relative path, and dataclasses marked `@record`."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from ooc.engine.storage.files import File

_Class = TypeVar("_Class", bound=type)
_RECORDS: dict[str, type] = {}
_PLAIN = frozenset({int, float, str, bool, type(None)})


@dataclass(frozen=True)
class Places:
    """The two folders of a run: `run` for its results, and `work` for what a stage needs only while it works."""

    run: Path
    work: Path

    def is_scratch(self, file: File) -> bool:
        return file.location.startswith(os.path.join(self.work, ""))


def record(cls: _Class) -> _Class:
    """Let tasks return this dataclass. Its name and fields become part of the stored format."""
    _RECORDS[cls.__name__] = cls
    return cls


def encode(value: Any, places: Places, on_file: Callable[[File], File] = lambda file: file) -> Any:
    if type(value) in _PLAIN:
        return value
    if isinstance(value, File):
        file = on_file(value)
        root = "work" if places.is_scratch(file) else "run"
        path = file.location.removeprefix(os.path.join(getattr(places, root), ""))
        return {"@": root, "path": path, "bytes": file.size, "crc32": file.crc32}
    if hasattr(value, "__dataclass_fields__"):
        return {"@": type(value).__name__, **encode(_fields(value), places, on_file)}
    if isinstance(value, dict):
        items = {name: encode(item, places, on_file) for name, item in value.items()}
        # A key may be a user's text, such as a sample's name.
        return {"@": "items", "items": [*map(list, items.items())]} if "@" in items else items
    if isinstance(value, list | tuple):
        return [encode(item, places, on_file) for item in value]
    return value.item() if hasattr(value, "item") else value


def decode(value: Any, places: Places) -> Any:
    """The reverse of `encode`. Sequences come back as tuples."""
    if isinstance(value, list):
        return tuple(decode(item, places) for item in value)
    if not isinstance(value, dict):
        return value
    if (kind := value.get("@")) in ("run", "work"):
        return File(getattr(places, kind) / value["path"], value["bytes"], value["crc32"])
    if kind == "items":
        return dict(decode(value["items"], places))
    fields = {name: decode(item, places) for name, item in value.items() if name != "@"}
    return _RECORDS[kind](**fields) if kind else fields


def files_in(value: Any) -> Iterator[File]:
    if isinstance(value, File):
        yield value
    elif hasattr(value, "__dataclass_fields__"):
        yield from files_in(_fields(value))
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            if type(item) not in _PLAIN:
                yield from files_in(item)


def _fields(value: Any) -> dict[str, Any]:
    return {name: getattr(value, name) for name in value.__dataclass_fields__}
