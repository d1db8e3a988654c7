"""For methods of many steps that serve both a stage, which shares them out, and a task, which does them in turn."""

from collections.abc import Callable, Sequence, Sized
from itertools import accumulate
from typing import Any

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.sort.sorting import Sorted, merged, narrowed
from ooc.engine.storage.files import DRAFT, File
from ooc.engine.storage.records import files_in


class InTask:
    """The steps of a `Job`, done at once inside a task. Other tasks' files that it is done with are `used`."""

    def __init__(self, task: Task) -> None:
        self._task, self.budget = task, task.budget
        self.used: list[File] = []

    def map(self, step: str, function: Callable[..., Any], items: Sequence[Any], *shared: Any) -> list[Any]:
        return [self._task.call_part(function, item, *shared) for item in items]

    def gather(self, step: str, parts: Sequence[Sorted]) -> Sorted:
        return narrowed(self._task, Sorted.joined(parts), 2)

    def shuffle(self, step: str, parts: Sequence[Sorted], most: int = 1, least: int = 1) -> list[Sorted]:
        """One range in one file, which can be read many times with no merge."""
        rows = self.gather(step, parts)
        if len(rows.files) < 2:
            return [rows]
        whole = merged(self._task, rows)
        self.drop(rows)
        return [whole]

    def drop(self, *results: Any) -> None:
        for file in files_in(results):
            if DRAFT.search(file.location):
                file.path.unlink(missing_ok=True)
            else:
                self.used.append(file)


Steps = Job[Any] | InTask


def fused(steps: Steps, step: str, parts: Sized, method: Callable[..., Any], *arguments: Any) -> Any:
    """`method(steps, *arguments)`, as one task if its steps have only one of these parts. Tuples come back plain."""
    if len(parts) > 1 or isinstance(steps, InTask):
        return method(steps, *arguments)
    result, used = steps.run(step, _in_one_task, method, *arguments)
    steps.drop(used)
    return result


def _in_one_task(task: Task, method: Callable[..., Any], *arguments: Any) -> tuple[Any, list[File]]:
    return method(steps := InTask(task), *arguments), steps.used


def exchange(steps: Steps, step: str, function: Callable[..., Any], items: Sequence[Any], *shared: Any) -> Any:
    """A step whose tasks send each other rows. Each returns a `Sorted` or a tuple of them, and like ones are joined."""
    sent = steps.map(step, function, items, *shared)
    if isinstance(sent[0], Sorted):
        return steps.gather(step, sent)
    return [steps.gather(f"{step}-{kind}", parts) for kind, parts in enumerate(zip(*sent, strict=True))]


def with_first_rows(steps: Steps, step: str, ranges: Sequence[Sorted]) -> list[tuple[Sorted, int]]:
    """Each range of a shuffle, with the number of rows before it."""
    return list(zip(ranges, accumulate(steps.map(step, _count, ranges[:-1]), initial=0), strict=True))


def _count(task: Task, rows: Sorted) -> int:
    return rows.count()
