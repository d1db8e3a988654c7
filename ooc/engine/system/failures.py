"""Turns what the system and the libraries raise into errors that say what to do."""

import errno
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ooc.engine.errors import OocError
from ooc.engine.storage.files import FREE_SPACE

# DuckDB counts a full spill disk as a lack of memory, and Arrow passes its errors on as OSError.
_DISK_FULL = ("No space left on device", "Disk quota exceeded", "max_temp_directory_size")
_MEMORY_REFUSED = ("bad allocation", "Cannot allocate memory", "can't start new thread")


@contextmanager
def explained(place: object) -> Iterator[None]:
    try:
        yield
    except OocError:
        raise
    except Exception as error:
        if (cause := cause_of(error)) is None:
            raise
        raise OocError(f"{place}: {cause}") from error


def cause_of(error: Exception) -> str | None:
    """What to tell the user of an error; None for any that is not the machine's doing."""
    text = str(error)
    first_line = text.partition("\n")[0]
    if any(sign in text for sign in _DISK_FULL) or getattr(error, "errno", None) == errno.ENOSPC:
        return f"{first_line}; {FREE_SPACE}"
    if isinstance(error, MemoryError) or any(sign in text for sign in _MEMORY_REFUSED):
        return "the system refused memory below the cap; free some, raise `ulimit -v`, or lower a cap of over 512M"
    if "Out of Memory Error" in text:
        return f"a query does not fit the memory cap; run again with a larger --memory ({first_line})"
    duckdb = sys.modules.get("duckdb")
    return first_line if isinstance(error, OSError) or (duckdb and isinstance(error, duckdb.IOException)) else None
