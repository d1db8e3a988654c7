"""What the report knows of a run: its facts, and its tables as `ooc sql` shows them."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ooc.engine.execute.tasks import Task
from ooc.engine.sql.queries import query_text, view_text
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import Table
from ooc.thresholds.report import MEMBER_RATIO, MIN_MEMBERS_BASES, MIN_MEMBERS_SHARE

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

    def __init__(self, task: Task, tables: Mapping[str, Table], facts: Mapping[str, Any], is_meta: bool) -> None:
        self.facts, self.cap, self._is_meta = facts, task.budget.memory, is_meta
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

    @property
    def is_community(self) -> bool:
        """Whether the report speaks of many genomes. No stage of the assembly asks this."""
        if self._is_meta or not self.depths:
            return self._is_meta
        apart = sum(
            size for depth, size in self.depths if not 1 / MEMBER_RATIO < depth / self.typical_depth < MEMBER_RATIO
        )
        return apart > max(MIN_MEMBERS_BASES, MIN_MEMBERS_SHARE * sum(size for _, size in self.depths))

    def text(self, query: str) -> str:
        depth = "depth" if self.is_rna else "coverage"
        return query_text(f"report/{query}").strip().format(sequences=self.sequences, depth=depth)

    def rows(self, query: str, **values: Any) -> list[Row]:
        return self._session.all_of(self.text(query), **values)
