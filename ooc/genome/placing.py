"""Turning a read's seed into its path, by following links and comparing packed bases."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ooc.dna.kmers import reverse_complemented
from ooc.dna.packing import first_bases, pack, word_from
from ooc.engine.bits import count_ones, mix, shift_right
from ooc.engine.kernels import Bytes, Ints, Rows, inlined, kernel, subroutine
from ooc.engine.paged import Paged
from ooc.engine.sorting import Sorted, Sorter
from ooc.engine.streams import Cursor
from ooc.engine.tables import Table
from ooc.engine.tasks import Task
from ooc.genome.seeds import PLACE_BITS
from ooc.graph.atlas import GRADE, LENGTH, Atlas, AtlasFiles, about, lead_of, link_at, links_from, open_atlas
from ooc.reads.table import ReadBatch, read_batches

# A place: the path, and the step, oriented edge and margins of its most trusted edge. A margin is how many
# bases of that edge lie before or after the read; it is negative where the read runs over the edge's end.
# The step counts along the path's stored strand, so it stays the same when a read is turned.
PATH, STEP, EDGE, BEFORE, AFTER = range(5)
# While placing, three more columns tell of a seed off the path: a left edge, a right edge and the gap between.
FAR_EDGE = 5
UNPLACED = -1
# A path of one edge is named by that edge, and a longer one by a hash with this bit set.
LONG_PATH = 1 << 61
MOST_STEPS_EACH_WAY = 100
_LOW_BITS = 0x5555555555555555


class Placed(NamedTuple):
    """`splits` has rows (edge, edge after it, gap) for the reads with a seed that their path does not reach."""

    reads: ReadBatch
    places: Rows
    splits: Rows


def place_reads(task: Task, reads: Table, hits: Sorted, files: AtlasFiles, k: int, steps: Sorter) -> Iterator[Placed]:
    """Adds rows (path, step, edge, 1) to `steps` for each path of several edges. Holds half of the task's memory."""
    atlas, cursor = open_atlas(task, files, 12), None
    trail = np.empty((2 * MOST_STEPS_EACH_WAY + 1, 2), np.int64)
    for batch in read_batches(reads):
        count = len(batch.offsets) - 1
        own = hits.between(batch.first << PLACE_BITS, (batch.first + len(reads)) << PLACE_BITS)
        cursor = cursor or Cursor(own.batches(task, 12), 3)
        found = np.concatenate([np.empty((0, 3), np.int64), *cursor.before((batch.first + count) << PLACE_BITS)])
        found[:, 0] -= batch.first << PLACE_BITS
        places, done = np.full((count, 8), UNPLACED, np.int64), 0
        packed = np.zeros(int(np.diff(batch.offsets).max()) // 32 + 4, np.int64)
        while done < len(found):
            room = steps.room(len(trail))
            done, made = _place(batch.codes, batch.offsets, found, done, atlas, k + 1, packed, trail, places, room)
            steps.advance(made)
        yield Placed(batch, places[:, :FAR_EDGE], _splits(places))


def _splits(places: Rows) -> Rows:
    return places[places[:, FAR_EDGE] != UNPLACED, FAR_EDGE:]


@inlined
def _start_of_edge(edges: Paged, hit: Ints, seed: int) -> int:
    """Where in the read the edge of a hit starts."""
    on_edge = about(edges, hit[1], LENGTH) - seed - hit[2] if hit[1] & 1 else hit[2]
    return ((hit[0] & ((1 << PLACE_BITS) - 1)) >> 1) - on_edge  # type: ignore[no-any-return]


@inlined
def _note_split(edges: Paged, hits: Rows, seed: int, trail: Rows, best: int, place: Ints) -> None:
    for hit in range(len(hits)):
        on_path = False
        for step in range(len(trail)):
            on_path |= trail[step, 0] >> 1 == hits[hit, 1] >> 1
        if not on_path:
            own, far = (trail[best, 1], trail[best, 0]), (_start_of_edge(edges, hits[hit], seed), hits[hit, 1])
            left, right = (own, far) if own < far else (far, own)
            place[FAR_EDGE], place[FAR_EDGE + 1] = left[1], right[1]
            place[FAR_EDGE + 2] = right[0] - left[0] - about(edges, left[1], LENGTH)


@inlined
def _read_bases(packed: Ints, size: int, backward: int, position: int) -> int:
    """32 bases of the read, or of its reverse complement. `packed` starts with a spare word."""
    if backward:
        return reverse_complemented((word_from(packed, size - position),), 32)[0]  # type: ignore[no-any-return]
    return word_from(packed, 32 + position)


@subroutine
def _extend(atlas: Atlas, packed: Ints, size: int, backward: int, edge: int, start: int, trail: Rows) -> int:
    """Follow the read past the end of an edge that starts at `start` in it, while one way on fits best.

    Steps go into `trail` as (edge, its start in the read), outward from the middle row. Returns their number.
    """
    steps, errors, compared, end = 0, 0, 0, start + about(atlas.edges, edge, LENGTH)
    while end < size and steps < MOST_STEPS_EACH_WAY:
        first, exits = links_from(atlas, edge)
        ahead = _read_bases(packed, size, backward, end)
        best, fewest, tied, best_overlap, best_span = -1, size, False, 0, 0
        for link in range(first, first + exits):
            target, overlap = link_at(atlas, link)
            lead, span = lead_of(atlas, link)
            differ, span = ahead ^ lead, min(span, size - end)
            wrong = count_ones(first_bases((differ | shift_right(differ, 1)) & _LOW_BITS, span))
            # Ways on differ in their first base, so that base outweighs one later error.
            cost = 2 * wrong + (differ & 3 != 0)
            tied = cost == fewest or (tied and cost > fewest)
            if cost < fewest:
                best, fewest, best_overlap, best_span = target, cost, overlap, span
        errors, compared = errors + fewest // 2, compared + best_span
        if best < 0 or tied or errors > 1 + compared // 8 or (exits > 1 and fewest & 1 and best_span < 12):
            break
        edge, start, steps = best, end - best_overlap, steps + 1
        end = start + about(atlas.edges, edge, LENGTH)
        row = MOST_STEPS_EACH_WAY + (-steps if backward else steps)
        trail[row, 0], trail[row, 1] = edge ^ backward, size - end if backward else start
    return steps


@inlined
def _add_steps(trail: Rows, steps: Rows, count: int) -> int:
    """Write the path on the strand with the lesser hash, and return its name as the read takes it."""
    forward = backward = LONG_PATH  # Not 0, which the hash of edge 0 would leave as it is.
    last = len(trail) - 1
    for step in range(len(trail)):
        forward, backward = mix(forward ^ trail[step, 0]), mix(backward ^ trail[last - step, 0] ^ 1)
    turned = backward < forward
    path = (min(forward, backward) % LONG_PATH | LONG_PATH) & ~1
    for step in range(len(trail)):
        steps[count + step, 0], steps[count + step, 1], steps[count + step, 3] = path, step, 1
        steps[count + step, 2] = trail[last - step, 0] ^ 1 if turned else trail[step, 0]
    return path + turned  # type: ignore[no-any-return]


@kernel
def _place(
    codes: Bytes,
    offsets: Ints,
    hits: Rows,
    hit: int,
    atlas: Atlas,
    seed: int,
    packed: Ints,
    trail: Rows,
    places: Rows,
    steps: Rows,
) -> tuple[int, int]:
    """Place reads while `steps` has room. A read that a seed puts wholly inside an edge needs no comparing."""
    count, middle = 0, MOST_STEPS_EACH_WAY
    while hit < len(hits) and count + len(trail) <= len(steps):
        read, first_hit = hits[hit, 0] >> PLACE_BITS, hit
        size, inside, best_grade = offsets[read + 1] - offsets[read], False, -(1 << 62)
        while hit < len(hits) and hits[hit, 0] >> PLACE_BITS == read:
            if not inside:
                edge = hits[hit, 1]
                length, grade = about(atlas.edges, edge, LENGTH), about(atlas.edges, edge, GRADE)
                start = _start_of_edge(atlas.edges, hits[hit], seed)
                inside = start <= 0 and start + length >= size
                if inside or grade > best_grade:
                    trail[middle, 0], trail[middle, 1], best_grade = edge, start, grade
            hit += 1
        low = high = best = middle
        if not inside:
            pack(codes, offsets[read], size, packed[1:])
            edge, start = trail[middle, 0], trail[middle, 1]
            for backward in range(2):
                taken = _extend(atlas, packed, size, backward, edge, start, trail)
                low, high = (middle - taken, high) if backward else (low, middle + taken)
                edge, start = edge ^ 1, size - start - about(atlas.edges, edge, LENGTH)
            for step in range(low, high + 1):
                if (about(atlas.edges, trail[step, 0], GRADE), trail[step, 0]) > (best_grade, trail[best, 0]):
                    best, best_grade = step, about(atlas.edges, trail[step, 0], GRADE)
            _note_split(atlas.edges, hits[first_hit:hit], seed, trail[low : high + 1], best - low, places[read])
        edge, start = trail[best, 0], trail[best, 1]
        places[read, PATH] = edge if low == high else _add_steps(trail[low : high + 1], steps, count)
        count += 0 if low == high else high - low + 1
        places[read, STEP], places[read, EDGE], places[read, BEFORE] = (
            (high - best if places[read, PATH] & 1 else best - low),
            edge,
            -start,
        )
        places[read, AFTER] = start + about(atlas.edges, edge, LENGTH) - size
    return hit, count
