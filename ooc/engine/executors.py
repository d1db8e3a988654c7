"""Where tasks run."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from ooc.engine.budget import Budget
from ooc.engine.jobs import Workers


@contextmanager
def open_workers(budget: Budget) -> Iterator[Workers]:
    with ThreadPoolExecutor(budget.workers) as pool:
        yield Workers(pool, pool, budget.workers)
