"""DuckDB inside the budget. Paths and values are bound, never pasted into SQL."""

import glob
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import Layout
from ooc.engine.sql.queries import query_text
from ooc.engine.storage.files import naming
from ooc.engine.storage.tables import Table, TableSpec, to_rows, write_table
from ooc.engine.system import memory
from ooc.engine.system.budget import Budget

# DuckDB is imported on first use, which keeps it out of the processes that compile kernels.
if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection, DuckDBPyRelation

ROW_BYTES_ASSUMED = 64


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
    return connection


def scan(connection: "DuckDBPyConnection", paths: Sequence[Path]) -> "DuckDBPyRelation":
    return connection.read_parquet([glob.escape(str(path)) for path in paths], hive_partitioning=False)


class _Instance:
    """An open DuckDB with the macros loaded, and a folder of its own to spill to."""

    def __init__(self, budget: Budget, stage_folder: Path) -> None:
        self._spills = stage_folder / f"spills.{secrets.token_hex(6)}.draft"
        with naming(self._spills):
            self._spills.mkdir(parents=True)
        self.connection = connect(budget, self._spills)
        self.connection.execute(query_text("macros"))

    def close(self) -> None:
        self.connection.close()
        shutil.rmtree(self._spills, ignore_errors=True)


_idle: dict[tuple[Budget, Path], _Instance] = {}


def close_idle() -> None:
    while _idle:
        _idle.popitem()[1].close()


class Session:
    """Runs named queries over tables, inside a task marked `@alone`.

    A query is named by its path under `sql/`, and takes its `$parameters` from `values`. If a file has
    several statements, those before the last are run first.
    """

    def __init__(self, task: Task, values: dict[str, Any] | None = None, **tables: Table) -> None:
        self._task = task
        self.values = dict(values or {})
        self._key = (task.budget, task.places.work / task.stage)
        self._instance: _Instance | None = _idle.pop(self._key, None) or _Instance(*self._key)
        self._connection = self._instance.connection
        self._connection.execute("ATTACH ':memory:' AS session; USE session")
        task.on_exit(self.close)
        self.attach(**tables)

    def attach(self, **tables: Table) -> None:
        """Show the stored columns of each table under its keyword."""
        for name, table in tables.items():
            scan(self._connection, [file.path for file in table.files]).create_view(name)

    def run(self, query: str) -> None:
        """Run a file of statements that return nothing."""
        self._connection.execute(*self._last_statement(query))

    def make(self, query: str, name: str | None = None) -> int:
        """Keep a query's rows for later queries, under the name of its file. Returns their number."""
        text, values = self._last_statement(query)
        made = self._connection.execute(f'CREATE OR REPLACE TABLE "{name or Path(query).name}" AS {text}', values)
        ((count,),) = iter(made.fetchone, None)
        return int(count)

    def make_first_of(self, queries: Sequence[str], name: str) -> None:
        """Keep the rows of several queries with like columns: for each `id`, the row of the first that has it."""
        texts, values = zip(*map(self._last_statement, queries), strict=True)
        rows = " UNION ALL ".join(f"SELECT *, {rank} AS rank FROM (\n{text}\n)" for rank, text in enumerate(texts))
        first = f"SELECT id, arg_min_null(COLUMNS(* EXCLUDE (id, rank)), rank) FROM ({rows}) GROUP BY id"
        named = {parameter: value for own in values for parameter, value in own.items()}
        self._connection.execute(f'CREATE OR REPLACE TABLE "{name}" AS {first}', named)

    def one(self, query: str) -> dict[str, Any]:
        """The only row of a query."""
        cursor = self._connection.execute(*self._last_statement(query))
        (row,) = iter(cursor.fetchone, None)
        return dict(zip((column[0] for column in cursor.description), row, strict=True))

    def batches(self, query: str, row_bytes: int = ROW_BYTES_ASSUMED) -> Iterator[pa.RecordBatch]:
        """Stream a query's rows. Read them to the end before the next query starts."""
        yield from self._reader(query, row_bytes)

    def rows(self, query: str, layout: Layout = None) -> Iterator[Rows]:
        """A query's integer columns as matrices, matched to the layout by name."""
        return (to_rows(batch.select(layout._fields) if layout else batch) for batch in self.batches(query))

    def save(self, query: str, spec: TableSpec | None = None, row_bytes: int = ROW_BYTES_ASSUMED) -> Table:
        """Write a query's rows as a table; without a spec, as a scratch table of the query's columns."""
        reader = self._reader(query, row_bytes)
        return write_table(self._task, spec or TableSpec("", "", {f.name: f.type for f in reader.schema}), reader)

    @contextmanager
    def making_room(self) -> Iterator[None]:
        """Have DuckDB spill what it holds, so that the block can use a whole task's memory."""
        limit = self._task.budget.sql_bytes
        self._connection.execute("SET memory_limit = ?", [f"{max(limit // 4, limit - self._task.budget.task_bytes)}B"])
        memory.release()
        yield
        self._connection.execute("SET memory_limit = ?", [f"{limit}B"])

    def close(self) -> None:
        """Drop all that the session made. DuckDB is slow to start, so it stays open for the stage's next task."""
        import duckdb

        instance, self._instance = self._instance, None
        if instance is not None:
            close_idle()
            try:
                self._connection.execute("USE memory; DETACH session")
                self._connection.execute("SET memory_limit = ?", [f"{self._task.budget.sql_bytes}B"])
            except duckdb.Error:
                instance.close()
            else:
                _idle[self._key] = instance

    def _reader(self, query: str, row_bytes: int) -> pa.RecordBatchReader:
        text, values = self._last_statement(query)
        rows = self._task.budget.items(row_bytes, 32)
        return self._connection.sql(text, params=values or None).to_arrow_reader(rows)

    def _last_statement(self, query: str) -> tuple[str, dict[str, Any]]:
        *before, last = [
            (
                statement.query.strip().removesuffix(";"),
                {name: self.values[name] for name in statement.named_parameters},
            )
            for statement in self._connection.extract_statements(query_text(query))
        ]
        for statement in before:
            self._connection.execute(*statement)
        return last
