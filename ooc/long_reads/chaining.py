"""Finding the edges that a long read runs along: its seeds' hits, chained into blocks."""

from collections.abc import Iterable, Iterator

import numpy as np

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows, inlined, kernel
from ooc.engine.sort.radix import copy_row
from ooc.engine.sort.rows import bits_of, empty_rows, make_rows, row_layout
from ooc.engine.sort.sorting import Sorted
from ooc.engine.storage.tables import Table
from ooc.mapping.seeds import AFTER, BEFORE, HIT, READ_SEED, TARGET_SEED, Seeding, sort_seeds, target_seeds
from ooc.thresholds import long_reads as limits

# As in `mapping.seeds`, a read's id and a place in it share a word, but here the place takes more of it.
LONG_PLACE_BITS = 32
# A long sequence is traced a window at a time. A block belongs to the window in which it starts.
WINDOW_BITS = 19
# Seeds that lie in order on one oriented edge. The first and the last start at these bases of the read and the edge.
# `matches` of them do not overlap, and `unseeded` bases lie in long stretches without any.
BLOCK = row_layout(
    "window", "read_first", "edge", "edge_first", "read_last", "edge_last", "matches", "unseeded", "matched_to"
)
_OPEN_BLOCKS = 16


def long_seeding(graph_bases: int) -> Seeding:
    length = limits.MIN_LONG_SEED
    while 4**length < 2 * limits.SEEDS_PER_CHANCE_HIT * graph_bases:
        length += 1
    return Seeding(length, limits.LONG_SEED_SPACING, per_read=0)


def seed_long_reads(task: Task, reads: Table, seeding: Seeding) -> Sorted:
    def read_seeds(rows: Rows) -> Rows:
        read, start = rows[:, TARGET_SEED.target], rows[:, TARGET_SEED.margins] >> BEFORE.shift
        read_place = read >> 1 << LONG_PLACE_BITS | start << 1 | read & 1
        return make_rows(READ_SEED, hash=rows[:, TARGET_SEED.hash], read_place=read_place)

    return sort_seeds(task, map(read_seeds, target_seeds(task, reads, seeding.length, seeding.spacing)))


def chained(hits: Iterable[Rows], seed: int, k: int) -> Iterator[Rows]:
    """Rows of BLOCK, in no order, from rows of HIT in the order of their reads and places."""
    growing = np.zeros((_OPEN_BLOCKS, len(BLOCK)), np.int64)
    for rows in hits:
        done = empty_rows(BLOCK, len(rows) // limits.MIN_BLOCK_MATCHES + _OPEN_BLOCKS)
        yield done[: _chain(rows, seed, k, growing, done)]
    yield growing[growing[:, BLOCK.matches] >= limits.MIN_BLOCK_MATCHES]


@inlined
def read_of(window: int) -> int:
    return window >> LONG_PLACE_BITS - WINDOW_BITS


@inlined
def allowed_drift(bases: int, turn: int) -> int:
    """How far a diagonal may move over so many bases. A loop's next `turn` along the same edge must lie beyond that."""
    return min(limits.SEED_DRIFT + int(limits.SEED_DRIFT_SHARE * bases), turn // 2)


@inlined
def _continues(blocks: Rows, block: int, read: int, at: int, edge: int, offset: int, turn: int) -> bool:
    if blocks[block, BLOCK.edge] != edge or read_of(blocks[block, BLOCK.window]) != read:
        return False
    in_read, in_edge = at - blocks[block, BLOCK.read_last], offset - blocks[block, BLOCK.edge_last]
    return bool(
        blocks[block, BLOCK.matches] > 0
        and 0 < in_edge <= limits.MAX_SEED_GAP
        and abs(in_read - in_edge) <= allowed_drift(in_edge, turn)
    )


@inlined
def _stalest(blocks: Rows, read: int) -> int:
    """The block to close. Chance hits come singly, and must not crowd out a block that is still growing."""
    stalest, least = 0, 1 << 62
    for block in range(len(blocks)):
        if read_of(blocks[block, BLOCK.window]) != read or not blocks[block, BLOCK.matches]:
            return block
        worth = blocks[block, BLOCK.read_last] + limits.MAX_SEED_GAP * (blocks[block, BLOCK.matches] > 1)
        if worth < least:
            stalest, least = block, worth
    return stalest


@kernel
def _chain(hits: Rows, seed: int, k: int, growing: Rows, done: Rows) -> int:
    """Add each hit to the latest block that it continues, or else open one. Returns how many blocks were closed."""
    count = 0
    for hit in range(len(hits)):
        read_place, edge, margins = hits[hit, HIT.read_place], hits[hit, HIT.target], hits[hit, HIT.margins]
        read, at = read_place >> LONG_PLACE_BITS, (read_place & (1 << LONG_PLACE_BITS) - 1) >> 1
        before, after = bits_of(margins, BEFORE), bits_of(margins, AFTER)
        offset, turn, block = after if edge & 1 else before, before + seed + after - k, -1
        for other in range(len(growing)):
            if _continues(growing, other, read, at, edge, offset, turn) and (
                block < 0 or growing[other, BLOCK.read_last] > growing[block, BLOCK.read_last]
            ):
                block = other
        if block < 0:
            block = _stalest(growing, read)
            if growing[block, BLOCK.matches] >= limits.MIN_BLOCK_MATCHES:
                copy_row(growing, block, done, count)
                count += 1
            growing[block, :] = 0
            growing[block, BLOCK.window] = read << LONG_PLACE_BITS - WINDOW_BITS | at >> WINDOW_BITS
            growing[block, BLOCK.edge], growing[block, BLOCK.edge_first] = edge, offset
            growing[block, BLOCK.read_first] = at
        elif at - growing[block, BLOCK.read_last] > limits.MAX_EXPLAINED_SEED_GAP:
            growing[block, BLOCK.unseeded] += at - growing[block, BLOCK.read_last]
        growing[block, BLOCK.read_last], growing[block, BLOCK.edge_last] = at, offset
        if at >= growing[block, BLOCK.matched_to]:
            growing[block, BLOCK.matches] += 1
            growing[block, BLOCK.matched_to] = at + seed
    return count
