"""Projects a run's time on more workers from its measured tasks: `python -m benchmarks.projection RUN`."""

import csv
import heapq
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Annotated

import typer

from ooc.cli.printing import print_table
from ooc.engine.execute.timing import SHARED, STAGE, TASK_TIMES, TaskTime

WORKERS = (1, 2, 16, 64, 512)


def read_times(run: Path) -> list[TaskTime]:
    with (run / ".ooc" / TASK_TIMES).open(encoding="utf-8") as table:
        rows = list(csv.reader(table, delimiter="\t"))[1:]
    return [TaskTime(stage, step, kind, float(wall), float(cpu)) for stage, step, kind, wall, cpu in rows]


def makespan(seconds: Sequence[float], workers: int) -> float:
    """The time until the last task ends, if each goes to the first free worker in its turn."""
    ends = [0.0] * workers
    for each in seconds:
        heapq.heapreplace(ends, ends[0] + each)
    return max(ends)


def projected(times: Sequence[TaskTime], workers: int) -> float:
    """A step waits for the one before it. What is not in a shared task takes as long as it did."""
    shared = [task for task in times if task.kind == SHARED]
    steps = [[task.seconds for task in step] for _, step in groupby(shared, lambda task: (task.stage, task.step))]
    whole = sum(task.seconds for task in times if task.kind == STAGE)
    return whole - sum(map(sum, steps)) + sum(makespan(step, workers) for step in steps)


def main(run: Annotated[Path, typer.Argument(help="A finished run, made in one go with -t 1.")]) -> None:
    """Print each stage's seconds on more workers, the share of it that they can take, and its longest task."""
    times = read_times(run)
    if projected(times, 1) < sum(task.seconds for task in times if task.kind == SHARED):
        raise typer.BadParameter(f"{run}: its tasks ran side by side; make a run with -t 1")
    stages = {stage: list(own) for stage, own in groupby(times, lambda task: task.stage)} | {"all": times}
    rows = []
    for stage, own in stages.items():
        share = sum(task.seconds for task in own if task.kind == SHARED) / projected(own, 1)
        longest = max((task.seconds for task in own if task.kind != STAGE), default=0)
        rows.append((stage, *(round(projected(own, n), 1) for n in WORKERS), round(100 * share), round(longest, 1)))
    print_table(("stage", *(f"{n} workers" for n in WORKERS), "shared %", "longest task"), rows)


if __name__ == "__main__":
    typer.run(main)
