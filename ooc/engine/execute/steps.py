"""For methods of many steps that serve both a stage, which shares them out, and a task, which does them in turn."""

from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.sort.sorting import Sorted, merged, narrowed
from ooc.engine.storage.records import files_in


class InTask:
    """The steps of a `Job`, done at once inside a task, on files that the task wrote."""

    def __init__(self, task: Task) -> None:
        self._task, self.budget = task, task.budget

    def map(self, step: str, function: Callable[..., Any], items: Sequence[Any], *shared: Any) -> list[Any]:
        return [function(self._task, item, *shared) for item in items]

    def gather(self, step: str, parts: Sequence[Sorted]) -> Sorted:
        return narrowed(self._task, Sorted.joined(parts), 2)

    def shuffle(self, step: str, parts: Sequence[Sorted], most: int = 1, least: int = 1) -> list[Sorted]:
        """One range in one file, which can be read many times with no merge."""
        rows = self.gather(step, parts)
        if len(rows.files) < 2:
            return [rows]
        whole = merged(self._task, rows)
        rows.delete()
        return [whole]

    def drop(self, *results: Any) -> None:
        for file in files_in(results):
            file.path.unlink(missing_ok=True)


Steps = Job[Any] | InTask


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
