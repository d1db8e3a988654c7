"""Projects a run's time on more workers from its measured tasks: `python -m benchmarks.projection RUN [READS...]`."""

import csv
import heapq
import re
import subprocess
import sys
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Annotated

import typer

from ooc.cli.printing import print_table
from ooc.engine.execute.timing import SHARED, STAGE, STEP, STREAMED, TASK_TIMES, TaskTime
from ooc.engine.system.budget import WORKERS_A_PROCESS

WORKERS = (1, 2, 16, 64, 512)
GIL_SAMPLES_A_SECOND = 100
GIL_SECONDS = "gil-seconds.txt"


def measure(run: Path, options: Sequence[str]) -> None:
    """Assemble on one thread, and note for how long py-spy finds the GIL held."""
    spy = [str(Path(sys.executable).with_name("py-spy")), "record", "--gil", "--nonblocking", "-f", "raw"]
    command = [sys.executable, "-m", "ooc", "assemble", "-o", str(run), "-t", "1", *options]
    said = subprocess.run(
        [*spy, "-r", str(GIL_SAMPLES_A_SECOND), "-o", "/dev/null", "--", *command], stdout=subprocess.PIPE, text=True
    ).stdout
    # A sample fails where the stack changes under it, which it does only while the GIL is held.
    samples = sum(map(int, re.findall(r"(?:Samples|Errors): (\d+)", said)))
    (run / ".ooc" / GIL_SECONDS).write_text(f"{samples / GIL_SAMPLES_A_SECOND}\n")


def read_times(run: Path) -> list[TaskTime]:
    with (run / ".ooc" / TASK_TIMES).open(encoding="utf-8") as table:
        rows = list(csv.reader(table, delimiter="\t"))[1:]
    return [TaskTime(*row[:3], float(row[3]), float(row[4]), *row[5:]) for row in rows]


def makespan(seconds: Sequence[float], workers: int) -> float:
    """The time until the last task ends, if each goes to the first free worker in its turn."""
    ends = [0.0] * workers
    for each in seconds:
        heapq.heapreplace(ends, ends[0] + each)
    return max(ends)


def slowdown(gil_share: float, threads: int) -> float:
    """How much longer each of so many threads takes, as they queue for one GIL. This is mean value analysis."""
    queued, cycle = 0.0, 1.0
    for count in range(1, threads + 1):
        at_gil = gil_share * (1 + queued)
        cycle = at_gil + 1 - gil_share
        queued = count * at_gil / cycle
    return cycle


def projected_step(rows: Sequence[TaskTime], workers: int, gil_share: float, threads: int) -> float:
    """From a step's tasks and its own row. A process has up to so many `threads`, but streamed tasks stay in one."""
    *tasks, step = rows
    seconds, busy = [task.seconds for task in tasks], min(workers, len(tasks))
    if busy < 2:
        return step.seconds
    if tasks[0].kind == STREAMED:
        # One thread reads the stream.
        return max(step.seconds - sum(seconds) + seconds[-1], step.seconds * slowdown(gil_share, busy) / busy)
    factor = slowdown(gil_share, min(busy, threads))
    # The driver hands out, commits and reads back one task at a time.
    return max(factor * makespan(seconds, workers) + step.cpu_seconds / len(tasks), step.cpu_seconds + max(seconds))


def projected(times: Sequence[TaskTime], workers: int, gil_share: float, threads: int = WORKERS_A_PROCESS) -> float:
    """A step waits for the one before it in its branch. What the driver does between steps takes as long as it did."""
    total = sum(row.seconds * ((row.kind == STAGE) - (row.kind == STEP)) for row in times)
    in_steps = (row for row in times if row.step)
    for _, together in groupby(in_steps, lambda row: (row.stage, row.branch.rpartition("/")[0])):
        branches, work = defaultdict[str, float](float), 0.0
        for (branch, _), group in groupby(together, lambda row: (row.branch, row.step)):
            branches[branch] += projected_step(rows := list(group), workers, gil_share, threads)
            work += rows[-1].seconds
        total += max(*branches.values(), work / workers)
    return total


def main(
    run: Annotated[Path, typer.Argument(help="A run that this command made, or a new folder.")],
    options: Annotated[list[str] | None, typer.Argument(help="After --, the reads and options of a new run.")] = None,
    threads: Annotated[int, typer.Option(help="The threads of a process, where the cap allows fewer processes.")] = (
        WORKERS_A_PROCESS
    ),
) -> None:
    """Print each stage's seconds on more workers, the share of it that they can take, and its longest task."""
    if options:
        measure(run, options)
    if not (run / ".ooc" / GIL_SECONDS).exists():
        raise typer.BadParameter(f"{run}: this command has not made that run; give it the reads, after --")
    times, rows = read_times(run), []
    gil_share = min(1, float((run / ".ooc" / GIL_SECONDS).read_text()) / projected(times, 1, 0))
    stages = {stage: list(own) for stage, own in groupby(times, lambda task: task.stage)} | {"all": times}
    for stage, own in stages.items():
        seconds = [projected(own, workers, gil_share, threads) for workers in WORKERS]
        share = sum(task.seconds for task in own if task.kind == SHARED) / seconds[0]
        longest = max((task.seconds for task in own if task.kind in (SHARED, STREAMED)), default=0)
        rows.append((stage, *(round(each, 1) for each in seconds), round(100 * share), round(longest, 1)))
    print_table(("stage", *(f"{n} workers" for n in WORKERS), "shared %", "longest task"), rows)
    print(f"The GIL was held for {gil_share:.0%} of the run.")


if __name__ == "__main__":
    typer.run(main)
