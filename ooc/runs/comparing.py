"""Whether a stored run is what a request asks for, and whether its inputs are still the same."""

import functools
import itertools
import logging
import operator
import os
import secrets
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from ooc.engine.errors import InputError, RunError
from ooc.engine.state.recovery import is_stream, substituted
from ooc.engine.state.store import State, Store
from ooc.engine.storage import files
from ooc.formats.paths import STDIN, identify, shown
from ooc.reads.libraries import LONG_KINDS, Library, has_even_lanes, lanes_of, mates_of, with_lanes
from ooc.reads.samples import samples_of
from ooc.runs.request import Request

# A file up to this size is read whenever it is compared. A larger one is read only if its stamp has changed.
COMPARED_BYTES = 128 << 20
# The most libraries, or differences, that one message names.
MAX_LISTED = 5
# Settings that are not named after their options.
_OPTIONS = {"min_read_depth": "cov-cutoff"}
log = logging.getLogger("ooc")


def identity_of(path: str) -> dict[str, Any]:
    """What tells this input from another. A pipe cannot be compared, so it gets a random token."""
    if (identity := identify(path)) is None:
        return {"stream": secrets.token_hex(8)}
    stamp = stamps_of([path]).get(path)
    return {**identity, "crc32": _large_checksum(path, *stamp) if stamp else files.checksum(Path(path))}


@functools.cache
def _large_checksum(path: str, *stamp: int) -> int:
    """One command may ask several times, and a large file takes long."""
    log.info("%s: taking its checksum", shown(path))
    return files.checksum(Path(path))


def stamps_of(paths: Iterable[str]) -> dict[str, list[int]]:
    """For each large file, figures that any write to it changes, and that no program can set back."""
    found = ((path, os.stat(path)) for path in paths if os.path.isfile(path))
    return {
        path: [status.st_size, status.st_ino, status.st_mtime_ns, status.st_ctime_ns]
        for path, status in found
        if status.st_size > COMPARED_BYTES
    }


def is_unchanged(state: State, stored: str, path: str) -> bool:
    """Whether a file holds what a stored input did. Without a stored checksum, its size and its ends must do."""
    was, now = state.inputs[stored], identify(path)
    if now is None or is_stream(was):
        return now is None and is_stream(was)
    if not now.items() <= was.items():
        return False
    is_untouched = stored in state.stamps and state.stamps[stored] == stamps_of([path]).get(path)
    return is_untouched or "crc32" not in was or identity_of(path) == was


def as_stored(state: State, request: Request) -> Request:
    """The request with its files in the run's own libraries, if it gives the same lanes to the same samples.

    The names of files decide which lanes share a library, and a run goes on as it began even if they are renamed.
    """
    settings = dict(request.settings)
    for name in {"libraries", "long_reads"} & {*settings} & {*state.settings}:
        stored, asked = state.settings[name], settings[name]
        if all(map(has_even_lanes, asked)) and _described_lanes(stored) == _described_lanes(asked):
            lanes = (lane for library in asked for lane in lanes_of(library))
            settings[name] = [with_lanes(each, list(itertools.islice(lanes, len(lanes_of(each))))) for each in stored]
    return replace(request, settings=settings)


def _described_lanes(libraries: list[Library]) -> list[tuple[Any, ...]]:
    """What the user has said of each lane. A blank sample counts as one."""
    if any(library["kind"] in LONG_KINDS for library in libraries):
        return [(library["kind"], len(library["files"])) for library in libraries]
    samples = samples_of([library | {"by_name": False} for library in libraries]).of_library
    return [
        (sample, len(lane), *map(library.get, ("kind", "orientation", "sample", "stranded")))
        for sample, library in zip(samples, libraries, strict=True)
        for lane in lanes_of(library) or [()]
    ]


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
            was, now = _value_text(state.settings.get(name)), _value_text(request.settings.get(name))
            yield f"{_OPTIONS.get(name, name.replace('_', '-'))} was {was}, not {now}"
    if len(state.inputs) == len(request.inputs):
        for old, new in zip(state.inputs, request.inputs, strict=True):
            if not _is_same_input(store, old, new):
                yield f"{new} has changed since the run began" if old == new else f"input was {shown(old)}, not {new}"


def changed_inputs(store: Store) -> list[str]:
    present = [path for path, was in store.state.inputs.items() if not is_stream(was) and os.path.exists(path)]
    return [path for path in present if not is_unchanged(store.state, path, path)]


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
    return is_unchanged(store.state, old, new)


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
        return " ".join(filter(None, [*map(library.get, ("sample", "kind", "orientation", "stranded")), *names]))

    listed = [
        *["..."] * bool(passed),
        *map(described, libraries[:MAX_LISTED]),
        *["..."] * (len(libraries) > MAX_LISTED),
    ]
    return f"[{'; '.join(listed)}]"


def _value_text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_value_text, value))
    return "unset" if value is None else ("off", "on")[value] if isinstance(value, bool) else str(value)
