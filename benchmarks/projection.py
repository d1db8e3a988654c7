"""Projects a run's time on more workers from its measured tasks: `python -m benchmarks.projection RUN [READS...]`."""

import csv
import heapq
import json
import os
import re
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

from benchmarks.costs import seconds_to_inflate
from ooc.cli.printing import print_table
from ooc.engine.execute.timing import SHARED, STAGE, STEP, STREAMED, TASK_TIMES, TaskTime
from ooc.engine.state.store import Store
from ooc.engine.system.budget import WORKERS_A_PROCESS

WORKERS = (1, 2, 16, 64, 512)
GIL_SAMPLES_A_SECOND = 100
MEASURES = "projection.json"


class Model(NamedTuple):
    """The share of a run for which the GIL is held, that of its streams spent inflating, and a process's threads."""

    gil_share: float = 0.0
    inflating_share: float = 0.0
    threads: int = WORKERS_A_PROCESS


def measure(run: Path, options: Sequence[str]) -> None:
    """Assemble on one thread, and note the seconds of it all, of inflating, and for which py-spy finds the GIL held."""
    spy = [str(Path(sys.executable).with_name("py-spy")), "record", "--gil", "--nonblocking", "-f", "raw"]
    spy += ["-r", str(GIL_SAMPLES_A_SECOND), "-o", os.devnull, "--"]
    command, began = [sys.executable, "-m", "ooc", "assemble", "-o", str(run), "-t", "1", *options], time.perf_counter()
    said = subprocess.run([*spy, *command], stdout=subprocess.PIPE, text=True).stdout
    seconds = {"whole": time.perf_counter() - began}
    # A sample fails where the stack changes under it, which it does only while the GIL is held.
    seconds["gil"] = sum(map(int, re.findall(r"(?:Samples|Errors): (\d+)", said))) / GIL_SAMPLES_A_SECOND
    seconds["inflating"] = seconds_to_inflate(
        [Path(path) for path in Store.open(run).state.inputs if path[-3:] == ".gz"]
    )
    (run / ".ooc" / MEASURES).write_text(json.dumps(seconds))


def read_times(run: Path) -> list[TaskTime]:
    with (run / ".ooc" / TASK_TIMES).open(encoding="utf-8") as table:
        rows = list(csv.reader(table, delimiter="\t"))[1:]
    return [TaskTime(stage, step, kind, float(wall), float(cpu), own) for stage, step, kind, wall, cpu, own in rows]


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


def projected_step(rows: Sequence[TaskTime], workers: int, model: Model) -> float:
    """From a step's tasks and its own row."""
    *tasks, step = rows
    seconds, busy = [task.seconds for task in tasks], min(workers, len(tasks))
    if busy < 2:
        return step.seconds
    if tasks[0].kind == STREAMED:
        # These stay in one process, where one thread inflates and another parses.
        stream = (step.seconds - sum(seconds)) * max(model.inflating_share, 1 - model.inflating_share)
        return max(stream + seconds[-1], step.seconds * slowdown(model.gil_share, busy) / busy)
    working = max(makespan(seconds, workers), slowdown(model.gil_share, min(busy, model.threads)) * sum(seconds) / busy)
    # The driver hands out, commits and reads back one task at a time.
    return max(working + step.cpu_seconds / len(tasks), step.cpu_seconds + max(seconds))


def projected(times: Sequence[TaskTime], workers: int, model: Model) -> float:
    """A step waits for the one before it in its branch. What the driver does between steps takes as long as it did."""
    total = sum(row.seconds * ((row.kind == STAGE) - (row.kind == STEP)) for row in times)
    in_steps = (row for row in times if row.step)
    for _, together in groupby(in_steps, lambda row: (row.stage, row.branch.rpartition("/")[0])):
        branches, work = defaultdict[str, float](float), 0.0
        for (branch, _), group in groupby(together, lambda row: (row.branch, row.step)):
            branches[branch] += projected_step(rows := list(group), workers, model)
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
    if not (run / ".ooc" / MEASURES).exists():
        raise typer.BadParameter(f"{run}: this command has not made that run; give it the reads, after --")
    times, measured, rows = read_times(run), json.loads((run / ".ooc" / MEASURES).read_text()), []
    stages = {stage: list(own) for stage, own in groupby(times, lambda task: task.stage)}
    streams = sum(row.seconds * ((row.kind == STEP) - (row.kind in (SHARED, STREAMED))) for row in stages["reads"])
    model = Model(measured["gil"] / measured["whole"], min(1, measured["inflating"] / streams), threads)
    outside = measured["whole"] - projected(times, 1, model)
    stages["start-up"] = [TaskTime("start-up", "", STAGE, outside, outside)]
    for stage, own in (stages | {"all": times + stages["start-up"]}).items():
        seconds = [projected(own, workers, model) for workers in WORKERS]
        share = sum(task.seconds for task in own if task.kind == SHARED) / seconds[0]
        longest = max((task.seconds for task in own if task.kind in (SHARED, STREAMED)), default=0)
        rows.append((stage, *(round(each, 1) for each in seconds), round(100 * share), round(longest, 1)))
    print_table(("stage", *(f"{n} workers" for n in WORKERS), "shared %", "longest task"), rows)
    print(f"The GIL was held for {model.gil_share:.0%} of the run.")


if __name__ == "__main__":
    typer.run(main)
