"""Running named queries over tables. Paths and values are bound, never pasted into SQL."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice, product
from pathlib import Path
from typing import Any, TypeVar

import pyarrow as pa

from ooc.engine.execute.tasks import Task, is_out_of_memory, log_retry
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import Layout
from ooc.engine.sql.guard import MemoryGuard
from ooc.engine.sql.instances import scan, take_instance
from ooc.engine.sql.made_tables import MadeTables
from ooc.engine.sql.queries import in_slices, is_ordered, query_text, sorted_union, view_statement, with_parts, words_in
from ooc.engine.storage.tables import KeyRange, Table, TableSpec, to_rows, write_table
from ooc.engine.system import memory

ROW_BYTES_ASSUMED = 64
# How many slices a query is cut into, and by how many of its columns that is tried. Each slice reads the tables again.
_SLICES, _SLICED_COLUMNS = (5, 23), 3
_Result = TypeVar("_Result")


class Session:
    """Runs named queries over tables, inside a task marked `@alone`.

    A query is named by its path under `sql/`, and takes its `$parameters` from `values`.
    """

    def __init__(self, task: Task, values: dict[str, Any] | None = None, **tables: Table | KeyRange) -> None:
        self._task, self._has_fallback = task, False
        self._limit, self._threads = self._resources()
        self.values = dict(values or {})
        self._unopened: dict[str, Table | KeyRange] = {}
        self._defined: dict[str, str] = {}
        self._parts: list[str] = []
        self._instance, self._is_open = take_instance(task.places.work), True
        self._connection = self._instance.connection
        self._made = MadeTables(task, self._connection)
        self._guard = MemoryGuard(self._connection.interrupt)
        self._watch_memory()
        task.on_exit(self.close)
        self._instance.begin(self._limit, self._threads)
        self.attach(**tables)

    def attach(self, **tables: Table | KeyRange) -> None:
        """Show the stored columns of each table under its keyword. It is opened when a query first names it."""
        self._unopened |= tables

    def show(self, name: str, table: Table, shown: str) -> None:
        """Show a table through a query that calls it `stored`, as `ooc sql` does."""
        self.attach(**{f"stored_{name}": table})
        self._execute(view_statement(name, f"FROM stored_{name}", shown))

    def run(self, query: str) -> None:
        """Run a statement that returns nothing, such as one that makes a view."""
        self._execute(query_text(query))

    def define(self, query: str, name: str | None = None) -> None:
        """As `make`, for a query that costs less than storing its rows: it is run inside each `make` that names it."""
        self._defined[name or Path(query).name] = self._with_defined(query_text(query))

    def make(self, query: str, name: str | None = None) -> int:
        """Keep a query's rows for later queries, under the name of its file. Returns their number."""
        return self._create(name or Path(query).name, query_text(query))

    def make_first_of(self, queries: Sequence[str], name: str) -> None:
        """Keep the rows of several queries with like columns: for each `id`, the row of the first that has it."""
        texts = map(query_text, queries)
        rows = " UNION ALL ".join(f"SELECT *, {rank} AS rank FROM (\n{text}\n)" for rank, text in enumerate(texts))
        first = f"SELECT id, arg_min_null(COLUMNS(* EXCLUDE (id, rank)), rank) FROM ({rows}) GROUP BY id"
        self._create(name, first)

    def one(self, query: str) -> dict[str, Any]:
        """The only row of a query."""
        (row,) = self.all_of(query_text(query))
        return row

    def all_of(self, text: str, **values: Any) -> list[dict[str, Any]]:
        """The few rows of a query that is given as text."""
        self.values |= values
        cursor = self._with_fallback(text, self._execute)
        return [dict(zip((column[0] for column in cursor.description), row, strict=True)) for row in cursor.fetchall()]

    def batches(self, query: str, row_bytes: int = ROW_BYTES_ASSUMED) -> Iterator[pa.RecordBatch]:
        """Stream a query's rows. Read them to the end before the next query starts."""
        yield from self._reader(query, row_bytes)[1]

    def rows(self, query: str, layout: Layout = None) -> Iterator[Rows]:
        """A query's integer columns as matrices, matched to the layout by name."""
        return (to_rows(batch.select(layout._fields) if layout else batch) for batch in self.batches(query))

    def save(self, query: str, spec: TableSpec | None = None, row_bytes: int = ROW_BYTES_ASSUMED) -> Table:
        """Write a query's rows as a table; without a spec, as a scratch table of the query's columns."""
        own, batches = self.stream(query, row_bytes)
        return write_table(self._task, spec or own, batches)

    def store(self, name: str) -> Table:
        """Write what `make` has kept as a scratch table, for the session of a later task."""
        reader = self._connection.table(name).to_arrow_reader(self._task.budget.items(ROW_BYTES_ASSUMED, 32))
        return write_table(self._task, TableSpec("", "", {f.name: f.type for f in reader.schema}), reader)

    def stream(self, query: str, row_bytes: int = ROW_BYTES_ASSUMED) -> tuple[TableSpec, Iterator[pa.RecordBatch]]:
        """As `batches`, with the spec of a scratch table of the query's columns."""
        schema, batches = self._reader(query, row_bytes)
        return TableSpec("", "", {f.name: f.type for f in schema}), batches

    @contextmanager
    def making_room(self) -> Iterator[None]:
        """Have DuckDB spill what it holds, so that the block can use a whole task's memory."""
        budget = self._task.budget
        self._limit = max(budget.sql_bytes // 4, budget.sql_bytes - budget.task_bytes)
        self._instance.limit(self._limit, budget.sql_threads)
        memory.release()
        yield
        self._limit = budget.sql_bytes

    def close(self) -> None:
        """Drop all that the session made."""
        if self._is_open:
            self._is_open = False
            self._guard.close()
            self._instance.end()

    def _resources(self) -> tuple[int, int]:
        """DuckDB's memory limit and its threads."""
        return self._task.budget.sql_bytes, self._task.budget.sql_threads

    def _watch_memory(self) -> None:
        self._guard.watch(self._task.budget)

    def _create(self, name: str, text: str) -> int:
        count = self._with_fallback(text, partial(self._created, name))
        self._made.record(name, count)
        while self._parts:
            self._made.drop(self._parts.pop())
        return count

    def _created(self, name: str, text: str) -> int:
        text = self._with_defined(text)
        self._open_tables(text)
        return self._made.make(name, text, self._execute)

    def _with_defined(self, text: str) -> str:
        named = [
            f'"{name}" AS NOT MATERIALIZED (\n{own}\n)' for name, own in self._defined.items() if name in words_in(text)
        ]
        return f"WITH {', '.join(named)} FROM (\n{text}\n)" if named else text

    def _reader(self, query: str, row_bytes: int) -> tuple[pa.Schema, Iterator[pa.RecordBatch]]:
        """Joins are built and sorts are filled before the first batch comes, so up to there a query can start again."""

        def started(text: str) -> tuple[pa.Schema, Iterator[pa.RecordBatch]]:
            statement, values = self._bound(text)
            with self._guard.stopping(self._has_fallback):
                reader = self._connection.sql(statement, params=values or None).to_arrow_reader(rows)
                first = [*islice(reader, 1)]
            self._guard.raise_if_stopped()
            return reader.schema, chain(iter(first), reader)

        rows = self._task.budget.items(row_bytes, 32)
        return self._with_fallback(query_text(query), started)

    def _execute(self, text: str, **more_values: Any) -> Any:
        statement, values = self._bound(text, **more_values)
        with self._guard.stopping(self._has_fallback):
            return self._connection.execute(statement, values)

    @contextmanager
    def _unless_out_of_memory(self) -> Iterator[None]:
        """Leave the block if a query in it reaches DuckDB's limit or nears the cap, for there is another way to try."""
        self._has_fallback = True
        try:
            yield
        except Exception as error:
            if not is_out_of_memory(error):
                raise
            memory.release()
        finally:
            self._has_fallback = False

    def _with_fallback(self, text: str, run: Callable[[str], _Result]) -> _Result:
        """A query that runs out of memory starts again on one thread, in parts. In a task's second try, all do so."""
        is_retry = self._task.is_retry
        if not is_retry:
            self._instance.limit(self._limit, self._threads)
            with self._unless_out_of_memory():
                return run(text)
            log_retry(self._task)
        # If this fails too, a second try of the task would gain nothing.
        self._task.is_retry = True
        self._instance.limit(self._limit, 1)
        result = run(self._in_parts(text))
        self._task.is_retry = is_retry
        return result

    def _in_parts(self, text: str) -> str:
        """Store each part of a query's WITH clause in turn, and the result unless it has an order. Returns the rest.

        DuckDB builds all joins of a query before it probes any, and each of them holds buffers that cannot spill.
        So does a sort for each branch of a union, which is therefore stored first.
        """
        (parts, rest), stored = with_parts(text), list[str]()
        for name, body in parts:
            rows = self._stored(f"WITH {', '.join(stored)} FROM (\n{body}\n)" if stored else body)
            stored.append(f"{name} AS NOT MATERIALIZED ({rows})")
        rest = f"WITH {', '.join(stored)} {rest}" if stored else text
        if union := sorted_union(rest):
            return f"{self._stored(union[0])} {union[1]}"
        return rest if is_ordered(rest) else self._stored(rest)

    def _stored(self, text: str) -> str:
        """A query that reads back this one's rows. If need be they are found in slices, by some column's hash.

        A join that spills needs a buffer for each partition, so its smaller side cannot grow without bound. DuckDB
        moves the slice's filter to the table that the column comes from, and makes that the smaller side.
        """
        with self._unless_out_of_memory():
            return self._stored_each([text])
        *first, last = product(_SLICES, range(1, 1 + min(_SLICED_COLUMNS, self._width(text))))
        for way in first:
            with self._unless_out_of_memory():
                return self._stored_each(in_slices(text, *way))
        return self._stored_each(in_slices(text, *last))

    def _stored_each(self, texts: list[str]) -> str:
        tables = [f"part_{len(self._parts) + number}" for number in range(len(texts))]
        for table, text in zip(tables, texts, strict=True):
            self._made.record(table, self._created(table, text))
        self._parts += tables
        rows = " UNION ALL ".join(f'FROM "{table}"' for table in tables)
        # The slices become one table, for a sort may follow.
        return rows if len(tables) == 1 else self._stored_each([rows])

    def _width(self, text: str) -> int:
        return len(self._execute(f"DESCRIBE {self._with_defined(text)}").fetchall())

    def _bound(self, text: str, **more_values: Any) -> tuple[Any, dict[str, Any]]:
        self._open_tables(text)
        (statement,), values = self._instance.parsed(text), self.values | more_values
        return statement, {name: values[name] for name in statement.named_parameters}

    def _open_tables(self, text: str) -> None:
        for name in self._unopened.keys() & words_in(text):
            rows = self._opened(table := self._unopened.pop(name))
            rows.create_view(name)
            self._made.values[name] = len(table) * len(rows.columns) if isinstance(table, Table) else 0

    def _opened(self, table: Table | KeyRange) -> Any:
        if isinstance(table, Table):
            return scan(self._connection, [file.path for file in table.files])
        return self._opened(table.files()).filter(f'"{table.key}" BETWEEN {table.low:d} AND {table.high - 1:d}')


class RangeSession(Session):
    """A session for one range of keys. It takes one thread and a task's memory, so its task need not run alone."""

    def _resources(self) -> tuple[int, int]:
        return self._task.budget.range_sql_bytes, 1

    def _watch_memory(self) -> None:
        """A range spills too little to need watching. But DuckDB cannot reuse the pages that other tasks have freed."""
        memory.release()
