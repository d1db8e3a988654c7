"""Where tasks run: on this process's threads, or on a cluster."""

import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from ooc.engine.execute.jobs import Workers
from ooc.engine.execute.tasks import stop_on
from ooc.engine.system.budget import Budget


@contextmanager
def open_workers(budget: Budget, cluster: str | None, packages: Sequence[str]) -> Iterator[Workers]:
    """Start the threads, and connect to a cluster if one is named. `packages` are those that its workers compile."""
    if not cluster:
        with _threads(budget.workers) as pool:
            yield Workers(pool, pool, budget.workers)
        return
    from ooc.engine.execute.cluster import QUEUED_TASKS, Cluster, tasks_beside_dask

    with _threads(tasks_beside_dask(budget)) as pool, Cluster(cluster, pool, packages) as remote:
        yield Workers(pool, remote, QUEUED_TASKS)


@contextmanager
def _threads(count: int) -> Iterator[ThreadPoolExecutor]:
    stop = threading.Event()
    with ThreadPoolExecutor(count, initializer=stop_on, initargs=(stop,)) as pool:
        try:
            yield pool
        finally:
            stop.set()
