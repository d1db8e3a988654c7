"""`ooc.log`: every message of a run, and the error that ended it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ooc.engine.errors import OocError
from ooc.engine.state.store import LOG
from ooc.engine.storage import files
from ooc.engine.system.failures import explained

log = logging.getLogger("ooc")


class _LogFile(logging.FileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """Say nothing: a full disk is reported by the write that matters."""


@contextmanager
def logged(folder: Path) -> Iterator[None]:
    with files.naming(folder / LOG):
        handler = _LogFile(folder / LOG, encoding="utf-8", errors="backslashreplace")
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    level = log.level
    log.setLevel(min(log.getEffectiveLevel() or logging.INFO, logging.INFO))
    log.addHandler(handler)
    try:
        with explained(folder):
            yield
    except OocError as error:
        handler.handle(logging.makeLogRecord({"msg": str(error), "levelname": "ERROR"}))
        raise
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        with suppress(OSError):
            handler.close()
