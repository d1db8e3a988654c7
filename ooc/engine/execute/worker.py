"""A worker process. It runs the tasks that come on each of the sockets that its arguments name, a thread for each."""

import os
import pickle
import signal
import sys
import threading
import time
import traceback
from multiprocessing.connection import Connection

from ooc.engine.errors import OocError
from ooc.engine.system import memory, process

# A worker that has had no task for so long gives its heap back, for the driver may be running all tasks itself.
IDLE_SECONDS = 0.1


class Worker:
    def __init__(self, connections: list[Connection]) -> None:
        self._connections = connections
        self._running: set[Connection] = set()
        self._done = 0

    def run(self) -> None:
        """Returns once the driver is gone."""
        driver, (budget, allowed_bytes) = os.getppid(), self._connections[0].recv()
        memory.share_one_heap(budget.task_bytes)
        # The first tasks would wait for these.
        import duckdb  # noqa: F401

        import ooc.engine.sql.ranges  # noqa: F401

        self._connections[0].send_bytes(b"")
        for connection in self._connections:
            threading.Thread(target=self._serve, args=(connection,), daemon=True).start()
        released = 0
        with memory.PeakWatch(allowed_bytes - budget.task_bytes):
            while os.getppid() == driver:
                before = self._done
                time.sleep(IDLE_SECONDS)
                if released < before == self._done and not self._running:
                    memory.release()
                    released = before

    def _serve(self, connection: Connection) -> None:
        try:
            while call := connection.recv_bytes():
                self._running.add(connection)
                connection.send_bytes(_answer(call))
                self._done += 1
                self._running.discard(connection)
        finally:
            os._exit(1)


def _answer(call: bytes) -> bytes:
    """A task's result and its error, of which one is None."""
    try:
        function, arguments = pickle.loads(call)
        return pickle.dumps((function(*arguments), None))
    except Exception as error:
        if not isinstance(error, OocError):
            error.add_note(f"In a worker process:\n{traceback.format_exc()}")
        return pickle.dumps((None, error))


if __name__ == "__main__":
    process.take_over()
    # The driver stops the run, and says how to go on.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    Worker([Connection(int(descriptor)) for descriptor in sys.argv[1:]]).run()
    os._exit(1)
