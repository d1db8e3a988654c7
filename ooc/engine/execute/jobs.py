"""What a stage works with: its inputs, and steps of tasks that are done once.

A resumed stage runs again from its first line, and each finished task returns its stored result. So
a stage must ask for the same steps in the same order each time, and leave all file access to tasks.
"""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar, cast

from ooc.engine.execute.branches import Turns
from ooc.engine.execute.progress import Progress
from ooc.engine.execute.tasks import Task
from ooc.engine.execute.timing import SHARED, STEP, STREAMED, TaskTime, note_times
from ooc.engine.sort.sorting import Sorted, groups_to_merge, merged, splitters
from ooc.engine.state.journal import Journal
from ooc.engine.storage.records import Places, files_in
from ooc.engine.storage.tables import Table, TableSpec
from ooc.engine.system.budget import Budget

_P = ParamSpec("_P")
_Facts = TypeVar("_Facts", covariant=True)
_Other = TypeVar("_Other")
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
# Past this many, key ranges grow in place of their number, and so a table has no more files.
MAX_RANGES = 4096


@dataclass(frozen=True)
class Workers:
    """Where tasks run. `local` has `Budget.workers` threads; `tasks` is they, processes or a cluster: `slots`."""

    local: Executor
    tasks: Executor
    slots: int


@dataclass(frozen=True)
class Job(Generic[_Facts]):
    """A stage's view of the run. `facts` are what the stages before it returned.

    A `lean` job trades time for disk, and gives the same answer.
    """

    stage: str
    settings: Mapping[str, Any]
    facts: _Facts
    tables: dict[str, Table]
    writes: frozenset[str]
    budget: Budget
    places: Places
    workers: Workers
    journal: Journal
    progress: Progress
    outputs: list[Any] = field(default_factory=list)
    prefix: str = ""
    lean: bool = False
    branch: str = ""
    turns: Turns | None = None

    def within(self, name: str, facts: _Other, tables: dict[str, Table]) -> "Job[_Other]":
        """A job for running other stages' steps inside this one, on other tables. What it publishes is scratch."""
        inner: Any = replace(self, tables=tables, writes=frozenset(), prefix=f"{self.prefix}{name}-")
        return cast("Job[_Other]", replace(inner, facts=facts))

    def table(self, spec: TableSpec) -> Table:
        return self.tables[spec.name]

    def publish(self, spec: TableSpec, *parts: Table) -> Table:
        """Make these parts the stage's result for a table that it declares."""
        self.tables[spec.name] = Table.joined(parts)
        return self.tables[spec.name]

    def deliver(self, result: Any) -> None:
        """Name the files in a task's result as outputs of the run."""
        self.outputs.extend(files_in(result))

    def run(
        self, step: str, function: Callable[Concatenate[Task, _P], _Result], *shared: _P.args, **_: _P.kwargs
    ) -> _Result:
        """A step of one task."""
        result: _Result = self._step(step, function, [()], shared, self.workers.tasks)[0]
        return result

    def map(
        self,
        step: str,
        function: Callable[Concatenate[Task, _Item, _P], _Result],
        items: Iterable[_Item],
        *shared: _P.args,
        **_: _P.kwargs,
    ) -> list[_Result]:
        """A step of one task an item. Items from an iterator are drawn as workers come free, and stay local."""
        if isinstance(items, Sized):
            return self._step(step, function, [(item,) for item in items], shared, self.workers.tasks)
        return self._step(step, function, map(lambda item: (item,), items), shared, self.workers.local)

    def together(self, name: str, *branches: Callable[["Job[_Facts]"], Any]) -> list[Any]:
        """The results of sequences of steps that do not need each other. Their steps have distinct names.

        They go in turn on one worker, inside another branch, and in a lean job, whose disk would hold the files of all.
        """
        if self.branch or self.lean:
            return [branch(self) for branch in branches]
        turns = Turns() if self.workers.slots > 1 else None
        jobs = [
            replace(self, branch=f"{self.prefix}{name}/{n}", turns=turns, progress=Progress() if n else self.progress)
            for n in range(len(branches))
        ]
        calls = [partial(branch, job) for branch, job in zip(branches, jobs, strict=True)]
        return turns.run(calls) if turns else [call() for call in calls]

    def shuffle(self, step: str, parts: Sequence[Sorted], most: int = MAX_RANGES, least: int = 1) -> list[Sorted]:
        """Cut the rows of all parts into key ranges, each about one task's work. No first column is split."""
        rows = self.gather(step, parts)
        count = min(most, max(least, self.budget.ranges(rows.total_rows, 8 * rows.width * 4)))
        bounds = [None, *(self.run(f"{step}-split", splitters, rows, count) if count > 1 else ()), None]
        return [rows.between(low, high) for low, high in pairwise(bounds)]

    def gather(self, step: str, parts: Sequence[Sorted]) -> Sorted:
        """Join the parts into one, merging as many of their files as it takes for a task to read them at once."""
        rows, level = Sorted.joined(parts), 0
        while len(rows.files) > self.budget.fan_in:
            (groups, rest), passed = groups_to_merge(rows, self.budget.fan_in), []
            # A share of the groups at a time, so that the disk never holds all rows twice.
            for at in range(0, len(groups), size := max(4, len(groups) // 8)):
                passed += self.map(f"{step}-merge-{level}-{at}", merged, groups[at : at + size])
                self.drop(groups[at : at + size])
            rows, level = Sorted.joined([*passed, rest]), level + 1
        return rows

    def drop(self, *results: Any) -> None:
        """Delete the scratch files in these results, once every task that reads them is done."""
        self.journal.drop({file.path: file for file in files_in(results)}.values())

    def _step(
        self, step: str, function: Callable[..., Any], items: Iterable[Any], shared: Sequence[Any], executor: Executor
    ) -> list[Any]:
        step = self.prefix + step
        slots = self.budget.workers if executor is self.workers.local else self.workers.slots
        # A listed item costs nothing while it waits, so one more is queued to keep a worker busy during a commit.
        slots, kind = slots + isinstance(items, Sized), SHARED if isinstance(items, Sized) else STREAMED
        running: dict[Future[Any], str] = {}
        count, times, began = 0, list[tuple[float, float]](), (time.perf_counter(), time.thread_time())
        self.progress.begin(self.stage, step, len(items) if isinstance(items, Sized) else None)
        try:
            for item in items:
                name, count = f"{step}/{count}", count + 1
                if name in self.journal:
                    self.progress.advance()
                    continue
                task = Task(self.places, self.budget, self.stage, step, count - 1, self.writes)
                running[executor.submit(task.timed, function, *item, *shared)] = name
                del item
                times += self._collect(running, slots - 1)
            times += self._collect(running, 0)
            return [self.journal.result(f"{step}/{index}") for index in range(count)]
        finally:
            for future in running:
                future.cancel()
            whole = STEP, time.perf_counter() - began[0], time.thread_time() - began[1]
            rows = [*((kind, *each) for each in times), whole]
            note_times(self.journal.folder, (TaskTime(self.stage, step, *row, self.branch) for row in rows))

    def _collect(self, running: dict[Future[Any], str], most: int) -> Iterator[tuple[float, float]]:
        """Commit what has finished, and wait until at most `most` tasks are left. Yields each task's times."""
        while True:
            with self.turns.given_way() if self.turns else nullcontext():
                done = wait(running, None if len(running) > most else 0, FIRST_COMPLETED).done
            if not done:
                return
            for future in done:
                result, seconds, cpu_seconds = future.result()
                self.journal.commit(running.pop(future), result)
                self.progress.advance()
                yield seconds, cpu_seconds
