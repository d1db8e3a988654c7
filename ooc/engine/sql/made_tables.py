"""The tables that a session makes.

DuckDB spills a table's blocks, but keeps a record of each outside its memory limit: about a byte for 16 values. So
once the tables hold too many values, a large one moves to a Parquet file.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from ooc.engine.execute.tasks import Task
from ooc.engine.sql.instances import scan

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

# Values kept for each byte of DuckDB's limit, and the rows below which a table is not worth a look.
_VALUES_PER_BYTE, _FEW_ROWS = 1, 100_000
_DRAFT = "table being made"


class MadeTables:
    def __init__(self, task: Task, connection: "DuckDBPyConnection") -> None:
        self._task, self._connection = task, connection
        self._values: dict[str, int] = {}
        self._files: dict[str, Path] = {}

    def creating(self, name: str) -> str:
        """What makes a table of a query, which may read an older one of this name. Call `record` afterwards."""
        return f'CREATE OR REPLACE TABLE "{_DRAFT if name in self._files else name}" AS'

    def record(self, name: str, count: int) -> None:
        """Take over the table of so many rows that a statement has just made."""
        if name in self._files:
            self.drop(name)
            self._connection.execute(f'ALTER TABLE "{_DRAFT}" RENAME TO "{name}"')
        self._values.pop(name, None)
        if count >= _FEW_ROWS:
            self._values[name] = count * len(self._connection.sql(f'FROM "{name}"').columns)
            if sum(self._values.values()) > _VALUES_PER_BYTE * self._task.budget.sql_bytes:
                self._move(max(self._values, key=self._values.__getitem__))

    def drop(self, name: str) -> None:
        self._connection.execute(f'DROP {"VIEW" if name in self._files else "TABLE"} "{name}"')
        self._values.pop(name, None)
        if name in self._files:
            self._files.pop(name).unlink()

    def _move(self, name: str) -> None:
        rows, path = self._connection.sql(f'FROM "{name}"'), self._task.scratch_folder() / "rows.parquet"
        kinds = {
            '"' + column.replace('"', '""') + '"': str(kind)
            for column, kind in zip(rows.columns, rows.types, strict=True)
        }
        # Parquet would hold a HUGEINT as a float.
        exact = (
            f"{column}::DECIMAL(38) AS {column}" if kind == "HUGEINT" else column for column, kind in kinds.items()
        )
        rows.select(", ".join(exact)).write_parquet(str(path))
        self.drop(name)
        as_made = (f"{column}::{kind} AS {column}" for column, kind in kinds.items())
        scan(self._connection, [path]).select(", ".join(as_made)).create_view(name)
        self._files[name] = path
