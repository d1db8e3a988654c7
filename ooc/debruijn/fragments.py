"""Joining the edges of one bucket into fragments: the stretches of unitigs that lie in it.

A fragment ends at a node that branches or stops, or with an edge into another bucket, where another
fragment starts with the same edge. Ids of fragments and nodes carry their part of the buckets in the high half.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ooc.debruijn.superkmers import FIRST_FOREIGN
from ooc.debruijn.tables import COUNTED, counted_layout, kmer_rows
from ooc.dna import kmers
from ooc.dna.bases import LETTERS
from ooc.dna.kmers import Kmer
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST, mix, shift_right, unsigned
from ooc.engine.jit.kernels import Bytes, Int32s, Ints, Rows, inlined, kernel
from ooc.engine.sort.rows import Layout, empty_rows, numbered, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter, in_order
from ooc.engine.sort.streams import Cursor, whole_groups
from ooc.engine.storage.tables import Table, TableSpec, TableWriter, from_ragged, integers
from ooc.graph.tables import LOG_UNITS

# `mark` is the least hash of a fragment's k-mers and `mark_at` is 2 * its position + 1 if it is reversed.
# `first_node` and `last_node` are oriented to point into the fragment, and NONE where it does not end.
FRAGMENT = row_layout("kmers", "kmer_count", "log_count", "mark", "mark_at", "first_node", "last_node")
MEASURES = FRAGMENT._fields
FRAGMENTS = TableSpec(
    "", "", {**dict.fromkeys(MEASURES, pa.int64()), "sequence": pa.string()}, compressed=False, nullable=False
)
UNITIG_FRAGMENTS = replace(
    FRAGMENTS,
    name="unitig_fragments",
    about="In a lean run, the stretches of unitigs that lie in one bucket each",
    public=False,
    compressed=True,
)
FRAGMENT_BORDERS = TableSpec(
    "fragment_borders",
    "In a lean run, the k-mers at which fragments meet and their fragments, word by word",
    integers("word"),
    public=False,
    nullable=False,
)
NONE, SEVERAL = -1, -2
TASK_SHIFT = 32
# A border row is the words of a k-mer that lies in two buckets, and last the oriented fragment that ends with it.
BORDER_FRAGMENT = -1
_LOGS = np.rint(LOG_UNITS * np.log(np.arange(256).clip(1))).astype(np.int64)


def make_fragments(task: Task, counted: tuple[Table, Table], k: int, cuts_tips: bool) -> tuple[Table, Sorted, int]:
    return chain_kmers(task, task.index, counted, k, FRAGMENTS, cuts_tips)


def store_borders(task: Task, borders: Sorted) -> Table:
    words = (rows.reshape(-1, 1) for rows in borders.batches(task, 8))
    writer = TableWriter(task, FRAGMENT_BORDERS, one_file=True)
    for rows in words:
        writer.add_rows(rows)
    return writer.finish()


def load_borders(task: Task, stored: Table, k: int) -> Sorted:
    """The reverse of `store_borders`. A row's words may lie in two batches."""
    layout = _border_layout(k)

    def rows() -> Iterator[Rows]:
        rest = np.empty(0, np.int64)
        for batch in stored.rows("word"):
            words = np.concatenate([rest, batch.ravel()])
            whole, rest = np.split(words, [len(words) - len(words) % len(layout)])
            yield whole.reshape(-1, len(layout))

    return in_order(task, rows(), layout, keys=layout.fragment)


def _border_layout(k: int) -> Layout:
    return row_layout(*numbered("kmer", kmers.words_for(k + 1)), "fragment")


