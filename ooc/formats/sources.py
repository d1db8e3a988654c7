"""An input's bytes, read once from start to end, whether it is a file or a pipe."""

import fcntl
import os
import selectors
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import suppress

from ooc.formats.paths import STDIN, is_pipe, shown, unreadable

# One program often writes both mates, and blocks on one pipe while we wait for the other. This is how far it may lead.
PIPE_BYTES = 8 << 20
# The most that Linux lets any pipe hold. At its usual 64 KiB, the two ends spend half their time waking each other.
_KERNEL_PIPE_BYTES = 1 << 20
_POLL_SECONDS = 0.1


class Source:
    """One open input. Once `stop` is set, a read that is under way ends with CancelledError."""

    def __init__(self, path: str, stop: threading.Event) -> None:
        self.name, self.done_bytes, self._stop = shown(path), 0, stop
        self.piped = is_pipe(path)
        try:
            inherited = self.piped and path in (STDIN, "/dev/stdin")
            self._descriptor = os.dup(0) if inherited else os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        except OSError as error:
            raise unreadable(path, error) from None
        self._held, self._changed = bytearray(), threading.Condition()
        self._ended = False
        self._failure: OSError | None = None
        self._pump = threading.Thread(target=self._drain, daemon=True)
        if self.piped:
            with suppress(AttributeError, OSError):
                fcntl.fcntl(self._descriptor, fcntl.F_SETPIPE_SZ, _KERNEL_PIPE_BYTES)
            self._pump.start()

    def blocks(self, size: int) -> Iterator[bytes]:
        while not self._stop.is_set():
            try:
                block = self._take(size) if self.piped else self._read(size)
            except OSError as error:
                raise unreadable(self.name, error) from None
            if not block:
                return
            self.done_bytes += len(block)
            yield block
        raise CancelledError

    def close(self) -> None:
        self._stop.set()
        if self.piped:
            self._pump.join()
        with self._changed:
            os.close(self._descriptor)

    def _read(self, size: int) -> bytes:
        """A thread that reads ahead may outlast the source, and its descriptor may be another file's by then."""
        with self._changed:
            if self._stop.is_set():
                raise CancelledError
            return os.read(self._descriptor, size)

    def _take(self, size: int) -> bytes:
        with self._changed:
            while not self._changed.wait_for(lambda: self._held or self._ended, _POLL_SECONDS):
                pass
            if self._stop.is_set():
                raise CancelledError
            if self._failure:
                raise self._failure
            block = bytes(memoryview(self._held)[:size])
            del self._held[:size]
            self._changed.notify_all()
            return block

    def _drain(self) -> None:
        try:
            for block in self._arrivals():
                with self._changed:
                    self._held += block
                    self._changed.notify_all()
                    while len(self._held) >= PIPE_BYTES and not self._stop.is_set():
                        self._changed.wait(_POLL_SECONDS)
        except OSError as error:
            self._failure = error
        with self._changed:
            self._ended = True
            self._changed.notify_all()

    def _arrivals(self) -> Iterator[bytes]:
        """A pipe's blocks. One that has had no writer yet reads as ended, so it is read only when it polls as ready."""
        # Some builds for macOS have no poll.
        poller = getattr(selectors, "PollSelector", selectors.SelectSelector)()
        poller.register(self._descriptor, selectors.EVENT_READ)
        while not self._stop.is_set():
            if poller.select(_POLL_SECONDS):
                if not (block := os.read(self._descriptor, _KERNEL_PIPE_BYTES)):
                    return
                yield block
