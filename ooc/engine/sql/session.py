"""Running named queries over tables. Paths and values are bound, never pasted into SQL."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import pyarrow as pa

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import Layout
from ooc.engine.sql.instances import scan, take_instance
from ooc.engine.sql.queries import query_text, view_statement, words_in
from ooc.engine.storage.tables import KeyRange, Table, TableSpec, to_rows, write_table

ROW_BYTES_ASSUMED = 64


@dataclass(frozen=True)
class Part:
    """The rows of a table that have one of their `keys`, which are SQL expressions, from `low` up to `high`.

    With `wanted`, they are those that have a key among what these expressions give for the session's other tables.
    The column `sequence` is left out unless it `has_bases`.
    """

    table: Table
    keys: tuple[str, ...]
    wanted: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    has_bases: bool = False
    low: int = 0
    high: int = 0


Source: TypeAlias = Table | KeyRange | Part | pa.Table


class Session:
    """Runs named queries inside a task, on one thread. They fit its memory because what they read is bounded.

    A query is named by its path under `sql/`, and takes its `$parameters` from `values`.
    """

    def __init__(self, task: Task, values: Mapping[str, Any] | None = None, **tables: Source) -> None:
        self._task, self.values, self._unopened = task, dict(values or {}), tables
        self._instance, self._is_open = take_instance(task.places.work), True
        self._connection = self._instance.connection
        task.on_exit(self.close)
        self._instance.begin(task.budget.session_bytes)

    def attach(self, **tables: Source) -> None:
        """Show the stored columns of each table under its keyword. It is opened when a query first names it."""
        self._unopened |= tables

    def show(self, name: str, table: Table, shown: str) -> None:
        """Show a table through a query that calls it `stored`, as `ooc sql` does."""
        self.attach(**{f"stored_{name}": table})
        self._execute(view_statement(name, f"FROM stored_{name}", shown))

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
        cursor = self._execute(text)
        return [dict(zip((column[0] for column in cursor.description), row, strict=True)) for row in cursor.fetchall()]

    def batches(self, query: str, row_bytes: int = ROW_BYTES_ASSUMED) -> Iterator[pa.RecordBatch]:
        """Stream a query's rows. Read them to the end before the next query starts."""
        yield from self._reader(query, row_bytes)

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
        return write_table(self._task, scratch_spec(reader.schema), reader)

    def stream(self, query: str, row_bytes: int = ROW_BYTES_ASSUMED) -> tuple[TableSpec, Iterator[pa.RecordBatch]]:
        """As `batches`, with the spec of a scratch table of the query's columns."""
        reader = self._reader(query, row_bytes)
        return scratch_spec(reader.schema), iter(reader)

    def close(self) -> None:
        """Drop all that the session made."""
        if self._is_open:
            self._is_open = False
            self._instance.end()

    def _create(self, name: str, text: str) -> int:
        ((count,),) = self._execute(f'CREATE OR REPLACE TABLE "{name}" AS {text}').fetchall()
        return int(count)

    def _reader(self, query: str, row_bytes: int) -> Any:
        statement, values = self._bound(query_text(query))
        return self._connection.sql(statement, params=values).to_arrow_reader(self._task.budget.items(row_bytes, 32))

    def _execute(self, text: str, **more_values: Any) -> Any:
        return self._connection.execute(*self._bound(text, **more_values))

    def _bound(self, text: str, **more_values: Any) -> tuple[Any, dict[str, Any]]:
        # Opening a part may open others.
        for name in self._unopened.keys() & words_in(text):
            if (source := self._unopened.pop(name, None)) is not None:
                self._open(name, source)
        (statement,), values = self._instance.parsed(text), self.values | more_values
        return statement, {name: values[name] for name in statement.named_parameters}

    def _open(self, name: str, source: Source) -> None:
        if isinstance(source, Part):
            self._load(name, source)
        elif isinstance(source, pa.Table):
            self._connection.from_arrow(source).create_view(name)
        elif isinstance(source, KeyRange):
            rows = self._scan(source.files())
            rows.filter(f'"{source.key}" BETWEEN {source.low:d} AND {source.high - 1:d}').create_view(name)
        else:
            self._scan(source).create_view(name)

    def _scan(self, table: Table) -> Any:
        return scan(self._connection, [file.path for file in table.files])

    def _load(self, name: str, part: Part) -> None:
        """The rows are stored, so that the plans of later queries know how few they are."""
        (rows := self._scan(part.table)).create_view(f"all_{name}")
        columns = ", ".join(f'"{column}"' for column in rows.columns if part.has_bases or column != "sequence")
        if part.wanted:
            wanted = (f"SELECT {key} AS wanted_key FROM {table}" for table, keys in part.wanted.items() for key in keys)
            self._create(f"wanted_{name}", f"SELECT DISTINCT wanted_key FROM ({' UNION ALL '.join(wanted)})")
        test = f"IN (FROM wanted_{name})" if part.wanted else "BETWEEN $first AND $last"
        chosen = " OR ".join(f"({key}) {test}" for key in part.keys)
        statement = f'CREATE TABLE "{name}" AS SELECT {columns} FROM all_{name} WHERE {chosen}'
        self._execute(statement, first=part.low, last=part.high - 1)


def scratch_spec(schema: pa.Schema) -> TableSpec:
    return TableSpec("", "", {column.name: column.type for column in schema})
