"""Running named queries over tables. Paths and values are bound, never pasted into SQL."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import Layout
from ooc.engine.sql.instances import close_idle, scan, take_instance
from ooc.engine.sql.queries import query_text, words_in
from ooc.engine.storage.tables import Table, TableSpec, to_rows, write_table
from ooc.engine.system import memory
from ooc.engine.system.budget import RANGE_SQL_BYTES

ROW_BYTES_ASSUMED = 64


class Session:
    """Runs named queries over tables, inside a task marked `@alone`.

    A query is named by its path under `sql/`, and takes its `$parameters` from `values`.
    """

    def __init__(self, task: Task, values: dict[str, Any] | None = None, **tables: Table) -> None:
        self._task = task
        self.values = dict(values or {})
        self._unopened: dict[str, Table] = {}
        self._instance, self._is_open = take_instance(task.places.work), True
        self._connection = self._instance.connection
        task.on_exit(self.close)
        self._begin()
        self.attach(**tables)

    def attach(self, **tables: Table) -> None:
        """Show the stored columns of each table under its keyword. It is opened when a query first names it."""
        self._unopened |= tables

    def run(self, query: str) -> None:
        """Run a statement that returns nothing, such as one that makes a view."""
        self._execute(query_text(query))

    def make(self, query: str, name: str | None = None) -> int:
        """Keep a query's rows for later queries, under the name of its file. Returns their number."""
        made = self._execute(f'CREATE OR REPLACE TABLE "{name or Path(query).name}" AS {query_text(query)}')
        ((count,),) = iter(made.fetchone, None)
        return int(count)

    def make_first_of(self, queries: Sequence[str], name: str) -> None:
        """Keep the rows of several queries with like columns: for each `id`, the row of the first that has it."""
        texts = map(query_text, queries)
        rows = " UNION ALL ".join(f"SELECT *, {rank} AS rank FROM (\n{text}\n)" for rank, text in enumerate(texts))
        first = f"SELECT id, arg_min_null(COLUMNS(* EXCLUDE (id, rank)), rank) FROM ({rows}) GROUP BY id"
        self._execute(f'CREATE OR REPLACE TABLE "{name}" AS {first}')

    def one(self, query: str) -> dict[str, Any]:
        """The only row of a query."""
        cursor = self._execute(query_text(query))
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
        budget = self._task.budget
        self._instance.limit(max(budget.sql_bytes // 4, budget.sql_bytes - budget.task_bytes), budget.sql_threads)
        memory.release()
        yield
        self._instance.limit(budget.sql_bytes, budget.sql_threads)

    def close(self) -> None:
        """Drop all that the session made."""
        if self._is_open:
            self._is_open = False
            self._instance.end()

    def _begin(self) -> None:
        close_idle()
        self._instance.begin(self._task.budget.sql_bytes, self._task.budget.sql_threads)

    def _reader(self, query: str, row_bytes: int) -> pa.RecordBatchReader:
        statement, values = self._bound(query_text(query))
        rows = self._task.budget.items(row_bytes, 32)
        return self._connection.sql(statement, params=values or None).to_arrow_reader(rows)

    def _execute(self, text: str) -> Any:
        return self._connection.execute(*self._bound(text))

    def _bound(self, text: str) -> tuple[Any, dict[str, Any]]:
        for name in self._unopened.keys() & words_in(text):
            scan(self._connection, [file.path for file in self._unopened.pop(name).files]).create_view(name)
        (statement,) = self._instance.parsed(text)
        return statement, {name: self.values[name] for name in statement.named_parameters}


class RangeSession(Session):
    """A session over one range of keys, on one thread and in one task's memory, so that tasks run side by side.

    Its task is not marked `@alone`. Queries get the range as `$low` and `$high`, which is past its end.
    """

    def __init__(self, task: Task, keys: range, values: dict[str, Any] | None = None, **tables: Table) -> None:
        self._keys = keys
        super().__init__(task, {**(values or {}), "low": keys.start, "high": keys.stop}, **tables)

    def attach_range(self, column: str, scale: int = 1, **tables: Table) -> None:
        """Show the rows with `column // scale` in the range. Of a table in that order, little else is read."""
        wanted = f'"{column}" >= {scale * self._keys.start:d} AND "{column}" < {scale * self._keys.stop:d}'
        for name, table in tables.items():
            scan(self._connection, [file.path for file in table.files]).filter(wanted).create_view(name)

    def _begin(self) -> None:
        self._instance.begin(RANGE_SQL_BYTES, 1)
