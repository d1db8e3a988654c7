"""Where tasks run: on this process's threads, in worker processes, or on a cluster."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from typing import Any

from ooc.engine.execute.jobs import Workers
from ooc.engine.execute.processes import Processes
from ooc.engine.execute.tasks import stop_on
from ooc.engine.state.logfile import SAMPLE
from ooc.engine.system.budget import Budget


@contextmanager
def open_workers(budget: Budget, cluster: str | None, packages: Sequence[str]) -> Iterator[Workers]:
    """Start the threads, and connect to a cluster if one is named. `packages` are those that its workers compile."""
    if not cluster:
        with (
            nullcontext(_InTurn()) if budget.runs > 1 and budget.workers == 1 else _threads(budget.workers) as pool,
            Processes(pool, budget) if budget.process_workers else nullcontext(pool) as tasks,
        ):
            yield Workers(pool, tasks, budget.workers)
        return
    from ooc.engine.execute.cluster import QUEUED_TASKS, Cluster, tasks_beside_dask

    with _threads(tasks_beside_dask(budget)) as pool, Cluster(cluster, packages) as remote:
        yield Workers(pool, remote, QUEUED_TASKS)


class _InTurn(Executor):
    """Runs each task on the thread that gives it. Where other runs want the GIL, to hand a task over is slow."""

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*arguments, **keywords))
        return future


@contextmanager
def _threads(count: int) -> Iterator[ThreadPoolExecutor]:
    def begin(sample: str) -> None:
        stop_on(stop)
        SAMPLE.set(sample)

    stop = threading.Event()
    with ThreadPoolExecutor(count, initializer=begin, initargs=(SAMPLE.get(),)) as pool:
        try:
            yield pool
        finally:
            stop.set()
