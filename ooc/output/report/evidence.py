"""What the report knows of a run: its facts, and its tables as `ooc sql` shows them."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ooc.engine.execute.tasks import Task
from ooc.engine.sql.queries import query_text, view_text
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import Table

Row = dict[str, Any]
PLAIN_TABLES = (
    "spectrum",
    "copy_spectrum",
    "insert_sizes",
    "libraries",
    "contig_ends",
    "seed_ends",
    "tangles",
    "stages",
    "contig_depths",
    "long_alignments",
    "spanned_repeats",
    "haplotypes",
)
SEQUENCE_TABLES = ("removed_edges", "contigs", "transcripts")
# No query of the report reads past a sequence's first stored row, so none has to be put together.
_FIRST_ROWS = "SELECT * FROM stored WHERE start = 0"


class Evidence:
    """Every query of the report returns a bounded number of rows."""

    def __init__(self, task: Task, tables: Mapping[str, Table], facts: Mapping[str, Any], is_community: bool) -> None:
        self.facts, self.cap, self.is_community = facts, task.budget.memory, is_community
        self.tables = [name for name in (*PLAIN_TABLES, *SEQUENCE_TABLES) if name in tables]
        self.is_rna = "transcripts" in tables
        self.sequences = "transcripts" if self.is_rna else "contigs"
        self._session = Session(task)
        for name in self.tables:
            self._session.show(name, tables[name], _FIRST_ROWS if name in SEQUENCE_TABLES else view_text(name))

    @cached_property
    def depths(self) -> list[tuple[float, int]]:
        """The contigs' bases at each read depth."""
        return [(row["depth"], row["bases"]) for row in self.rows("read_depths")]

    @property
    def typical_depth(self) -> float:
        below = np.cumsum([size for _, size in self.depths])
        return self.depths[int(np.searchsorted(below, below[-1] / 2))][0]

    def text(self, query: str) -> str:
        depth = "depth" if self.is_rna else "coverage"
        return query_text(f"report/{query}").strip().format(sequences=self.sequences, depth=depth)

    def rows(self, query: str, **values: Any) -> list[Row]:
        return self._session.all_of(self.text(query), **values)
