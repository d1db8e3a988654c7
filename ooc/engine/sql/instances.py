"""Opening DuckDB inside the budget, and keeping it open between tasks, for it is slow to start."""

import glob
import secrets
import shutil
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ooc.engine.sql.queries import query_text
from ooc.engine.storage.files import naming
from ooc.engine.system import memory
from ooc.engine.system.budget import Budget

# DuckDB is imported on first use, which keeps it out of the processes that compile kernels.
if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection, DuckDBPyRelation

_idle: list["Instance"] = []
_idle_lock = threading.Lock()
_parsed: dict[str, list[Any]] = {}


def connect(budget: Budget, spill_folder: Path) -> "DuckDBPyConnection":
    """Open DuckDB with the budget's limits. Nothing else opens it."""
    import duckdb

    settings: dict[str, Any] = {
        "memory_limit": f"{budget.sql_bytes}B",
        "threads": budget.sql_threads,
        "temp_directory": str(spill_folder),
        "preserve_insertion_order": False,
        "enable_external_file_cache": False,
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
        "write_buffer_row_group_count": 1,
        "allocator_flush_threshold": "8MiB",
        "allocator_bulk_deallocation_flush_threshold": "8MiB",
    }
    connection = duckdb.connect(config=settings)
    connection.execute("SET enable_progress_bar = false; SET python_enable_replacements = false")
    _limit_operators(connection, budget.sql_bytes)
    return connection


def _limit_operators(connection: "DuckDBPyConnection", limit: int) -> None:
    """A join that spills takes all that it may, and the sort or table that it feeds would then find no memory."""
    connection.execute(f"SET operator_memory_limit = '{limit // 2:d}B'")


def scan(connection: "DuckDBPyConnection", paths: Sequence[Path]) -> "DuckDBPyRelation":
    return connection.read_parquet([glob.escape(str(path)) for path in paths], hive_partitioning=False)


class Instance:
    """An open DuckDB with the macros loaded, and a folder of its own to spill to."""

    def __init__(self, work: Path) -> None:
        self.work, self._spills = work, _spill_folder(work)
        self.connection = connect(Budget(), self._spills)
        self._limit = Budget().sql_bytes
        self.connection.execute(query_text("macros"))

    def move_to(self, work: Path) -> bool:
        """Spill under another run's folder from now on. DuckDB refuses that once it has spilled."""
        import duckdb

        try:
            self.connection.execute("SET temp_directory = ?", [str(spills := _spill_folder(work))])
        except duckdb.Error:
            return False
        shutil.rmtree(self._spills, ignore_errors=True)
        self.work, self._spills = work, spills
        return True

    def parsed(self, text: str) -> list[Any]:
        """The statements in a text. Parsing takes as long as running a query on a small graph, so it is done once."""
        if text not in _parsed:
            _parsed[text] = self.connection.extract_statements(text)
        return _parsed[text]

    def begin(self, limit: int) -> None:
        """Give a session an empty database."""
        # The scratch folder is emptied between stages.
        with naming(self._spills):
            self._spills.mkdir(parents=True, exist_ok=True)
        if self._limit != limit:
            self.connection.execute(f"SET memory_limit = '{limit:d}B'")
            _limit_operators(self.connection, limit)
            self._limit = limit
        # DuckDB has a heap of its own, and cannot reuse the pages that other tasks have freed.
        memory.release()
        self.connection.execute("ATTACH ':memory:' AS session; USE session")

    def end(self) -> None:
        """Drop all that the session made, give its memory back, and wait for the next. The budget has room for one."""
        import duckdb

        try:
            self.connection.execute("USE memory; DETACH session")
            # DuckDB's heap keeps the pages that a query has freed, up to the whole limit, until the limit is set.
            self.connection.execute(f"SET memory_limit = '{self._limit:d}B'")
        except duckdb.Error:
            self.close()
        else:
            with _idle_lock:
                _idle.append(self)
            close_idle(but=1)

    def close(self) -> None:
        self.connection.close()
        shutil.rmtree(self._spills, ignore_errors=True)


def _spill_folder(work: Path) -> Path:
    return work / f"spills.{secrets.token_hex(6)}.draft"


def take_instance(work: Path) -> Instance:
    """An instance that spills under `work`: an idle one if it can."""
    with _idle_lock:
        while _idle:
            if (instance := _idle.pop()).work == work or instance.move_to(work):
                return instance
            instance.close()
    return Instance(work)


def close_idle(but: int = 0) -> None:
    with _idle_lock:
        while len(_idle) > but:
            _idle.pop().close()
