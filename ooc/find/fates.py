"""Says of each stretch of a query where it went, or which stage and rule dropped it."""

import itertools
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ooc.engine.errors import RunError
from ooc.engine.execute.tasks import Task
from ooc.engine.sql.queries import query_text
from ooc.engine.sql.session import Session
from ooc.engine.sql.viewer import CHECKED_BYTES
from ooc.engine.state import catalog, recovery
from ooc.engine.state.store import Store
from ooc.engine.storage.records import Places
from ooc.engine.system import memory
from ooc.engine.system.budget import Budget
from ooc.find.matching import MAX_FLANK, MIN_MATCH_BASES
from ooc.find.query import query_batches
from ooc.find.stretches import NOT_SOUGHT, NOWHERE, SOURCES, Stretch, stretches_of

COLUMNS = ("query", "start", "end", "found_in", "name", "position", "strand", "stage", "why")
WORD_BEFORE_COUNT, STRETCHES_PER_LOOKUP = 32, 20_000
_PATH_TABLES = ("contig_paths", "transcript_paths", "walks")
Row = dict[str, Any]
# The stage that decided a stretch's fate, and how.
Fate = tuple[str | None, str]


def find(store: Store, sequence: str, budget: Budget) -> Iterator[tuple[Any, ...]]:
    """A row of COLUMNS for each stretch, in order. Nothing is written to the run, which may be at work."""
    memory.share_one_heap(budget.task_bytes)
    with tempfile.TemporaryDirectory(prefix="ooc-find-") as scratch:
        task = Task(Places(Path(scratch), Path(scratch)), budget, "find", "find", 0)
        finder = _Finder(store, task)
        stretches = stretches_of(query_batches(task, sequence, finder.word + MAX_FLANK), finder.tables, finder.word)
        while some := list(itertools.islice(stretches, STRETCHES_PER_LOOKUP)):
            yield from finder.explained(some)


class _Finder:
    def __init__(self, store: Store, task: Task) -> None:
        self._state, self._task = store.state, task
        names = [name for name in (*SOURCES, *_PATH_TABLES) if name in store.manifests()]
        if not {*names} & {*SOURCES}:
            raise RunError(f"{store.folder}: has no reads, graph or contigs to search")
        recovery.check_tables(store, names, CHECKED_BYTES)
        self.tables = {name: catalog.read_table(store, name) for name in names}
        self._facts = {name: value for stage in store.state.stages.values() for name, value in stage.facts.items()}
        self._pending = next((name for name in store.state.plan if name not in store.state.stages), "")
        self._cleaner = next((name for name, stage in store.state.stages.items() if "edges" in stage.tables), "")
        self._product = "transcript" if "transcripts" in self.tables else "contig"
        self._is_written = f"{self._product}s" in self.tables
        self.word = self._facts["k"] + 1 if "k" in self._facts else WORD_BEFORE_COUNT

    def explained(self, stretches: Sequence[Stretch]) -> Iterator[tuple[Any, ...]]:
        details = self._details(stretches)
        for each in stretches:
            row = details.get((each.source, each.target), {})
            place = (row["name"], each.position + 1, "+" if each.strand > 0 else "-") if row else (None, None, None)
            yield each.name, each.start + 1, each.end, each.source, *place, *self._fate(each, row)

    def _details(self, stretches: Sequence[Stretch]) -> dict[tuple[str, int], Row]:
        sql = Session(self._task, {}, **{name: table for name, table in self.tables.items() if name != "reads"})
        found: dict[tuple[str, int], Row] = {}
        for source in {each.source for each in stretches if each.strand}:
            sql.values["ids"] = [each.target for each in stretches if each.source == source]
            query = "walked_edges" if source == "edges" and "walks" in self.tables else source
            found |= {(source, row["id"]): row for batch in sql.batches(f"find/{query}") for row in batch.to_pylist()}
        sql.values["ids"] = [row["kept_edge"] for row in found.values() if row.get("kept_edge") is not None]
        has_paths = sql.values["ids"] and f"{self._product}_paths" in self.tables
        rows = sql.all_of(query_text(f"find/{self._product}_holders")) if has_paths else []
        holders = {row["edge"]: row["name"] for row in rows}
        sql.close()
        return {key: row | {"holder": holders.get(row.get("kept_edge"))} for key, row in found.items()}

    def _fate(self, stretch: Stretch, row: Row) -> Fate:
        match stretch.source:
            case "contigs" | "transcripts":
                return "write", "assembled"
            case "edges":
                return self._of_edge(row)
            case "removed_edges":
                return self._cleaner, self._of_removed(row)
            case "unitigs" if "edges" in self.tables:
                return self._cleaner, "not kept in the cleaned graph"
            case "unitigs":
                return self._unreached()
            case "distinct_reads" | "reads":
                return self._of_reads(stretch)
        if stretch.source == NOWHERE:
            return self._of_absent()
        assert stretch.source == NOT_SOUGHT
        return None, f"unknown bases, or fewer than {MIN_MATCH_BASES} known ones in a row"

    def _unreached(self) -> Fate:
        return self._pending, "this stage has not finished"

    def _of_edge(self, edge: Row) -> Fate:
        if not self._is_written:
            return self._unreached()
        if edge["holder"]:
            return "write", f"its edge is on the path of {edge['holder']}, which ends or has other bases here"
        if edge.get("walk_length"):
            return "write", self._why_unwritten(edge["walk_length"], edge["coverage"])
        chooser = self._state.plan[self._state.plan.index("write") - 1]
        return chooser, f"no {self._product} takes this edge of {edge['length']} bases at depth {edge['coverage']:.1f}"

    def _why_unwritten(self, length: int, depth: float) -> str:
        settings = self._state.settings
        if length < settings["min_contig_length"]:
            return f"short: {length} bases, under --min-contig-length {settings['min_contig_length']}"
        threshold = settings["min_contig_coverage"]
        return f"low coverage: depth {depth:.1f}, in a contig under --min-contig-coverage {threshold:g}"

    def _of_removed(self, edge: Row) -> str:
        why = f"removed by rule {edge['rule']} in round {edge['round']}, at depth {edge['coverage']:.1f}"
        if edge["kept_edge"] is None:
            return why
        holder = f"{edge['holder']}, as " if edge["holder"] else ""
        return f"{why}; the kept one is in {holder}edge {edge['kept_edge']}"

    def _of_reads(self, stretch: Stretch) -> Fate:
        seen = f"in up to {stretch.matches} reads" if stretch.matches > 1 else "in 1 read"
        if stretch.source == "distinct_reads":
            why = f"{seen} after correction, but in none that spells a chunk"
            return ("chunk", why) if "unitigs" in self.tables else self._unreached()
        if "distinct_reads" in self.tables:
            return "correct", f"{seen}, but changed or cut off as an error"
        least = self._facts.get("min_count", 0)
        if "unitigs" in self.tables or (stretch.matches < least and "correct" not in self._state.plan):
            return "count", f"{seen}, but under the threshold: no {self.word}-mer here was seen {least} times"
        return self._pending, f"{seen}; this stage has not finished"

    def _of_absent(self) -> Fate:
        if "reads" in self.tables:
            return "reads", "not in the trimmed reads"
        return None, f"in no {self._product}; `ooc clean` has deleted the tables that could say why"
