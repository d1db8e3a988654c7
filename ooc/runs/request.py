"""What a command asks for, and whether a stored run is the same thing."""

import os
import secrets
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ooc.engine.errors import InputError, RunError
from ooc.engine.state.recovery import is_stream, substituted
from ooc.engine.state.store import Store
from ooc.engine.storage import files
from ooc.engine.system.budget import Budget
from ooc.formats.paths import STDIN, identify, shown
from ooc.reads.libraries import check_libraries

# A file up to this size is compared in full, a larger one by its size and its two ends.
COMPARED_BYTES = 128 << 20


@dataclass(frozen=True)
class Request:
    """Everything that decides the answer. `files` are absolute paths of inputs in `settings` other than reads."""

    pipeline: str
    settings: dict[str, Any]
    files: tuple[str, ...] = ()

    @property
    def inputs(self) -> list[str]:
        libraries = self.settings.get("libraries", ())
        reads = (path for library in libraries for lanes in library["files"] for path in lanes)
        return list(dict.fromkeys([*reads, *self.files]))

    def check(self) -> None:
        if "libraries" in self.settings:
            check_libraries(self.settings["libraries"])
        for path in self.files:
            if os.path.isdir(path):
                raise InputError(path, "is a folder, not a file")
            identify(path)


@dataclass(frozen=True)
class Options:
    """Everything that does not decide the answer. Tests give a `budget` in place of `threads` and `memory`."""

    threads: int | None = None
    memory: str | float | None = None
    tmp_dir: str | os.PathLike[str] | None = None
    stop_after: str | None = None
    force: bool = False
    cluster: str | None = None
    budget: Budget | None = None


def identity_of(path: str) -> dict[str, Any]:
    """No pipe is the same as another."""
    if (identity := identify(path)) is None:
        return {"stream": secrets.token_hex(8)}
    return {**identity, "crc32": files.checksum(Path(path))} if identity["bytes"] <= COMPARED_BYTES else identity


def differences(store: Store, request: Request) -> Iterator[str]:
    state = store.state
    if request.pipeline != state.pipeline:
        yield f"it is a {state.pipeline} run, not a {request.pipeline} run"
        return
    stored, asked = _numbered(state.settings, list(state.inputs)), _numbered(request.settings, request.inputs)
    # A setting that a later release adds is None where it is not used.
    for name in sorted({*stored, *asked}):
        if name == "libraries" and stored.get(name) != asked.get(name):
            yield f"libraries were {_listed(state.settings.get(name))}, not {_listed(request.settings.get(name))}"
        elif stored.get(name) != asked.get(name):
            yield f"{name.replace('_', '-')} was {_said(state.settings.get(name))}, not {_said(asked.get(name))}"
    if len(state.inputs) == len(request.inputs):
        for old, new in zip(state.inputs, request.inputs, strict=True):
            if not _is_same_input(store, old, new):
                yield f"{new} has changed since the run began" if old == new else f"input was {shown(old)}, not {new}"


def changed_inputs(store: Store) -> list[str]:
    inputs = store.state.inputs.items()
    return [path for path, was in inputs if not is_stream(was) and os.path.exists(path) and identity_of(path) != was]


def require_input(store: Store, path: str, reason: str | None, has_pipes: bool) -> None:
    """Raise unless an input that a stage has yet to read is there. `reason` is why it must be read again."""
    why = f" to rebuild a stage: {reason}" if reason else " to go on"
    if is_stream(store.state.inputs[path]) and not has_pipes:
        raise RunError(f"{shown(path)}: was a pipe, and is needed{why}; run the first command again")
    if path != STDIN and not os.path.exists(path):
        raise InputError(path, f"no such file, and it is needed{why}")


def _is_same_input(store: Store, old: str, new: str) -> bool:
    """By content where there is any; a file that is gone must have its old place, or have moved with the run."""
    if new != STDIN and not os.path.exists(new):
        return old == new or os.path.relpath(old, store.state.folder or "/") == os.path.relpath(new, store.folder)
    was, now = store.state.inputs[old], identity_of(new)
    return bool(was == now or (is_stream(was) and is_stream(now)))


def _numbered(settings: dict[str, Any], inputs: list[str]) -> dict[str, Any]:
    numbered: dict[str, Any] = substituted(settings, {path: f"input {n + 1}" for n, path in enumerate(inputs)})
    return numbered


def _listed(libraries: Any) -> str:
    def described(library: dict[str, Any]) -> str:
        names = (",".join(map(shown, lanes)) for lanes in library["files"])
        return " ".join(filter(None, [library["kind"], library.get("orientation"), *names]))

    return f"[{'; '.join(map(described, libraries or ()))}]"


def _said(value: Any) -> str:
    return "unset" if value is None else ("off", "on")[value] if isinstance(value, bool) else str(value)
