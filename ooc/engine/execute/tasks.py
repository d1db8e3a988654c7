"""A task: a picklable call that reads files, writes its own, and returns a small result."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ooc.engine.storage.files import Draft
from ooc.engine.storage.records import Places, files_in
from ooc.engine.system.budget import Budget

TASKS_PER_FOLDER = 256
_thread = threading.local()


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

    def clean_up(self, but: int = 0) -> None:
        while len(self._cleanups) > but:
            self._cleanups.pop()()

    def call_part(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Do another task's work as a part of this one. What that opens is closed when it returns."""
        before, result = len(self._cleanups), function(self, *arguments)
        self.clean_up(but=before)
        return result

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
        began, cpu_began = time.perf_counter(), time.thread_time()
        result = self.call(function, *arguments)
        return Outcome(result, time.perf_counter() - began, time.thread_time() - cpu_began)

    @property
    def _shard(self) -> str:
        return f"{self.index // TASKS_PER_FOLDER:05d}"

    def _draft(self, path: Path) -> Draft:
        self._drafts.append(Draft(path))
        return self._drafts[-1]


def stop_on(stop: threading.Event) -> None:
    """Let `Task.check_stopped` end this thread's tasks once the event is set."""
    _thread.stop = stop
