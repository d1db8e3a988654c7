"""Finds what can be kept of a stored run, and forgets the rest."""

import hashlib
import json
import logging
from collections.abc import Collection, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

from ooc.engine.errors import RunError
from ooc.engine.jit.kernel_cache import source_key
from ooc.engine.state import ownership
from ooc.engine.state.journal import Journal
from ooc.engine.state.store import REBUILD, SUMMARY, Store
from ooc.engine.storage.files import File
from ooc.engine.storage.records import decode

if TYPE_CHECKING:
    from ooc.engine.execute.stages import Stage

# So many bytes take about a second to check. More get a line of progress.
_CHECKED_AT_ONCE = 1 << 30
log = logging.getLogger("ooc")


def settings_of(store: Store, stage: "Stage") -> dict[str, Any]:
    return {name: store.state.settings.get(name) for name in stage.settings}


def substituted(value: Any, replacements: Mapping[str, Any]) -> Any:
    """Settings with something else in place of each input's path."""
    if isinstance(value, dict):
        return {name: substituted(item, replacements) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [substituted(item, replacements) for item in value]
    return replacements.get(value, value) if isinstance(value, str) else value


def inputs_of(store: Store, stage: "Stage") -> list[str]:
    """The input files that a stage opens are those that its settings name."""
    return [text for text in dict.fromkeys(_texts(settings_of(store, stage))) if text in store.state.inputs]


def fingerprints(store: Store, stages: Sequence["Stage"]) -> dict[str, str]:
    """A hash for each stage of its method, its settings, what its inputs hold, and all stages before it."""
    found, previous = {}, ""
    for stage in stages:
        settings = substituted(settings_of(store, stage), store.state.inputs)
        described = json.dumps([previous, stage.name, stage.version, settings], sort_keys=True)
        found[stage.name] = previous = hashlib.sha256(described.encode()).hexdigest()[:16]
    return found


def stages_to_redo(
    store: Store, stages: Sequence["Stage"], pool: Executor, restore: bool, used_up: Collection[str]
) -> dict[str, str]:
    """Why each finished stage cannot be kept. Deleted tables are missed only if needed, or to `restore` them.

    While stages remain, a large table that is `used_up` is checked by its sizes alone.
    """
    wanted, finished = fingerprints(store, stages), store.state.stages
    unfinished, reasons = bool(set(wanted) - set(finished)), {}
    for name, entry in finished.items():
        if entry.fingerprint != wanted.get(name):
            reasons[name] = "its inputs, its settings or its method have changed"
        elif fault := _damage(store, name, pool, used_up if unfinished else ()):
            reasons[name] = fault
    if restore or reasons or (store.state.cleaned and unfinished):
        for stage in stages:
            if stage.name in finished and len(finished[stage.name].tables) < len(stage.writes):
                reasons.setdefault(stage.name, "its tables were deleted by `ooc clean` or --lean")
    return reasons


def forget(store: Store, names: Sequence[str]) -> None:
    """Mark stages as not done. The record goes first, so a kill leaves stray files, never a stage without its own."""
    state = store.state
    state.finished = state.cleaned = False
    outputs = [str(file.path.relative_to(store.folder)) for name in names for file in store.outputs(name)]
    # A journal may count on how an earlier table was cut into files.
    ownership.remove_scratch(store)
    for name in names:
        del state.stages[name]
    store.save()
    ownership.remove_outputs(store, [SUMMARY, *outputs])


def remove_unplanned(store: Store, outputs: Sequence[str], tables: Sequence[str]) -> None:
    """Delete what only another pipeline wrote."""
    for table in {*store.state.own_tables} - {*tables}:
        ownership.remove_table(store, table)
        store.state.own_tables.remove(table)
    for output in {*store.state.own_outputs} - {*outputs}:
        ownership.remove_outputs(store, [output])
        store.state.own_outputs.remove(output)


def open_journal(store: Store, stage: "Stage", fingerprint: str) -> Journal:
    """The stage's finished tasks, or none if their files are no longer as they were written."""
    # Steps and their results are internal, so another release starts the stage over.
    path = store.private / f"{stage.name}-{fingerprint}-{source_key()}{'-lean' * store.state.lean}.journal"
    journal = Journal(path, store.places)
    if fault := journal.recover():
        log.warning("%s: %s; rebuilding the stage", stage.name, fault)
    elif len(journal):
        log.info("%s: resuming after %d finished tasks", stage.name, len(journal))
        ownership.remove_scratch(store, but=[path, store.places.work / stage.name])
        return journal
    ownership.remove_scratch(store)
    ownership.remove_outputs(store, stage.outputs)
    for spec in stage.writes:
        ownership.remove_table(store, spec.name)
    return Journal(path, store.places)


def is_stream(identity: Any) -> bool:
    return isinstance(identity, dict) and "stream" in identity


def check_tables(store: Store, tables: Sequence[str], most_bytes: int) -> None:
    """Raise if a table is damaged; for readers, which cannot rebuild. Over `most_bytes`, only sizes are compared."""
    for table in tables:
        manifest = store.manifests().get(table)
        fault = _fault(manifest) if manifest else None
        if not fault:
            files = store.table_files(table)
            if sum(file.size for file in files) > most_bytes:
                files = [file for file in files if ownership.bytes_in(file.path) != file.size]
            fault = next(filter(None, map(_fault, files)), None)
        if fault:
            raise RunError(f"{fault}; {REBUILD}")


def _damage(store: Store, stage: str, pool: Executor, used_up: Collection[str]) -> str | None:
    tables = store.state.stages[stage].tables
    if fault := next(filter(None, map(_fault, decode(list(tables.values()), store.places))), None):
        return fault
    found = [*store.outputs(stage)]
    for table in tables:
        files = store.table_files(table)
        by_size = table in used_up and sum(file.size for file in files) > _CHECKED_AT_ONCE
        found += [file for file in files if not by_size or ownership.bytes_in(file.path) != file.size]
    total, done = sum(file.size for file in found), 0
    for file, fault in zip(found, pool.map(_fault, found), strict=True):
        if fault:
            return fault
        if done // _CHECKED_AT_ONCE < (done := done + file.size) // _CHECKED_AT_ONCE:
            log.info("%s: checked %d%% of its tables", stage, 100 * done // total)
    return None


def _fault(file: File) -> str | None:
    return f"{file.path} {fault}" if (fault := file.fault()) else None


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)