def chain_kmers(
    task: Task, part: int, counted: tuple[Table, Table], k: int, spec: TableSpec, cuts_tips: bool
) -> tuple[Table, Sorted, int]:
    """Compact each bucket of one part. Returns the fragments, their border rows by k-mer, and the tips left out."""
    mask = kmers.mask_of(k + 1, kmers.words_for(k + 1))
    border = _border_layout(k)
    writer, borders = TableWriter(task, spec, one_file=True), Sorter(task, border, keys=len(mask), share=8)
    first_fragment = first_node = part << TASK_SHIFT
    most, tips = task.budget.items(k + 128, 8), 0
    for edges in _buckets(*counted, k + 1, task.budget.items(4096, 1)):
        starts, follows = np.empty(2 * len(edges), np.int32), np.empty(2 * len(edges), np.int32)
        slots, nodes = (
            np.full(4 << len(edges).bit_length(), NONE, np.int32),
            np.empty((2 * len(edges), len(mask)), np.int64),
        )
        leaving, seen, done = np.empty(4 * len(edges), np.int32), np.zeros(len(edges), np.uint8), 0
        node_count = _link_edges(edges, mask, k + 1, slots, nodes, leaving, starts, follows)
        del slots, nodes
        if cuts_tips:
            tips += _cut_tips(edges, k, leaving, starts, follows, np.zeros(2 * node_count, np.uint8), seen)
        del leaving
        while done < 4 * len(edges):
            count = min(most, len(edges))
            measures, offsets = empty_rows(FRAGMENT, count), np.zeros(count + 1, np.int64)
            text, ends = (
                np.empty(count * (k + 1) + len(edges), np.uint8),
                empty_rows(border, 2 * count),
            )
            done, count, end_count = _walk(
                edges, k, starts, follows, seen, done, first_node, measures, text, offsets, ends
            )
            ends[:end_count, BORDER_FRAGMENT] += 2 * first_fragment
            borders.add(ends[:end_count])
            sequences = from_ragged(text[: offsets[count]].copy(), offsets[: count + 1], pa.string())
            writer.add(**dict(zip(MEASURES, measures[:count].T.copy(), strict=True)), sequence=sequences)
            first_fragment += count
        first_node += node_count
    return writer.finish(), borders.finish(), tips


def _buckets(own: Table, border: Table, length: int, together: int) -> Iterator[Rows]:
    """Whole buckets with their border copies, about `together` rows at a time."""
    copies = Cursor(kmer_rows(border, length), counted_layout(length))
    for rows in whole_groups(kmer_rows(own, length), LARGEST):
        groups = np.ascontiguousarray(rows[:, COUNTED.group])
        for edges in np.split(rows, sorted({*np.searchsorted(groups, groups[::together]).tolist()} - {0})):
            yield np.concatenate([edges, *copies.before(edges[-1, COUNTED.group] + 1)])
    yield from whole_groups(copies.before(LARGEST), LARGEST)


@kernel
def _link_edges(
    edges: Rows, mask: Kmer, length: int, slots: Int32s, nodes: Rows, leaving: Int32s, starts: Int32s, follows: Int32s
) -> int:
    """For each oriented edge, the oriented node that it starts at and the edge that must follow it.

    A palindrome leaves its node twice, so it stands alone. Returns the number of nodes.
    """
    node_mask, count = kmers.without_last(mask), 0
    for edge in range(len(edges)):
        forward = kmers.kmer_at(edges, edge, COUNTED.kmer, mask)
        backward = kmers.reverse_complemented(forward, length)
        for strand in range(2):
            start = NONE
            if not edges[edge, COUNTED.foreign] >> strand & 1:
                spelt, mirrored = kmers.without_last(forward), kmers.masked(backward, node_mask)
                node = kmers.least(spelt, mirrored)
                slot = shift_right(kmers.quick_hash(node), 40) & (len(slots) - 1)
                while slots[unsigned(slot)] != NONE and kmers.kmer_at(nodes, slots[unsigned(slot)], 0, mask) != node:
                    slot = (slot + 1) & (len(slots) - 1)
                if slots[unsigned(slot)] == NONE:
                    kmers.store(nodes, count, 0, node)
                    slots[unsigned(slot)], leaving[2 * count], leaving[2 * count + 1] = count, NONE, NONE
                    count += 1
                start = 2 * slots[unsigned(slot)] + (node != spelt)
                leaving[start] = 2 * edge + strand if leaving[start] == NONE else SEVERAL
            starts[2 * edge + strand] = start
            forward, backward = backward, forward
    for edge in range(len(starts)):
        entered = starts[edge ^ 1]
        through = entered != NONE and leaving[entered] >= 0 and leaving[entered ^ 1] >= 0
        follows[edge] = leaving[entered ^ 1] if through else NONE
    return count


