"""The tables that a session makes.

DuckDB spills a table's blocks, but keeps a record of each outside its memory limit: about a byte for 16 values. So
once the tables hold too many values, a large one moves to a Parquet file. A query that reads such a table may give as
many rows, which DuckDB must not hold even for a moment: they go straight to a file.
"""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ooc.engine.execute.tasks import Task
from ooc.engine.sql.instances import scan
from ooc.engine.sql.queries import words_in

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

# Values kept for each byte of DuckDB's limit, and the rows below which a table is not worth a look.
_VALUES_PER_BYTE, _FEW_ROWS = 1, 100_000
_DRAFT = "table being made"
# The type of each column, by its quoted name.
_Kinds = dict[str, str]


class MadeTables:
    def __init__(self, task: Task, connection: "DuckDBPyConnection") -> None:
        self._task, self._connection = task, connection
        self._most_values = _VALUES_PER_BYTE * task.budget.sql_bytes
        # The size of every table that queries can name. A made one is either held by DuckDB or in a file.
        self.values: dict[str, int] = {}
        self._held: set[str] = set()
        self._files: dict[str, Path] = {}
        self._written: tuple[Path, _Kinds] | None = None

    def make(self, name: str, text: str, execute: Callable[..., Any]) -> int:
        """Store the rows of a query, which may read an older table of this name. Call `record` afterwards."""
        self._written = None
        if any(self.values.get(word, 0) > self._most_values for word in words_in(text)):
            kinds, path = _kinds(row[:2] for row in execute(f"DESCRIBE {text}").fetchall()), self._new_file()
            copy = f"COPY (SELECT {_exact(kinds)} FROM (\n{text}\n)) TO $rows_file (FORMAT parquet)"
            cursor, self._written = execute(copy, rows_file=str(path)), (path, kinds)
        else:
            cursor = execute(f'CREATE OR REPLACE TABLE "{_DRAFT if name in self._files else name}" AS {text}')
        ((count,),) = iter(cursor.fetchone, None)
        return int(count)

    def record(self, name: str, count: int) -> None:
        """Take over the rows that `make` has just stored."""
        if self._written:
            self._replace(name, *self._written)
        else:
            if name in self._files:
                self.drop(name)
                self._connection.execute(f'ALTER TABLE "{_DRAFT}" RENAME TO "{name}"')
            self._held.add(name)
        self.values[name] = count * len(self._connection.sql(f'FROM "{name}"').columns) if count >= _FEW_ROWS else 0
        if sum(self.values[each] for each in self._held) > self._most_values:
            self._move(max(self._held, key=self.values.__getitem__))

    def drop(self, name: str) -> None:
        if name in self._files:
            self._connection.execute(f'DROP VIEW "{name}"')
            self._files.pop(name).unlink()
        elif name in self._held:
            self._connection.execute(f'DROP TABLE "{name}"')
            self._held.remove(name)

    def _move(self, name: str) -> None:
        rows, path = self._connection.sql(f'FROM "{name}"'), self._new_file()
        kinds = _kinds(zip(rows.columns, rows.types, strict=True))
        rows.select(_exact(kinds)).write_parquet(str(path))
        self._replace(name, path, kinds)

    def _new_file(self) -> Path:
        return self._task.scratch_folder() / "rows.parquet"

    def _replace(self, name: str, path: Path, kinds: _Kinds) -> None:
        self.drop(name)
        as_made = (f"{column}::{kind} AS {column}" for column, kind in kinds.items())
        scan(self._connection, [path]).select(", ".join(as_made)).create_view(name)
        self._files[name] = path


def _kinds(columns: Iterable[tuple[str, Any]]) -> _Kinds:
    return {'"' + column.replace('"', '""') + '"': str(kind) for column, kind in columns}


def _exact(kinds: _Kinds) -> str:
    """The columns in types that Parquet keeps. It would hold a HUGEINT as a float."""
    return ", ".join(f"{name}::DECIMAL(38) AS {name}" if kind == "HUGEINT" else name for name, kind in kinds.items())
