"""Finding each essential read's place on its unbranched path, by sorting and list ranking."""

from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Ints, Rows
from ooc.engine.sort.ranking import END, LIST_NODE, RANK, rank_lists
from ooc.engine.sort.rows import Layout, make_rows, row_layout
from ooc.engine.sort.sorting import Sorted, in_order, sort
from ooc.engine.sort.streams import ABSENT, Cursor, summed, whole_groups
from ooc.engine.storage.tables import Table, integer_spec, to_rows, write_table

# `reads` and `kmer_count` take in a read's copies and the reads that it contains.
ESSENTIAL = row_layout("id", "length", "reads", "kmer_count")
# The target starts `left_hang` bases after the source.
JOIN = row_layout("source", "target", "left_hang")
PLACED = integer_spec(*ESSENTIAL._fields, "chain", "reversed", "start")
_CONTAINMENT = row_layout("target", "source")
_ENTRANCE = row_layout("target", "source", "left_hang")


def essential_reads(task: Task, reads: Table, overlaps: Table, k: int, min_overlap: int) -> Sorted:
    """The reads that no other contains, as rows of ESSENTIAL."""

    def credited() -> Iterator[Rows]:
        containers = Cursor((rows >> 1 for rows in _overlap_rows(overlaps, "contained", _CONTAINMENT)), _CONTAINMENT)
        for rows in reads.rows("id", "length", "copies"):
            _, lengths, _ = rows.T
            ids, lengths, copies = rows[lengths >= min_overlap].T
            container = containers.find(ids)[:, _CONTAINMENT.source]
            own = container == ABSENT
            ids = np.where(own, ids, container)
            yield make_rows(ESSENTIAL, id=ids, length=lengths * own, reads=copies, kmer_count=copies * (lengths - k))

    # In a crowded repeat a read's container may itself be contained, and then has no length.
    sums = summed(sort(task, credited(), ESSENTIAL, keys=1).batches(task), 1)
    return in_order(task, (rows[rows[:, ESSENTIAL.length] > 0] for rows in sums), ESSENTIAL, keys=1)


def find_joins(task: Task, overlaps: Table) -> Sorted:
    """A JOIN for each overlap that is the only one at both its ends."""

    def only_entrances() -> Iterator[Rows]:
        for rows in whole_groups(_overlap_rows(overlaps, None, _ENTRANCE), 2):
            _, firsts, sizes = np.unique(rows[:, _ENTRANCE.target], return_index=True, return_counts=True)
            yield rows[firsts[sizes == 1]]

    def with_flipped_sources(entrances: Sorted) -> Iterator[Rows]:
        for rows in entrances.batches(task, 8):
            target, source, left_hang = rows.T
            yield make_rows(JOIN, source=source ^ 1, target=target, left_hang=left_hang)

    def joins(entrances: Sorted) -> Iterator[Rows]:
        # A read's exits are the entrances of its reverse strand.
        only_exits = Cursor(entrances.batches(task, 8), _ENTRANCE)
        for rows in sort(task, with_flipped_sources(entrances), JOIN, keys=1).batches(task, 8):
            flipped, target, left_hang = rows.T
            kept = (only_exits.find(flipped)[:, _ENTRANCE.target] != ABSENT) & (flipped >> 1 != target >> 1)
            yield make_rows(JOIN, source=flipped ^ 1, target=target, left_hang=left_hang)[kept]

    return sort(task, joins(in_order(task, only_entrances(), _ENTRANCE, keys=1)), JOIN, keys=1)


def place_reads(task: Task, essential: Sorted, joins: Sorted) -> Table:
    """Give each essential read its chain, strand and start. The strand with the lesser head stands for a chain."""

    def nodes(following: Cursor) -> Iterator[Rows]:
        for rows in essential.batches(task, 16):
            strands = _both_strands(rows)
            _, target, step = following.find(strands).T
            yield make_rows(LIST_NODE, node=strands, next=target, weight=np.where(target == END, 0, step))

    def placed(ranks: Cursor) -> Iterator[Rows]:
        for rows in essential.batches(task, 16):
            both = ranks.find(_both_strands(rows))
            forward, backward = both[::2], both[1::2]
            turned = backward[:, RANK.head] < forward[:, RANK.head]
            rank = np.where(turned[:, None], backward, forward)
            yield np.column_stack([rows, rank[:, RANK.head], turned, rank[:, RANK.offset]])

    ranks = rank_lists(task, in_order(task, nodes(Cursor(joins.batches(task), JOIN)), LIST_NODE, keys=1))
    return write_table(task, PLACED, placed(Cursor(ranks.batches(task), RANK)))


def _both_strands(reads: Rows) -> Ints:
    return (2 * reads[:, ESSENTIAL.id, None] + np.arange(2)).ravel()


def _overlap_rows(overlaps: Table, dropped: str | None, layout: Layout) -> Iterator[Rows]:
    for batch in overlaps.batches([*layout._fields, "dropped"]):
        wanted = pc.equal(batch["dropped"], dropped) if dropped else batch["dropped"].is_null()
        yield to_rows(batch.select(layout._fields).filter(wanted))
