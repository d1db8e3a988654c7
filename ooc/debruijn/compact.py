"""The stage `compact`: (k+1)-mers to unitigs and their links."""

import logging
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

import numpy as np
import pyarrow as pa

from ooc.debruijn.fragments import (
    BORDER_FRAGMENT,
    FRAGMENT_BORDERS,
    MEASURES,
    TASK_SHIFT,
    UNITIG_FRAGMENTS,
    load_borders,
    make_fragments,
)
from ooc.debruijn.tables import BORDER_KMERS, KMERS
from ooc.debruijn.unitigs import ON_CHAIN, number_unitigs
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Ints, Rows
from ooc.engine.sort.ranking import END, LIST_NODE, RANK, rank_in_steps
from ooc.engine.sort.rows import make_rows, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter, in_order
from ooc.engine.sort.streams import Cursor, whole_groups
from ooc.engine.storage.tables import Table
from ooc.facts import AfterCount
from ooc.graph.spelling import Layout, cut_into_pieces, write_sequences
from ooc.graph.tables import UNITIG_LINKS, UNITIGS

_SUCCESSOR = row_layout("fragment", "next")
log = logging.getLogger("ooc")


def compact(job: Job[AfterCount]) -> Facts:
    """Compact each bucket alone, join the fragments across buckets by list ranking, and spell them."""
    unitigs, _ = compact_kmers(job, job.facts["k"])
    log.info("compact: %d unitigs", unitigs)
    return {"unitigs": unitigs}


def compact_kmers(job: Job[Any], k: int, cuts_tips: bool = False) -> tuple[int, int]:
    """Publish the unitigs of the job's k-mers and their links. Returns their number, and that of the tips cut here."""
    tips: Sequence[int] = ()
    if len(job.tables.get(UNITIG_FRAGMENTS.name, ())):
        parts: Sequence[Table] = job.table(UNITIG_FRAGMENTS).split()
        borders: Sequence[Sorted] = job.map("load", load_borders, job.table(FRAGMENT_BORDERS).split(), k)
        job.drop(job.table(FRAGMENT_BORDERS))
    else:
        counted = list(zip(job.table(KMERS).split(), job.table(BORDER_KMERS).split(), strict=True))
        parts, borders, tips = zip(*job.map("chain", make_fragments, counted, k, cuts_tips), strict=True)
        job.drop(counted)
    fragments, firsts = Table.joined(parts), [0, *accumulate(map(len, parts))]
    ranges = job.shuffle("borders", borders)
    successors = job.gather("successors", job.map("match", _match_borders, ranges, firsts))
    job.drop(ranges)
    numbered = list(zip(parts, firsts, strict=False))
    nodes = job.gather("nodes", job.map("nodes", _list_nodes, numbered, successors))
    job.drop(successors)
    ranks = rank_in_steps(job, "rank", nodes)
    placed = job.map("place", _place_fragments, numbered, ranks)
    job.drop(ranks)
    layout, links = number_unitigs(job, placed, k)
    pieces = job.gather("pieces", job.map("cut", _cut_fragments, numbered, layout))
    job.drop(fragments, layout.placements)
    job.publish(UNITIGS, *job.map("spell", write_sequences, layout.targets.split(), pieces, UNITIGS))
    job.drop(pieces, layout)
    job.publish(UNITIG_LINKS, links)
    return len(layout.targets), sum(tips)


def _match_borders(task: Task, borders: Sorted, firsts: Sequence[int]) -> Sorted:
    """Find the oriented fragment that follows each, with ids made dense. A border k-mer ends two fragments."""
    sorter, first_ids = Sorter(task, _SUCCESSOR, keys=1), 2 * np.array(firsts)
    for rows in whole_groups(borders.batches(task), borders.total_rows):
        ending = first_ids[rows[:, BORDER_FRAGMENT] >> TASK_SHIFT + 1] + rows[:, BORDER_FRAGMENT] % (2 << TASK_SHIFT)
        sorter.add(make_rows(_SUCCESSOR, fragment=ending, next=ending.reshape(-1, 2)[:, ::-1].ravel() ^ 1))
    return sorter.finish()


def _oriented(fragments: Table, first: int, *columns: str) -> Iterator[tuple[Ints, Rows]]:
    """Batches of fragments, each with the oriented ids of both their strands."""
    for rows in fragments.rows(*columns):
        yield np.arange(2 * first, 2 * (first + len(rows))), rows
        first += len(rows)


def _cursor_over(task: Task, rows: Sorted, fragments: Table, first: int) -> Cursor:
    return Cursor(rows.between(2 * first, 2 * (first + len(fragments))).batches(task), range(rows.width))


def _list_nodes(task: Task, numbered: tuple[Table, int], successors: Sorted) -> Sorted:
    def nodes(cursor: Cursor) -> Iterator[Rows]:
        for oriented, kmers in _oriented(*numbered, "kmers"):
            following = cursor.find(oriented)[:, _SUCCESSOR.next]
            yield make_rows(LIST_NODE, node=oriented, next=following, weight=kmers.repeat(2) - (following != END))

    return in_order(task, nodes(_cursor_over(task, successors, *numbered)), LIST_NODE, keys=1)


def _place_fragments(task: Task, numbered: tuple[Table, int], ranks: Sorted) -> Sorted:
    """Each fragment's place on its chain. Of a chain's two strands, the one with the lesser head stands for it."""
    placed, cursor = Sorter(task, ON_CHAIN, keys=1, share=2), _cursor_over(task, ranks, *numbered)
    for oriented, rows in _oriented(*numbered, *MEASURES):
        both = cursor.find(oriented)
        turned = both[1::2, RANK.head] < both[::2, RANK.head]
        fragment, chain, start, cycle = np.where(turned[:, None], both[1::2], both[::2]).T
        kmers, kmer_count, log_count, mark, mark_at, first, last = rows.T
        placed.add(
            make_rows(
                ON_CHAIN,
                chain=chain,
                fragment=fragment,
                start=start,
                kmers=kmers,
                cycle=cycle,
                kmer_count=kmer_count,
                log_count=log_count,
                mark=mark,
                mark_at=np.where(turned, 2 * kmers - 1 - mark_at, mark_at),
                first_node=np.where(turned, last, first),
                last_node=np.where(turned, first, last),
            )
        )
    return placed.finish()


def _cut_fragments(task: Task, numbered: tuple[Table, int], layout: Layout) -> Sorted:
    def sources(fragments: Table, first: int) -> Iterator[pa.RecordBatch]:
        for batch in fragments.batches(["sequence"]):
            ids = np.arange(first, first + len(batch))
            yield pa.record_batch({"id": ids, "start": np.zeros_like(ids), "sequence": batch.column(0)})
            first += len(batch)

    return cut_into_pieces(task, sources(*numbered), layout.placements)


STAGE = Stage("compact", compact, (UNITIGS, UNITIG_LINKS), version=2)
