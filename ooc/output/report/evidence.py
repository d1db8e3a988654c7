"""What the report knows of a run: its facts, and its tables as `ooc sql` shows them."""

from collections.abc import Mapping
from typing import Any

from ooc.engine.execute.tasks import Task
from ooc.engine.sql.instances import connect, scan
from ooc.engine.sql.queries import query_text, view_text
from ooc.engine.state.catalog import view_statement
from ooc.engine.storage.tables import Table

Row = dict[str, Any]
PLAIN_TABLES = (
    "spectrum",
    "insert_sizes",
    "libraries",
    "contig_ends",
    "seed_ends",
    "tangles",
    "stages",
    "contig_depths",
    "long_alignments",
    "spanned_repeats",
)
SEQUENCE_TABLES = ("removed_edges", "contigs", "transcripts")
# No query of the report reads past a sequence's first stored row, so none has to be put together.
_FIRST_ROWS = "SELECT * FROM stored WHERE start = 0"


class Evidence:
    """Every query of the report returns a bounded number of rows."""

    def __init__(self, task: Task, tables: Mapping[str, Table], facts: Mapping[str, Any]) -> None:
        self.facts, self.cap = facts, task.budget.memory
        self.tables = [name for name in (*PLAIN_TABLES, *SEQUENCE_TABLES) if name in tables]
        self.is_rna = "transcripts" in tables
        self.sequences = "transcripts" if self.is_rna else "contigs"
        self._connection = connect(task.budget, task.scratch_folder())
        task.on_exit(self._connection.close)
        self._connection.execute("SET preserve_insertion_order = true")
        for name in self.tables:
            stored = scan(self._connection, [run.path for run in tables[name].files]).sql_query()
            shown = _FIRST_ROWS if name in SEQUENCE_TABLES else view_text(name)
            self._connection.execute(view_statement(name, stored, shown))

    def text(self, query: str) -> str:
        depth = "depth" if self.is_rna else "coverage"
        return query_text(f"report/{query}").strip().format(sequences=self.sequences, depth=depth)

    def rows(self, query: str, **values: Any) -> list[Row]:
        cursor = self._connection.execute(self.text(query), values)
        return [dict(zip((column[0] for column in cursor.description), row, strict=True)) for row in cursor.fetchall()]