@kernel
def _cut_tips(
    edges: Rows, k: int, leaving: Int32s, starts: Int32s, follows: Int32s, is_solid: Bytes, seen: Bytes
) -> int:
    """Mark as seen the tips that `thin/tip` is sure to remove, as far as they lie in this bucket. Returns their number.

          .--x                       Up to k k-mers, each seen once, beside one that was seen more often.
    ====>o======>   to   ====>o===>  The node stays cut, so the first round judges all else as it would have.
    """
    for edge in range(len(starts)):
        if starts[edge] != NONE and edges[edge >> 1, COUNTED.count] > 1:
            is_solid[starts[edge]] = 1
    count = 0
    for first in range(len(starts)):
        if starts[first] == NONE or not is_solid[starts[first]] or leaving[starts[first] ^ 1] == NONE:
            continue
        edge, last, size = first, first, 0
        while edge != NONE and size < k and edges[edge >> 1, COUNTED.count] == 1:
            edge, last, size = int(follows[edge]), edge, size + 1
        if edge == NONE and starts[last ^ 1] != NONE and leaving[starts[last ^ 1] ^ 1] == NONE:
            edge, count = first, count + 1
            while edge != NONE:
                seen[edge >> 1], edge = 1, int(follows[edge])
    return count


@inlined
def _log_of(count: int) -> int:
    return _LOGS[unsigned(count)] if count < len(_LOGS) else int(LOG_UNITS * math.log(count) + 0.5)


@inlined
def _letter(edges: Rows, edge: int, position: int, k: int) -> int:
    """The base at a position of an oriented edge."""
    place = position if edge & 1 else k - position
    word = edges[unsigned(edge >> 1), unsigned(COUNTED.kmer + (place >> 5))]
    return LETTERS[unsigned((word >> 2 * (place & 31) & 3) ^ 3 * (edge & 1))]


@kernel
def _walk(
    edges: Rows,
    k: int,
    starts: Int32s,
    follows: Int32s,
    seen: Bytes,
    done: int,
    first_node: int,
    measures: Rows,
    text: Bytes,
    offsets: Ints,
    ends: Rows,
) -> tuple[int, int, int]:
    """Spell fragments until `measures` is full. `done` runs over the edges twice: for chains, then for circles."""
    count = end_count = at = 0
    words = edges.shape[1] - COUNTED.kmer
    while done < 2 * len(starts) and count < len(measures):
        circles = done >= len(starts)
        first = done - circles * len(starts)
        done += 1
        if seen[unsigned(first >> 1)] | ((follows[unsigned(first ^ 1)] != NONE) & (not circles)):
            continue
        for position in range(k):
            text[unsigned(at + position)] = _letter(edges, first, position, k)
        edge, last, size, total, logs, mark, mark_at = first, first, 0, 0, 0, LARGEST, 0
        while edge != NONE and not seen[unsigned(edge >> 1)]:
            row = unsigned(edge >> 1)
            seen[row], text[unsigned(at + k + size)] = 1, _letter(edges, edge, k, k)
            times, is_own = edges[row, COUNTED.count], edges[row, COUNTED.foreign] & FIRST_FOREIGN == 0
            total, logs = total + times * is_own, logs + _log_of(times) * is_own
            value = 1
            for word in range(words):
                value = mix(value ^ edges[row, COUNTED.kmer + word])
            mark_at += (2 * size + (edge & 1) - mark_at) * (value < mark)
            mark = min(mark, value)
            edge, last, size = follows[unsigned(edge)], edge, size + 1
        if circles:
            # A circle takes its first edge again, and so joins itself as fragments join across a border.
            text[at + k + size], last, size = _letter(edges, first, k, k), first, size + 1
        measures[count, FRAGMENT.kmers], measures[count, FRAGMENT.kmer_count] = size, total
        measures[count, FRAGMENT.log_count] = logs
        measures[count, FRAGMENT.mark], measures[count, FRAGMENT.mark_at] = mark, mark_at
        for side, inward in enumerate((np.int64(first), np.int64(last ^ 1))):
            open_end = circles or starts[inward] == NONE
            measures[count, FRAGMENT.first_node + side] = NONE if open_end else 2 * first_node + starts[inward]
            if open_end:
                for word in range(words):
                    ends[end_count, word] = edges[inward >> 1, COUNTED.kmer + word]
                ends[end_count, BORDER_FRAGMENT] = 2 * count + 1 - side
                end_count += 1
        at, count = at + k + size, count + 1
        offsets[count] = at
    return done, count, end_count
