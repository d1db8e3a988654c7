"""Runs tasks in worker processes as well as in this one, for tasks hold the GIL for a tenth of their time.

Each thread of the pool either does its task or waits while a thread of a worker process does. As on a cluster, workers
only write drafts, and this process commits them.
"""

import socket
import subprocess
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future
from multiprocessing.connection import Connection
from typing import Any

from ooc.engine.errors import OocError
from ooc.engine.system import memory
from ooc.engine.system.budget import Budget
from ooc.engine.system.process import module_command

# A process takes about half of this to start, so one more starts each time that the tasks have taken so long.
START_SECONDS = 2.0


class Processes(Executor):
    """Shares tasks between the `threads` and the budget's worker processes, which start as the work grows."""

    def __init__(self, threads: Executor, budget: Budget) -> None:
        self._threads, self._budget = threads, budget
        self._unstarted = budget.process_workers
        self._own_bytes = budget.memory - budget.runs * sum(map(budget.process_bytes, self._unstarted))
        self._children: list[subprocess.Popen[bytes]] = []
        self._free: list[tuple[subprocess.Popen[bytes], Connection]] = []
        self._room_here, self._seconds, self._is_closed = budget.workers, 0.0, False
        self._lock = threading.Lock()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._threads.submit(self._run, fn, args)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with self._lock:
            self._is_closed = True
            for _, connection in self._free:
                connection.close()
            self._free.clear()
        for child in self._children:
            memory.children.discard(child.pid)
            child.kill()
        for child in self._children:
            child.wait()

    def _run(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        with self._lock:
            if self._is_closed:
                raise CancelledError
            worker = self._free.pop() if self._room_here <= 0 and self._free else None
            self._room_here -= not worker
        began = time.perf_counter()
        try:
            return self._send(*worker, function, arguments) if worker else function(*arguments)
        finally:
            with self._lock:
                self._room_here += not worker
                self._free += [worker] if worker else []
                self._seconds += time.perf_counter() - began
                is_due = self._seconds > START_SECONDS * (1 + len(self._children))
                if is_due and self._unstarted and not self._is_closed:
                    self._start(self._unstarted.pop())

    def _send(self, child: "subprocess.Popen[bytes]", connection: Connection, *call: Any) -> Any:
        # This process may still hold the heap of the tasks that it ran before the others took them over.
        if memory.resident_bytes() > self._own_bytes:
            memory.release()
        try:
            connection.send(call)
            result, error = connection.recv()
        except (EOFError, OSError):
            raise OocError(f"a worker process ended with status {child.wait()}; run the same command again") from None
        if error:
            raise error
        return result

    def _start(self, workers: int) -> None:
        """A process that the system refuses, or that never gets ready, leaves its tasks to the threads."""
        try:
            ours, theirs = zip(*(socket.socketpair() for _ in range(workers)), strict=True)
            descriptors = [each.fileno() for each in theirs]
            command, environment = module_command("ooc.engine.execute.worker", *map(str, descriptors))
            quiet = subprocess.DEVNULL
            child = subprocess.Popen(command, 0, None, quiet, quiet, quiet, env=environment, pass_fds=descriptors)
        except OSError:
            self._unstarted.clear()
            return
        for each in theirs:
            each.close()
        self._children.append(child)
        memory.children.add(child.pid)
        connections = [Connection(each.detach()) for each in ours]
        threading.Thread(target=self._admit, args=(child, connections), daemon=True).start()

    def _admit(self, child: "subprocess.Popen[bytes]", connections: list[Connection]) -> None:
        try:
            connections[0].send((self._budget, self._budget.process_bytes(len(connections))))
            connections[0].recv_bytes()
        except (EOFError, OSError):
            return
        with self._lock:
            self._free += [(child, connection) for connection in connections]
            self._room_here -= len(connections)
