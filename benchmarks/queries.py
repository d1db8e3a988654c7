"""Runs the genome pipeline's queries on a graph of 50 million edges, under the cap: `python -m benchmarks.queries`."""

import inspect
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any
from unittest.mock import patch

import duckdb
import numpy as np
import pyarrow.compute as pc
import typer
from typer import Option

import ooc
from benchmarks.simulation import diverged_repeats, make_genome, write_reads
from benchmarks.tiling import Tiling
from ooc.engine.execute.tasks import Outcome, Task, is_alone
from ooc.engine.sql import session
from ooc.engine.storage.tables import Table
from ooc.engine.system import memory
from ooc.engine.system.budget import MIB, Budget
from ooc.output.report import evidence

GENOME_BASES, DEPTH = 300_000, 20
_TIMED, _QUERY_TEXT = Task.timed, session.query_text


@dataclass
class Replay:
    """Runs each task that holds a session on enlarged tables first, unless that would repeat an earlier round."""

    edges: int
    stages: list[str] | None
    failures: int = 0
    _ids: int = 0
    _count: int = 0
    _done: set[tuple[Any, ...]] = field(default_factory=set)

    def timed(self, task: Task, function: Callable[..., Any], *arguments: Any) -> Outcome:
        if not is_alone(function):
            return _TIMED(task, function, *arguments)
        named = dict(zip(list(inspect.signature(function).parameters)[1:], arguments, strict=True))
        tables = dict(_tables_in(named))
        if graph := tables.get("edges") or tables.get("roles"):
            ids = (tables[name].batches([key]) for name, key in _ID_COLUMNS if name in tables)
            self._ids = 1 + max(pc.max(batch.column(0)).as_py() for batches in ids for batch in batches)
            # Fills take their ids from above those of the edges.
            self._ids, self._count = self._ids * (1 + bool({"fill_steps", "walks"} & {*tables})), len(graph)
        kind = task.stage, function, *tables
        is_wanted = not self.stages or {task.stage, f"{task.stage}/{task.step}"} & {*self.stages}
        if kind not in self._done and is_wanted:
            self._done.add(kind)
            self._run_large(
                replace(task, step=f"large-{task.step}", published=frozenset(), _drafts=[]), function, named
            )
        return _TIMED(task, function, *arguments)

    def _run_large(self, task: Task, function: Callable[..., Any], named: dict[str, Any]) -> None:
        # The report reads no graph, and is given as many contig ends as there are edges.
        count = len(named["tables"]["contig_ends"]) if task.stage == "report" else self._count
        large = Tiling(task, -(-self.edges // count), self._ids, self.edges, dict(_tables_in(named))).of(named)
        queries, outcome, began = list[tuple[float, str]](), "ok", time.perf_counter()

        def noted(query: str) -> str:
            queries.append((time.perf_counter(), query))
            return _QUERY_TEXT(query)

        memory.release()
        with ExitStack() as patches, memory.PeakWatch(task.budget.memory) as watch:
            for module in (session, evidence):
                patches.enter_context(patch.object(module, "query_text", noted))
            # The copies have only the starts of their sequences, and paging them is no query.
            for stage in ("thread", "scaffold"):
                patches.enter_context(patch(f"ooc.genome.{stage}.write_paged_graph"))
            try:
                task.call(lambda task: function(task, *large.values()) and None)
            except (duckdb.Error, OSError) as error:
                outcome = f"FAILED in {queries[-1][1] if queries else 'a query'}: {str(error)[:90]}"
        queries.append((time.perf_counter(), ""))
        seconds = np.diff([start for start, _ in queries], append=queries[-1][0])
        slowest = ", ".join(
            f"{queries[at][1]} {seconds[at]:.0f} s" for at in np.argsort(-seconds)[:3] if queries[at][1]
        )
        self.failures += outcome != "ok" or watch.peak > task.budget.memory
        cost = f"{time.perf_counter() - began:.0f} s, {watch.peak // MIB} MiB"
        print(f"{task.stage}/{task.step}: {outcome}, {cost}, threads {task.budget.sql_threads}; {slowest}", flush=True)
        shutil.rmtree(task.places.work / task.stage / task.step, ignore_errors=True)


_ID_COLUMNS = (("edges", "id"), ("roles", "id"), ("members", "unitig"), ("removed", "unitig"), ("unitigs", "id"))


def _tables_in(named: dict[str, Any]) -> Iterator[tuple[str, Table]]:
    for name, value in named.items():
        if isinstance(value, Table):
            yield name, value
        elif isinstance(value, dict):
            yield from _tables_in(value)


def main(
    edges: Annotated[int, Option(min=1)] = 50_000_000,
    stage: Annotated[list[str] | None, Option(help="Only this stage, or STAGE/STEP. Repeat it for more.")] = None,
    tmp_dir: Annotated[Path | None, Option(exists=True, file_okay=False, help="The disk to work on.")] = None,
) -> None:
    """Assemble a small genome. Before each task that runs queries, run it on many copies of its tables."""
    replay, random, budget = Replay(edges, stage), np.random.RandomState(1), Budget(threads=2)
    with tempfile.TemporaryDirectory(prefix="ooc-benchmark-", dir=tmp_dir) as scratch:
        reads = write_reads(Path(scratch), diverged_repeats(random, make_genome(random, GENOME_BASES)), DEPTH, random)
        with patch.object(Task, "timed", lambda task, *arguments: replay.timed(task, *arguments)):
            ooc.assemble(Path(scratch, "run"), paired=[reads], threads=budget.threads, memory=f"{budget.memory >> 20}M")
    raise typer.Exit(int(replay.failures > 0))


if __name__ == "__main__":
    typer.run(main)
