"""Leaving the process. Every commit is safe against a kill, so a signal needs no clean-up and no wait."""

import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

# What a command wants done before a signal ends it; each gets the signal's name.
last_words: list[Callable[[str], None]] = []


def stop_on_signals() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _stop)
    # Under nohup a hang-up stays ignored.
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, _stop)


def complain(message: object) -> None:
    with suppress(OSError):
        print(f"ooc: error: {message}", file=sys.stderr)


def leave(status: int) -> NoReturn:
    """Skips the interpreter's teardown, which is slow with the compiler's runtime loaded."""
    with suppress(OSError, RuntimeError):
        sys.stderr.flush()
    os._exit(status)


def _stop(number: int, frame: object) -> None:
    while last_words:
        # The signal may have come in the middle of a write to the same stream.
        with suppress(Exception):
            last_words.pop()(signal.Signals(number).name)
    leave(128 + number)
