"""A task: a picklable call that reads files, writes its own, and returns a small result."""

import functools
import logging
import shutil
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

from ooc.engine.storage.files import Draft
from ooc.engine.storage.records import Places, files_in
from ooc.engine.system.budget import Budget

TASKS_PER_FOLDER = 256
_Function = TypeVar("_Function", bound=Callable[..., Any])
_thread = threading.local()
log = logging.getLogger("ooc")


class Outcome(NamedTuple):
    result: Any
    seconds: float
    cpu_seconds: float


@dataclass
class Task:
    """Hands a task its budget and its files. Files that the result does not name are deleted."""

    places: Places
    budget: Budget
    stage: str
    step: str
    index: int
    published: frozenset[str] = frozenset()
    is_retry: bool = False
    _drafts: list[Draft] = field(default_factory=list)
    _cleanups: list[Callable[[], Any]] = field(default_factory=list)

    def scratch(self, suffix: str) -> Draft:
        """A file that does not outlive the stage."""
        name, folder = f"{self.index}-{len(self._drafts)}.{suffix}", f"{self.step}/{self._shard}/"
        if overflow := len(self._drafts) // TASKS_PER_FOLDER:
            folder += f"{self.index}-{overflow}/"
        elif not self.index:
            # Most steps of a small run have one task, which takes less time than to make and remove two folders.
            folder = f"{self.step}."
        return self._draft(self.places.work / f"{self.stage}/{folder}{name}")

    def scratch_folder(self) -> Path:
        """An empty folder for a library's own spills, gone when the task ends."""
        holder = self.scratch("folder")
        holder.discard()
        holder.path.mkdir()
        self.on_exit(lambda: shutil.rmtree(holder.path, ignore_errors=True))
        return holder.path

    def table_file(self, table: str) -> Draft:
        """The next file of a table: under `tables/` if the stage publishes it, else scratch."""
        if table not in self.published:
            return self.scratch("parquet")
        name = f"{self.step}-{self.index:09d}-{len(self._drafts):04d}.parquet"
        return self._draft(self.places.run / "tables" / table / self._shard / name)

    def output(self, name: str) -> Draft:
        """A file in the run folder, by its path there."""
        return self._draft(self.places.run / name)

    def check_stopped(self) -> None:
        """For a task that can take hours: end it if the run has failed or was interrupted."""
        if hasattr(_thread, "stop") and _thread.stop.is_set():
            raise CancelledError

    def on_exit(self, cleanup: Callable[[], Any]) -> None:
        self._cleanups.append(cleanup)

    def clean_up(self) -> None:
        while self._cleanups:
            self._cleanups.pop()()

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        result = None
        try:
            result = function(self, *arguments)
            return result
        finally:
            self.clean_up()
            kept = {file.path for file in files_in(result)}
            for draft in self._drafts:
                if draft.path not in kept:
                    draft.discard()

    def timed(self, function: Callable[..., Any], *arguments: Any) -> Outcome:
        cpu_clock = time.process_time if is_alone(function) else time.thread_time
        began, cpu_began = time.perf_counter(), cpu_clock()
        result = self.call(function, *arguments)
        return Outcome(result, time.perf_counter() - began, cpu_clock() - cpu_began)

    @property
    def _shard(self) -> str:
        return f"{self.index // TASKS_PER_FOLDER:05d}"

    def _draft(self, path: Path) -> Draft:
        self._drafts.append(Draft(path))
        return self._drafts[-1]


def stop_on(stop: threading.Event) -> None:
    """Let `Task.check_stopped` end this thread's tasks once the event is set."""
    _thread.stop = stop


def is_alone(function: Callable[..., Any]) -> bool:
    return getattr(function, "alone", False)


def is_out_of_memory(error: Exception) -> bool:
    """Whether a query ran out of memory. An error in a streamed result reaches us through Arrow, as an OSError."""
    import duckdb

    return isinstance(error, duckdb.Error | OSError) and "Out of Memory" in str(error)


def log_retry(task: Task) -> None:
    log.info("%s: a query of %s ran out of memory, and starts again on one thread", task.stage, task.step)


def alone(function: _Function) -> _Function:
    """Mark a task that takes the whole budget, as one that queries whole tables does.

    If a query runs out of memory among its results, the task starts again on one thread, with its queries in parts.
    """

    @functools.wraps(function)
    def with_fallback(task: Task, *arguments: Any) -> Any:
        try:
            return function(task, *arguments)
        except Exception as error:
            if task.is_retry or not is_out_of_memory(error):
                raise
        log_retry(task)
        task.clean_up()
        task.budget, task.is_retry = replace(task.budget, threads=1), True
        return function(task, *arguments)

    with_fallback.alone = True  # type: ignore[attr-defined]
    return cast(_Function, with_fallback)
