"""Putting a finished generation in the place of the old one.

The new files are linked, not moved, so the generation stays whole until the run's record names it. A swap
that is cut short can therefore simply be done again.
"""

import os
import secrets
import shutil
from dataclasses import replace
from pathlib import Path

from ooc.engine.state import ownership
from ooc.engine.state.store import PRIVATE, Store
from ooc.engine.storage import files

NEXT = "next"


def next_folder(folder: Path) -> Path:
    """Where the next generation is built. It has the run's own name, which the report shows."""
    return folder / PRIVATE / NEXT / folder.name


def link_or_copy(source: Path, target: Path) -> None:
    with files.naming(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            os.link(source, target)
        except OSError:
            shutil.copyfile(source, target)
            _flush(target)


def swap(run: Store, generation: Store) -> None:
    """Give the run the generation's files. The two results mix only at the end, while files are renamed."""
    new = generation.state
    ownership.check_free(run, new.own_outputs, new.own_tables)
    ownership.claim(run, new.own_outputs, new.own_tables)
    run.save()
    ownership.remove_drafts(run)
    drafts = [_draft_of(path, run.folder / path.relative_to(generation.folder)) for path in _files_of(generation)]
    for draft in drafts:
        with files.naming(draft):
            os.replace(draft, files.real_path(draft))
    for folder in {folder for draft in drafts for folder in draft.parents if folder.is_relative_to(run.folder)}:
        _flush(folder)
    kept = {name: getattr(run.state, name) for name in ("folder", "work", "token", "own_outputs", "own_tables")}
    run.state = replace(new, **kept)
    run.save()


def remove_leftovers(run: Store) -> None:
    """After a swap, delete the files that only the old tables named, and the generation's own folder."""
    for table in run.table_names():
        ownership.remove_table(
            run, table, keep={run.manifest_path(table), *(file.path for file in run.table_files(table))}
        )
    ownership.remove_drafts(run)
    discard(next_folder(run.folder))


def discard(generation: Path) -> None:
    if Store.exists(generation):
        ownership.remove_scratch(Store.open(generation))
        # Without its record, what a kill leaves of the folder is never taken for a run.
        (generation / PRIVATE / "run.json").unlink()
    shutil.rmtree(generation.parent, ignore_errors=True)


def _files_of(generation: Store) -> list[Path]:
    """The files to swap in, with the reads' manifest last: until then, `resume` can rebuild the old result."""
    tables = generation.table_names()[::-1]
    outputs = [path for name in generation.state.own_outputs if (path := generation.folder / name).exists()]
    parquet = [file.path for table in tables for file in generation.table_files(table)]
    return [*parquet, *outputs, *map(generation.manifest_path, tables)]


def _draft_of(source: Path, target: Path) -> Path:
    draft = target.with_name(f"{target.name}.{secrets.token_hex(6)}.draft")
    link_or_copy(source, draft)
    return draft


def _flush(path: Path) -> None:
    with files.naming(path):
        files.sync(path)
