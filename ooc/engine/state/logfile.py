"""`ooc.log`: every message of a run, and the error that ended it."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from ooc.engine.errors import OocError
from ooc.engine.state.store import LOG
from ooc.engine.storage import files
from ooc.engine.system.failures import explained

# The sample of a plate that this thread works on, if any. Its messages go to its own run's log and to no other.
SAMPLE = ContextVar("sample", default="")
_handlers_lock = threading.Lock()
log = logging.getLogger("ooc")


class _LogFile(logging.FileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """Say nothing: a full disk is reported by the write that matters."""


class _Backlog(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.records: list[logging.LogRecord] = []
        self.thread = threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self.thread:
            self.records.append(record)


@contextmanager
def keeping_early_messages() -> Iterator[None]:
    """Keep what is said while a request is checked, for the log of the run that it starts."""
    with _attached(_Backlog()):
        yield


@contextmanager
def speaking_of(sample: str) -> Iterator[None]:
    before = SAMPLE.set(sample)
    try:
        with keeping_early_messages():
            yield
    finally:
        SAMPLE.reset(before)


def _replace_handlers(gone: logging.Handler | None, *added: logging.Handler) -> None:
    """In a new list: another thread that is going through the old one would miss a handler if one were taken out."""
    with _handlers_lock:
        log.handlers = [*(handler for handler in log.handlers if handler is not gone), *added]


@contextmanager
def _attached(handler: logging.Handler) -> Iterator[None]:
    level = log.level
    log.setLevel(min(log.getEffectiveLevel() or logging.INFO, logging.INFO))
    _replace_handlers(None, handler)
    try:
        yield
    finally:
        _replace_handlers(handler)
        log.setLevel(level)


@contextmanager
def logged(folder: Path) -> Iterator[None]:
    with files.naming(folder / LOG):
        handler = _LogFile(folder / LOG, encoding="utf-8", errors="backslashreplace")
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    sample = SAMPLE.get()
    handler.addFilter(lambda _: SAMPLE.get() == sample)
    for backlog in log.handlers:
        if isinstance(backlog, _Backlog) and backlog.thread == threading.get_ident():
            _replace_handlers(backlog)
            for record in backlog.records:
                handler.handle(record)
    try:
        with _attached(handler), explained(folder):
            yield
    except OocError as error:
        handler.handle(logging.makeLogRecord({"msg": str(error), "levelname": "ERROR"}))
        raise
    finally:
        with suppress(OSError):
            handler.close()
