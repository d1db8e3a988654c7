"""The table of task times, from which `benchmarks.projection` works out what more workers would gain."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

TASK_TIMES = "tasks.tsv"
# Any worker can run a SHARED task. A STREAMED one stays with the driver. A STEP row follows its tasks, with the
# CPU time of the driver alone. A STAGE row is a whole stage.
SHARED, STREAMED, STEP, STAGE = "shared", "streamed", "step", "stage"


class TaskTime(NamedTuple):
    """A step that ran beside others has a `branch`: the name of them all, a slash, and the number of its own."""

    stage: str
    step: str
    kind: str
    seconds: float
    cpu_seconds: float
    branch: str = ""


def note_times(folder: Path, times: Iterable[TaskTime]) -> None:
    """Append rows to the table. No result depends on it, so a failed write stops nothing."""
    with suppress(OSError), (folder / TASK_TIMES).open("a", encoding="utf-8") as table:
        if not table.tell():
            table.write("\t".join(TaskTime._fields) + "\n")
        table.writelines("{}\t{}\t{}\t{:.4f}\t{:.4f}\t{}\n".format(*row) for row in times)
