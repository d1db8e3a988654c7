"""Each essential read's place on its unbranched path, by sorting and list ranking."""

from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.ranking import END, RANK, rank_lists
from ooc.engine.sort.sorting import Sorted, in_order, sort
from ooc.engine.sort.streams import ABSENT, Cursor, columns, summed, whole_groups
from ooc.engine.storage.tables import Table, integer_spec, to_rows, write_table

ID, LENGTH, READS, KMER_COUNT = range(4)
PLACED = integer_spec("id", "length", "reads", "kmer_count", "chain", "reversed", "start")


def essential_reads(task: Task, reads: Table, overlaps: Table, k: int, min_overlap: int) -> Sorted:
    """Rows (id, length, reads, (k+1)-mers), where the last two take in a read's copies and the reads it holds."""

    def credited() -> Iterator[Rows]:
        holders = Cursor((rows >> 1 for rows in _overlap_rows(overlaps, "contained", "target", "source")), 2)
        for rows in reads.rows("id", "length", "copies"):
            ids, lengths, copies = rows[rows[:, 1] >= min_overlap].T
            holder = holders.find(ids)[:, 1]
            own = holder == ABSENT
            yield columns(np.where(own, ids, holder), lengths * own, copies, copies * (lengths - k))

    # In a crowded repeat a read's holder may itself be held, and then has no length.
    sums = summed(sort(task, credited(), 4, 1).batches(task), 1)
    return in_order(task, (rows[rows[:, LENGTH] > 0] for rows in sums), 4, 1)


def find_joins(task: Task, overlaps: Table) -> Sorted:
    """Rows (source, target, step) for each overlap that is the only one at both its ends."""

    def only_entrances() -> Iterator[Rows]:
        for rows in whole_groups(_overlap_rows(overlaps, None, "target", "source", "left_hang"), 2):
            _, firsts, sizes = np.unique(rows[:, 0], return_index=True, return_counts=True)
            yield rows[firsts[sizes == 1]]

    def joins(entrances: Sorted) -> Iterator[Rows]:
        # A read's exits are the entrances of its reverse strand.
        mirrored = (columns(rows[:, 1] ^ 1, rows[:, 0], rows[:, 2]) for rows in entrances.batches(task, 8))
        only_exits = Cursor(entrances.batches(task, 8), 3)
        for rows in sort(task, mirrored, 3, 1).batches(task, 8):
            rows = rows[(only_exits.find(rows[:, 0])[:, 0] != ABSENT) & (rows[:, 0] >> 1 != rows[:, 1] >> 1)]
            yield rows ^ [1, 0, 0]

    return sort(task, joins(in_order(task, only_entrances(), 3, 1)), 3, 1)


def place_reads(task: Task, essential: Sorted, joins: Sorted) -> Table:
    """Of a chain's two strands, the one with the lesser head stands for it."""

    def nodes(following: Cursor) -> Iterator[Rows]:
        for rows in essential.batches(task, 16):
            strands = _both_strands(rows)
            _, target, step = following.find(strands).T
            yield columns(strands, target, np.where(target == END, 0, step))

    def placed(ranks: Cursor) -> Iterator[Rows]:
        for rows in essential.batches(task, 16):
            forward, backward = ranks.find(_both_strands(rows)).reshape(-1, 2, 4).transpose(1, 0, 2)
            turned = backward[:, RANK.head] < forward[:, RANK.head]
            rank = np.where(turned[:, None], backward, forward)
            yield np.column_stack([rows, rank[:, RANK.head], turned, rank[:, RANK.offset]])

    ranks = rank_lists(task, in_order(task, nodes(Cursor(joins.batches(task), 3)), 3, 1))
    return write_table(task, PLACED, placed(Cursor(ranks.batches(task), 4)))


def _both_strands(reads: Rows) -> np.ndarray:
    return (2 * reads[:, ID, None] + [0, 1]).ravel()


def _overlap_rows(overlaps: Table, dropped: str | None, *names: str) -> Iterator[Rows]:
    for batch in overlaps.batches([*names, "dropped"]):
        wanted = pc.equal(batch["dropped"], dropped) if dropped else batch["dropped"].is_null()
        yield to_rows(batch.select(names).filter(wanted))
