"""The table of task times, from which `benchmarks.projection` works out what more workers would gain."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

TASK_TIMES = "tasks.tsv"
# Any worker can run a SHARED task. A STREAMED one stays with the driver. A STAGE row is a whole stage.
SHARED, STREAMED, STAGE = "shared", "streamed", "stage"


class TaskTime(NamedTuple):
    stage: str
    step: str
    kind: str
    seconds: float
    cpu_seconds: float


def note_times(folder: Path, times: Iterable[TaskTime]) -> None:
    """Append rows to the table. No result depends on it, so a failed write stops nothing."""
    with suppress(OSError), (folder / TASK_TIMES).open("a", encoding="utf-8") as table:
        if not table.tell():
            table.write("\t".join(TaskTime._fields) + "\n")
        table.writelines("{}\t{}\t{}\t{:.4f}\t{:.4f}\n".format(*row) for row in times)
