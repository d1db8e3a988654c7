"""Choosing a genome's contigs from the polished drafts, and numbering them and their scaffolds by length."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ooc.check.main_genome import CONTIG, MainGenome, find_main_genome, list_profiles
from ooc.consensus.polishing import polish
from ooc.consensus.tables import DRAFTS
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import empty_rows, make_rows, row_layout
from ooc.engine.sort.sorting import Sorted, sort
from ooc.engine.sql.session import Session
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table
from ooc.genome.spans import Span, Tables

# A contig is known by where it starts on the line, and a scaffold by where its first contig does.
NUMBER = row_layout("low", "id")
_RANKED = row_layout("rank", "low", "length")
Sums = dict[str, int]


@record
@dataclass(frozen=True)
class Chosen:
    """A span, with the tables that its queries have made: `polished`, `edits` and `chosen`."""

    span: Span
    tables: dict[str, Table]


@record
@dataclass(frozen=True)
class Numbers:
    """Rows of NUMBER, and the figures of the summary that follow from the lengths."""

    contigs: Sorted
    scaffolds: Sorted
    figures: dict[str, int]


def name_contigs(
    job: Job[Any], spans: list[Span], tables: Tables, values: dict[str, Any]
) -> tuple[list[Chosen], Numbers, MainGenome, dict[str, Any]]:
    """The last result is the row of `write/chosen_sums`."""
    chosen, sums, *rows = zip(*job.map("choose", _choose, spans, tables, values), strict=True)
    totals = added(sums)
    ranked = [job.gather(f"ranked-{kind}", parts) for kind, parts in enumerate(rows)]
    numbers, main = job.run("number", _number, ranked, totals, job.facts["dispersion"])
    job.drop(ranked)
    return list(chosen), numbers, main, totals


def added(parts: tuple[dict[str, Any], ...]) -> dict[str, Any]:
    """The sums of the spans' figures, of which some are lists."""
    return {name: np.sum([part[name] for part in parts], axis=0).tolist() for name in parts[0]}


def _choose(
    task: Task, span: Span, tables: Tables, values: dict[str, Any]
) -> tuple[Chosen, Sums, Sorted, Sorted, Sorted]:
    own = span.own(tables)
    polish(sql := Session(task, values, **own))
    sql.make("write/chosen")
    contigs = np.concatenate([empty_rows(CONTIG), *sql.rows("write/ranked_contigs", CONTIG)])
    return (
        Chosen(span, {name: sql.store(name) for name in ("polished", "edits", "chosen")}),
        sql.one("write/chosen_sums"),
        sort(task, [contigs[:, : len(_RANKED)]], _RANKED, keys=2, share=12),
        sort(task, sql.rows("write/ranked_scaffolds", _RANKED), _RANKED, keys=2, share=12),
        list_profiles(task, contigs, own[DRAFTS.name]),
    )


def _number(task: Task, ranked: list[Sorted], sums: Sums, dispersion: float) -> tuple[Numbers, MainGenome]:
    (contigs, longest, n50), (scaffolds, _, scaffold_n50) = (_numbered(task, rows) for rows in ranked[:2])
    figures = {"contigs": contigs.total_rows, "assembly_length": sums["bases"], "longest_contig": longest, "n50": n50}
    figures |= {"circular_contigs": sums["circles"], "scaffolds": scaffolds.total_rows, "scaffold_n50": scaffold_n50}
    return Numbers(contigs, scaffolds, figures), find_main_genome(task, ranked[2], dispersion)


def _numbered(task: Task, ranked: Sorted) -> tuple[Sorted, int, int]:
    """Rows of NUMBER, the greatest length and the N50."""
    total, longest, n50 = sum(int(rows[:, _RANKED.length].sum()) for rows in ranked.batches(task)), 0, 0

    def numbers() -> Iterator[Rows]:
        nonlocal longest, n50
        count = bases = 0
        for _, low, length in (rows.T for rows in ranked.batches(task) if len(rows)):
            below = bases + np.cumsum(length)
            longest, n50 = max(longest, int(length[0])), max(n50, int(length[2 * below >= total].max(initial=0)))
            yield make_rows(NUMBER, low=low, id=1 + np.arange(count, count := count + len(low)))
            bases = below[-1]

    return sort(task, numbers(), NUMBER, keys=1), longest, n50
