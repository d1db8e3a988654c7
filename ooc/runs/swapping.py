"""A run's next generation, which `add` builds beside it, and the commit that puts it in the old one's place.

The commit is one write of `run.json`. Before it the run is the old result, whole. After it the run is the new one: its
files are linked, not moved, so the generation stays whole for readers, and whoever next takes the lock can finish.
"""

import os
import secrets
import shutil
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ooc.engine.errors import RunError, UsageError
from ooc.engine.state import ownership
from ooc.engine.state.store import PRIVATE, SUMMARY, State, Store
from ooc.engine.storage import files
from ooc.pipelines import PLATE

NEXT = "next"


def next_folder(folder: Path) -> Path:
    """Where the next generation is built. It has the name that the run had then, which the report shows."""
    begun = (path for path in (folder / PRIVATE / NEXT).glob("*") if Store.exists(path))
    return next(begun, folder / PRIVATE / NEXT / folder.name)


def unfinished_add(run: Store) -> Store | None:
    return Store.open(folder) if Store.exists(folder := next_folder(run.folder)) else None


def readable_store(folder: Path) -> Store:
    """The record through which a run's tables are whole at this moment."""
    run = Store.open(folder)
    refuse_plate(folder, run.state)
    return (run.state.swapping and unfinished_add(run)) or run


def refuse_plate(folder: Path, state: State) -> None:
    if state.pipeline == PLATE:
        example = folder / state.settings["samples"][0]["folder"]
        raise UsageError(f"{folder}: holds a run for each sample; name one of them, such as {example}")


def link_or_copy(source: Path, target: Path) -> None:
    with files.naming(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            os.link(source, target)
        except OSError:
            shutil.copyfile(source, target)
            files.sync(target)


def swap(run: Store, generation: Store) -> None:
    """Make a finished generation the run. All that takes time or space comes before the commit."""
    new = generation.state
    ownership.check_free(run, new.own_outputs, new.own_tables)
    ownership.claim(run, new.own_outputs, new.own_tables)
    run.save()
    drafts = _drafts_of(run, generation)
    kept = {name: getattr(run.state, name) for name in ("folder", "work", "token", "own_outputs", "own_tables")}
    run.state = replace(new, **kept, swapping=True)
    run.save()
    _install(run, drafts)


def finish_swap(run: Store) -> None:
    """Complete a swap that was cut short after its commit, if there is one."""
    if run.state.swapping:
        generation = unfinished_add(run)
        _install(run, _drafts_of(run, generation) if generation else [])


def discard(run: Store) -> int:
    """Delete the next generation. Returns the bytes freed."""
    folder = next_folder(run.folder)
    freed = ownership.bytes_in(folder.parent)
    files.check_still_ours()
    if Store.exists(folder):
        with suppress(RunError):
            ownership.remove_scratch(Store.open(folder))
        # Without its record, what a kill leaves of the folder is never taken for a run.
        (folder / PRIVATE / "run.json").unlink()
    shutil.rmtree(folder.parent, ignore_errors=True)
    return freed


def _drafts_of(run: Store, generation: Store) -> list[Path]:
    """Link the generation's files into the run as drafts, with the summary last."""
    ownership.remove_drafts(run)
    tables, names = generation.table_names(), sorted(generation.state.own_outputs, key=SUMMARY.__eq__)
    sources = [file.path for table in tables for file in generation.table_files(table)]
    sources += map(generation.manifest_path, tables)
    sources += [path for name in names if (path := generation.folder / name).exists()]
    drafts = []
    for source in sources:
        drafts.append(run.folder / f"{source.relative_to(generation.folder)}.{secrets.token_hex(6)}.draft")
        link_or_copy(source, drafts[-1])
    return drafts


def _install(run: Store, drafts: list[Path]) -> None:
    """Rename the drafts. The old outputs go first, so that no old one is ever seen beside a new one."""
    if drafts:
        ownership.remove_outputs(run, [SUMMARY, *run.state.own_outputs])
    for draft in drafts:
        with files.naming(draft):
            os.replace(draft, files.real_path(draft))
    for folder in {folder for draft in drafts for folder in draft.parents if folder.is_relative_to(run.folder)}:
        with files.naming(folder):
            files.sync_folder(folder)
    tables = run.table_names()
    for table in run.state.own_tables:
        kept = [run.manifest_path(table), *(file.path for file in run.table_files(table))] if table in tables else []
        ownership.remove_table(run, table, keep=set(kept))
    ownership.remove_drafts(run)
    ownership.remove_scratch(run)
    discard(run)
    run.state.swapping = False
    run.save()
