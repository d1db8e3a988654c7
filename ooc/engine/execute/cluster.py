"""Runs tasks on Dask's workers, over a shared file system. Dask schedules them and redoes those of a lost worker.

A task travels as bytes, so that a worker can compile its kernels before it imports what the task needs.
Workers only write drafts, each under a name of its own, and this process commits them: a second try does no harm.
"""

import dataclasses
import functools
import logging
import os
import pickle
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Executor, Future, InvalidStateError
from contextlib import suppress
from typing import Any

import distributed

from ooc.engine.errors import OocError
from ooc.engine.jit.kernel_cache import ensure_compiled, source_key
from ooc.engine.storage import files
from ooc.engine.storage.records import files_in
from ooc.engine.system import memory
from ooc.engine.system.budget import MIB, Budget

# What Dask adds to a process.
DASK_BYTES = 64 * MIB
# Workers may join at any time, so the scheduler is kept supplied for more than there are.
QUEUED_TASKS = 4096
CONNECT_SECONDS = 20
log = logging.getLogger("ooc")
_preparing = threading.Lock()


def tasks_beside_dask(budget: Budget) -> int:
    return dataclasses.replace(budget, memory=budget.memory - DASK_BYTES).workers


class Cluster(Executor):
    """Sends tasks to Dask."""

    def __init__(self, address: str, packages: Sequence[str]) -> None:
        self._address, self._packages = address, tuple(packages)
        self._tasks, self._seconds = 0, 0.0
        try:
            self._client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise OocError(f"--cluster: cannot reach a Dask scheduler at {address}: {error}") from error
        workers = len(self._client.nthreads())
        log.info("cluster: %d workers at %s%s", workers, address, "" if workers else "; tasks wait for the first")

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        if self._client.status != "running":
            raise OocError(f"the cluster at {self._address} is gone")
        remote = self._client.submit(run_task, source_key(), self._packages, pickle.dumps((fn, args)), pure=False)
        result: Future[Any] = Future()
        # Dask drops a task that nothing refers to, so `result` holds on to it.
        result.add_done_callback(lambda _: remote.release())
        remote.add_done_callback(functools.partial(self._pass_on, result))
        return result

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._client.close()
        log.info("cluster: ran %d tasks, %.1f s of work", self._tasks, self._seconds)

    def _pass_on(self, result: Future[Any], remote: Any) -> None:
        with suppress(InvalidStateError):
            try:
                outcome = pickle.loads(remote.result())
            except (CancelledError, distributed.KilledWorker) as error:
                result.set_exception(OocError(f"the cluster at {self._address} lost a task: {error}"))
            except Exception as error:
                result.set_exception(error)
            else:
                self._tasks, self._seconds = self._tasks + 1, self._seconds + outcome.seconds
                result.set_result(outcome)


def run_task(release: str, packages: tuple[str, ...], call: bytes) -> bytes:
    """Run one task on a worker, which runs as many at once as the cap allows, however many threads it has."""
    host = os.uname().nodename
    if release != source_key():
        raise OocError(f"the worker on {host} has another release of ooc")
    memory.keep_one_arena()
    with _preparing:
        _compile_once(packages)
        function, arguments = pickle.loads(call)
        task = function.__self__
        gate = _gate(dataclasses.replace(task.budget, threads=1 << 20))
    if not task.places.run.is_dir():
        raise OocError(f"{task.places.run}: the worker on {host} does not see this folder; it must be shared")
    with gate:
        outcome = function(*arguments)
    # Only the host that wrote a file can flush it: a sync from another does not reach this one's cache.
    for path in {file.path for file in files_in(outcome.result) if files.DRAFT.search(file.path.name)}:
        with files.naming(path):
            files.sync(path)
    return pickle.dumps(outcome)


@functools.cache
def _compile_once(packages: tuple[str, ...]) -> None:
    ensure_compiled(packages)


@functools.cache
def _gate(budget: Budget) -> threading.Semaphore:
    memory.share_one_heap(budget.task_bytes)
    return threading.Semaphore(tasks_beside_dask(budget))
