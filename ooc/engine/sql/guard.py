"""Stopping a query before it takes the process past its cap.

DuckDB keeps a record of every chunk that a query spills, outside its own memory limit: about 60 MiB in a join of 70
million rows. A far larger query has to be run in parts, like one that reaches the limit.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from ooc.engine.system import memory
from ooc.engine.system.budget import MIB, RESERVED_BYTES, Budget

# What a query may add between two samples, and until it has stopped.
_MARGIN_BYTES = 32 * MIB


class MemoryGuard(ExitStack):
    """Calls `interrupt` when the process is near the cap and inside `stopping`, from `watch` until it is closed."""

    def __init__(self, interrupt: Callable[[], None]) -> None:
        super().__init__()
        self._interrupt, self._lock = interrupt, threading.Lock()
        self._is_armed = self.has_stopped = False

    def watch(self, budget: Budget) -> None:
        # A program that calls `ooc` may hold more than the cap already, through no fault of a query.
        foreign = max(0, memory.resident_bytes() - RESERVED_BYTES - budget.others_bytes)
        self.enter_context(memory.PeakWatch(budget.memory - _MARGIN_BYTES + foreign, self._stop))

    @contextmanager
    def stopping(self, is_armed: bool) -> Iterator[None]:
        """A statement in the block that is stopped fails as if DuckDB had run out of memory."""
        self._is_armed, self.has_stopped = is_armed, False
        try:
            yield
        except Exception:
            self.raise_if_stopped()
            raise
        finally:
            with self._lock:
                self._is_armed = False

    def raise_if_stopped(self) -> None:
        import duckdb

        if self.has_stopped:
            raise duckdb.OutOfMemoryException("Out of Memory: the process is near its cap")

    def _stop(self) -> None:
        with self._lock:
            if self._is_armed:
                self.has_stopped = True
                self._interrupt()
