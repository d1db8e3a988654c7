"""Runs parts of a stage side by side, so that a step waits only for the steps whose results it needs.

Each branch has a thread of the driver's. They take turns, and one gives way only while it waits for its tasks, so the
journal and the job never see two threads at once.
"""

import contextvars
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any


class Turns:
    def __init__(self) -> None:
        self._lock, self._failure = threading.Lock(), list[BaseException]()

    def run(self, branches: Sequence[Callable[[], Any]]) -> list[Any]:
        """The branches' results. The first error ends the others at their next task, and is raised."""
        with ThreadPoolExecutor(len(branches)) as pool:
            try:
                running = [pool.submit(contextvars.copy_context().run, self._take, branch) for branch in branches]
                results = [future.result() for future in running]
            except BaseException as error:
                self._failure.append(error)
        if self._failure:
            raise self._failure[0]
        return results

    @contextmanager
    def given_way(self) -> Iterator[None]:
        self._lock.release()
        try:
            yield
        finally:
            self._lock.acquire()
        if self._failure:
            raise CancelledError

    def _take(self, branch: Callable[[], Any]) -> Any:
        with self._lock:
            try:
                return None if self._failure else branch()
            except BaseException as error:
                self._failure.append(error)
