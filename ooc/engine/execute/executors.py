"""Where tasks run: on this process's threads, or on a cluster."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from ooc.engine.execute.jobs import Workers
from ooc.engine.system.budget import Budget


@contextmanager
def open_workers(budget: Budget, cluster: str | None, packages: Sequence[str]) -> Iterator[Workers]:
    """Start the threads, and connect to a cluster if one is named. `packages` are those that its workers compile."""
    if not cluster:
        with ThreadPoolExecutor(budget.workers) as pool:
            yield Workers(pool, pool, budget.workers)
        return
    from ooc.engine.execute.cluster import QUEUED_TASKS, Cluster, tasks_beside_dask

    with ThreadPoolExecutor(tasks_beside_dask(budget)) as pool, Cluster(cluster, pool, packages) as remote:
        yield Workers(pool, remote, QUEUED_TASKS)
