"""Leaving the process. Every commit is safe against a kill, so a signal needs no clean-up and no wait."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

# What a command wants done before a signal ends it; each gets the signal's name.
on_signal: list[Callable[[str], None]] = []
# A prompt puts here how to cancel its query, and SIGINT then does not end the process.
on_interrupt: list[Callable[[], None]] = []
GRACE_SECONDS = 0.5


def stop_on_signals() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _stop)
    # Under nohup a hang-up stays ignored.
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, _stop)
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    signal.set_wakeup_fd(writing)
    threading.Thread(target=_watch, args=(reading,), daemon=True).start()


def complain(message: object) -> None:
    with suppress(OSError):
        print(f"ooc: error: {message}", file=sys.stderr)


def leave(status: int) -> NoReturn:
    """Exit without the interpreter's teardown, which is slow with the compiler's runtime loaded."""
    with suppress(OSError, RuntimeError):
        sys.stderr.flush()
    os._exit(status)


def _watch(signals: int) -> None:
    """Act on signals in a thread: Python runs handlers only in the main one, which may be in a library for hours."""
    while number := os.read(signals, 1)[0]:
        if number == signal.SIGINT and on_interrupt:
            with suppress(Exception):
                on_interrupt[0]()
        elif signal.getsignal(number) is _stop:
            time.sleep(GRACE_SECONDS)
            _stop(number, None)


def _stop(number: int, frame: object) -> None:
    while on_signal:
        # The signal may have come in the middle of a write to the same stream.
        with suppress(Exception):
            on_signal.pop()(signal.Signals(number).name)
    leave(128 + number)
