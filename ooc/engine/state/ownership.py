"""Which files in a run folder are ours. Only these are ever overwritten or deleted."""

import hashlib
import os
import re
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from ooc.engine.errors import UsageError
from ooc.engine.state.store import VIEWS, Store
from ooc.engine.storage import files

_TABLE_FILE = re.compile(r"manifest\.json|\d{5,}/.+-\d{9,}-\d{4,}\.parquet")
VIEWS_PATH = f"tables/{VIEWS}"


def check_free(store: Store, outputs: Iterable[str], tables: Iterable[str]) -> None:
    """Refuse to start if a file that we would write is someone else's."""
    in_the_way = [store.folder / name for name in outputs if name not in store.state.own_outputs]
    for table in tables:
        if table not in store.state.own_tables:
            in_the_way += _table_files(store, table)
    for path in in_the_way:
        if os.path.lexists(path):
            raise UsageError(f"{path}: exists and was not written by this run; move it, or choose another folder")


def claim(store: Store, outputs: Iterable[str], tables: Iterable[str]) -> None:
    """Record names as this run's own, from the next `save` on."""
    store.state.own_outputs = sorted({*store.state.own_outputs, *outputs})
    store.state.own_tables = sorted({*store.state.own_tables, *tables})


def remove_outputs(store: Store, names: Iterable[str]) -> int:
    return _remove(store.folder / name for name in names if name in store.state.own_outputs)


def remove_table(store: Store, table: str, keep: Collection[Path] = ()) -> int:
    """Delete a table's files. Returns the bytes freed."""
    freed = _remove(path for path in _table_files(store, table) if path not in keep)
    folder = store.table_folder(table)
    for empty in [*folder.glob("[0-9][0-9][0-9][0-9][0-9]*"), folder]:
        with suppress(OSError):
            empty.rmdir()
    return freed


def remove_drafts(store: Store) -> int:
    """Delete the half-written files that a kill or a failure left behind."""
    found = [*store.private.glob("*.draft"), *store.places.work.rglob("*.draft")]
    found += (path for table in store.state.own_tables for path in _table_files(store, table))
    outputs = {store.folder / name for name in store.state.own_outputs}
    for folder in {path.parent for path in outputs}:
        found += (path for path in folder.glob("*.draft") if files.real_path(path) in outputs)
    return _remove(path for path in found if files.DRAFT.search(path.name))


def remove_scratch(store: Store, but: Collection[Path] = ()) -> int:
    """Delete the journals and the scratch files of stages."""
    work = store.places.work
    freed = _remove(path for path in [*store.private.glob("*.journal"), *work.glob("*")] if path not in but)
    with suppress(OSError):
        work.rmdir()
    return freed


def remove_query_spills(store: Store) -> int:
    return _remove(store.private.glob("query-*"))


def place_work(store: Store, tmp_dir: Path | None) -> None:
    """Choose the scratch folder. It is named after the run and its place, so a copy of a run gets another."""
    state = store.state
    name = hashlib.sha256(os.fsencode(f"{state.token}{store.folder}")).hexdigest()[:16]
    work = str(tmp_dir / f"ooc-{name}") if tmp_dir else ""
    is_copy = state.work and state.folder != str(store.folder) and Store.exists(Path(state.folder))
    if work != state.work and not is_copy and re.fullmatch(r"work|ooc-[0-9a-f]{16}", store.places.work.name):
        _remove([store.places.work])
    state.folder, state.work = str(store.folder), work


def bytes_in(path: Path) -> int:
    return sum(file.lstat().st_size for file in ([*path.rglob("*")] if path.is_dir() else [path]) if file.is_file())


def _table_files(store: Store, table: str) -> Iterator[Path]:
    folder = store.table_folder(table)
    for path in [*folder.glob("*"), *folder.glob("*/*")]:
        if _TABLE_FILE.fullmatch(files.real_path(path).relative_to(folder).as_posix()):
            yield path


def _remove(paths: Iterable[Path]) -> int:
    freed = 0
    files.check_still_ours()
    for path in list(paths):
        freed += bytes_in(path)
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink(missing_ok=True)
    return freed
