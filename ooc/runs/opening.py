"""A run folder, as its readers see it."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ooc import pipelines
from ooc.engine.errors import OocError, UsageError
from ooc.engine.state import ownership
from ooc.engine.state.locks import is_held, locked
from ooc.engine.state.recovery import check_tables
from ooc.engine.state.store import SUMMARY, Store
from ooc.engine.system.failures import explained
from ooc.engine.system.resources import make_budget
from ooc.formats.paths import path_text
from ooc.runs import swapping
from ooc.runs.swapping import readable_store

if TYPE_CHECKING:
    from duckdb import DuckDBPyRelation

    from ooc.engine.sql.viewer import Viewer


class Run:
    """A finished, stopped or running run. Each call sees the folder as it is at that moment."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(os.path.realpath(path_text(path)))
        Store.open(self.path)

    def __repr__(self) -> str:
        return f"Run({str(self.path)!r})"

    @property
    def tables(self) -> list[str]:
        """The names of the tables that `sql` can read."""
        return [table["name"] for table in list_tables(readable_store(self.path))]

    @property
    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds; empty until the run has finished."""
        with explained(self.path):
            store = Store.open(self.path)
            store = readable_store(self.path) if store.state.swapping else store
            return json.loads((store.folder / SUMMARY).read_bytes()) if store.state.finished else {}

    @property
    def samples(self) -> dict[str, "Run"]:
        """Of a plate, the run of each sample that has one, by name. A single run has none."""
        listed = Store.open(self.path).state.settings.get("samples", ())
        return {each["name"]: Run(path) for each in listed if Store.exists(path := self.path / each["folder"])}

    def sql(self, query: str) -> "DuckDBPyRelation":
        """A lazy DuckDB relation: stream it with `to_arrow_reader()`, or take it whole with `fetchall()` or `df()`."""
        return open_viewer(readable_store(self.path)).query(query)


def open_viewer(store: Store, memory: str | None = None, threads: int | None = None) -> "Viewer":
    """A read-only SQL connection, within the run's own cap unless another is given."""
    budget = make_budget(memory or store.state.resources.get("memory"), threads, warn=bool(memory))
    from ooc.engine.sql.viewer import Viewer

    return Viewer(store, budget)


def list_tables(store: Store, internal: bool = False) -> list[dict[str, Any]]:
    check_tables(store, list(store.manifests()), most_bytes=0)
    found = []
    for name in store.table_names():
        if (manifest := store.manifest(name))["public"] or internal:
            sizes = {figure: sum(file[figure] for file in manifest["runs"]) for figure in ("rows", "bytes")}
            found.append({"name": name, **sizes, "about": manifest["about"]})
    return found


def status(store: Store) -> dict[str, Any]:
    """How far the run is or, where an `add` to it is not finished, how far that is."""
    generation, running = swapping.unfinished_add(store), is_held(store.private)
    state, adding = (generation or store).state, bool(generation) or store.state.swapping
    current = next((name for name in state.plan if name not in state.stages), None)
    stages: list[dict[str, Any]] = []
    for name in state.plan:
        figures = {
            figure: getattr(state.stages.get(name), figure, None) for figure in ("seconds", "peak_memory", "bytes")
        }
        progress = "done" if name in state.stages else "running" if running and name == current else "pending"
        stages.append({"name": name, "state": progress, **figures})
    overall = "running" if running else "finished" if state.finished and not adding else "stopped"
    return {"state": overall, "pipeline": state.pipeline, "cleaned": state.cleaned, "adding": adding, "stages": stages}


def clean(folder: Path, force: bool) -> int:
    """Delete the tables that are no result. Returns the bytes freed."""
    with explained(folder), locked(Store.open(folder).private):
        store = Store.open(folder)
        swapping.finish_swap(store)
        state = store.state
        if not (state.finished or force):
            raise UsageError(f"{folder}: is not finished, and cleaning would make it start over; add --force to do so")
        if swapping.unfinished_add(store) and not force:
            raise UsageError(f"{folder}: has an unfinished `ooc add`, which cleaning would drop; add --force to do so")
        freed = ownership.remove_drafts(store) + ownership.remove_scratch(store) + ownership.remove_query_spills(store)
        freed += swapping.discard(store)
        for name, stage in state.stages.items():
            if not stage.outputs and name != state.plan[-1]:
                stage.tables = {table: file for table, file in stage.tables.items() if _is_result(store, table)}
                state.cleaned = True
        unneeded = {*state.own_tables} - {*store.table_names()}
        # The record goes first, so that it never names a table that is gone; but a full disk has no room for it.
        with suppress(OocError):
            store.save()
        freed += sum(ownership.remove_table(store, name) for name in unneeded)
        store.save()
        if ownership.VIEWS_PATH in state.own_outputs:
            from ooc.engine.state.catalog import describe

            describe(store)
        return freed


def _is_result(store: Store, table: str) -> bool:
    return table in pipelines.RESULT_TABLES.get(store.state.pipeline, ())
