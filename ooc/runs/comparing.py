"""Whether a stored run is what a request asks for, and whether its inputs are still the same."""

import itertools
import operator
import os
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ooc.engine.errors import InputError, RunError
from ooc.engine.state.recovery import is_stream, substituted
from ooc.engine.state.store import Store
from ooc.engine.storage import files
from ooc.formats.paths import STDIN, identify, shown
from ooc.reads.libraries import Library, mates_of
from ooc.runs.request import Request

# A file up to this size is compared in full, a larger one by its size and its two ends.
COMPARED_BYTES = 128 << 20
# The most libraries, or differences, that one message names.
MAX_LISTED = 5
# Settings that are not named after their options.
_OPTIONS = {"min_read_depth": "cov-cutoff"}


def identity_of(path: str) -> dict[str, Any]:
    """What tells this input from another. A pipe cannot be compared, so it gets a random token."""
    if (identity := identify(path)) is None:
        return {"stream": secrets.token_hex(8)}
    return {**identity, "crc32": files.checksum(Path(path))} if identity["bytes"] <= COMPARED_BYTES else identity


def differences(store: Store, request: Request) -> Iterator[str]:
    """Each way in which the stored run is not the one asked for, in words."""
    state = store.state
    if request.pipeline != state.pipeline:
        yield f"it is a {state.pipeline} run, not a {request.pipeline} run"
        return
    stored, asked = _without_paths(state.settings, list(state.inputs)), _without_paths(request.settings, request.inputs)
    # A setting that a later release adds is None where it is not used.
    for name in sorted({*stored, *asked}):
        if name in ("libraries", "long_reads") and stored.get(name) != asked.get(name):
            same = _shared_start(stored.get(name) or [], asked.get(name) or [])
            was, now = (_libraries_text((each.settings.get(name) or [])[same:], same) for each in (state, request))
            yield f"{name.replace('_', ' ')} were {was}, not {now}"
        elif stored.get(name) != asked.get(name):
            was, now = _value_text(state.settings.get(name)), _value_text(asked.get(name))
            yield f"{_OPTIONS.get(name, name.replace('_', '-'))} was {was}, not {now}"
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
    """Compare two inputs by content. A file that is gone must have its old place, or have moved with the run."""
    if new != STDIN and not os.path.exists(new):
        return old == new or os.path.relpath(old, store.state.folder or "/") == os.path.relpath(new, store.folder)
    was, now = store.state.inputs[old], identity_of(new)
    return bool(was == now or (is_stream(was) and is_stream(now)))


def _without_paths(settings: dict[str, Any], inputs: list[str]) -> dict[str, Any]:
    numbered: dict[str, Any] = substituted(settings, {path: f"input {n + 1}" for n, path in enumerate(inputs)})
    return numbered


def _shared_start(stored: list[Library], asked: list[Library]) -> int:
    """How many libraries to pass over, where there are too many to list."""
    same = sum(1 for _ in itertools.takewhile(bool, map(operator.eq, stored, asked)))
    return same if max(len(stored), len(asked)) > MAX_LISTED else 0


def _libraries_text(libraries: list[Library], passed: int) -> str:
    def described(library: dict[str, Any]) -> str:
        names = (",".join(map(shown, lanes)) for lanes in mates_of(library))
        return " ".join(filter(None, [library.get("sample"), library["kind"], library.get("orientation"), *names]))

    listed = [
        *["..."] * bool(passed),
        *map(described, libraries[:MAX_LISTED]),
        *["..."] * (len(libraries) > MAX_LISTED),
    ]
    return f"[{'; '.join(listed)}]"


def _value_text(value: Any) -> str:
    return "unset" if value is None else ("off", "on")[value] if isinstance(value, bool) else str(value)
