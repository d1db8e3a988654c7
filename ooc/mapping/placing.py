"""Turning a read's seed into its path, by following links and comparing packed bases."""

from collections.abc import Iterator

import numpy as np

from ooc.dna.kmers import reverse_complemented
from ooc.dna.packing import first_bases, pack, word_from
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import count_ones, mix, shift_right
from ooc.engine.jit.kernels import Bytes, Ints, Rows, inlined, kernel, subroutine
from ooc.engine.sort.rows import empty_rows, row_layout
from ooc.engine.sort.sorting import Sorter
from ooc.engine.storage.paged import Paged
from ooc.graph.paged_graph import (
    PagedGraph,
    PagedGraphFiles,
    edge_field,
    edge_layout,
    edge_length,
    lead_of,
    link_at,
    links_from,
    open_paged_graph,
)
from ooc.mapping.seeds import HIT, PLACE_BITS, target_span
from ooc.mapping.tables import PLACE, READ_PATH_STEP, SPLIT_READ, UNPLACED
from ooc.reads.table import ReadBatch
from ooc.thresholds.genome import GRAPH_SEEDS_PER_READ

# A read is placed on the edge of its path with the highest priority.
PLACING_EDGE = edge_layout("priority")
# An edge of a read's path, and where in the read it starts.
_TRAIL = row_layout("edge", "start")
# A read that runs over an edge's end: a row of _TRAIL for each seed, with the last repeated for those that it lacks,
# and then these columns. Its packed bases follow.
_SEED_COLUMNS = len(_TRAIL) * GRAPH_SEEDS_PER_READ
CROSSING = row_layout(*(f"seed_{column}" for column in range(_SEED_COLUMNS)), "read", "size")
# Such a read's PLACE, and its SPLIT_READ if it has a seed that its path does not reach.
FOLLOWED = row_layout("read", *PLACE._fields, *SPLIT_READ._fields)
# A path of one edge is named by that edge, and a longer one by a hash with this bit set.
LONG_PATH = 1 << 61
MAX_STEPS_EACH_WAY = 100
_LOW_BITS = 0x5555555555555555


def crossing_width(longest_read: int) -> int:
    return len(CROSSING) + longest_read // 32 + 1


def crossing_reads(task: Task, batch: ReadBatch, hits: Rows, k: int, width: int, places: Rows) -> Iterator[Rows]:
    """Give a PLACE to each read that a seed puts wholly inside an edge, and a row of CROSSING to the others."""
    done = 0
    while done < len(hits):
        rows = np.empty((min(len(places), task.budget.items(8 * width, 48)), width), np.int64)
        done, count = _sort_out(batch.codes, batch.offsets, batch.first, hits, done, k + 1, places, rows)
        yield rows[:count]


class PathFinder:
    """Follows reads through the graph, and adds each path of several edges to `steps`. Holds half a task's memory."""

    def __init__(self, task: Task, files: PagedGraphFiles) -> None:
        self._graph, self._trail = open_paged_graph(task, files, 3), empty_rows(_TRAIL, 2 * MAX_STEPS_EACH_WAY + 1)
        self.steps = Sorter(task, READ_PATH_STEP, keys=3, share=5)

    def follow(self, crossing: Rows) -> Rows:
        """A row of FOLLOWED for each of CROSSING."""
        followed, done = np.full((len(crossing), len(FOLLOWED)), UNPLACED, np.int64), 0
        packed = np.zeros(crossing.shape[1] - len(CROSSING) + 3, np.int64)
        while done < len(crossing):
            room = self.steps.room(len(self._trail))
            done, made = _follow(crossing, done, self._graph, packed, self._trail, followed, room)
            self.steps.advance(made)
        return followed


@inlined
def _note_split(edges: Paged, read: Ints, trail: Rows, best: int, followed: Ints) -> None:
    for seed in range(0, _SEED_COLUMNS, len(_TRAIL)):
        on_path = False
        for step in range(len(trail)):
            on_path |= trail[step, _TRAIL.edge] >> 1 == read[seed + _TRAIL.edge] >> 1
        if not on_path:
            own = trail[best, _TRAIL.start], trail[best, _TRAIL.edge]
            far = read[seed + _TRAIL.start], read[seed + _TRAIL.edge]
            (left_start, left), (right_start, right) = (own, far) if own < far else (far, own)
            followed[FOLLOWED.source], followed[FOLLOWED.target] = left, right
            followed[FOLLOWED.gap] = right_start - left_start - edge_length(edges, left)


@inlined
def read_bases(packed: Ints, size: int, backward: int, position: int) -> int:
    """32 bases of the read, or of its reverse complement. `packed` starts with a spare word."""
    if backward:
        return reverse_complemented((word_from(packed, size - position),), 32)[0]  # type: ignore[no-any-return]
    return word_from(packed, 32 + position)


@subroutine
def _extend(graph: PagedGraph, packed: Ints, size: int, backward: int, edge: int, start: int, trail: Rows) -> int:
    """Follow the read past the end of an edge that starts at `start` in it, while one way on fits best.

    Steps go into `trail` as (edge, its start in the read), outward from the middle row. Returns their number.
    """
    steps, errors, compared, end = 0, 0, 0, start + edge_length(graph.edges, edge)
    while end < size and steps < MAX_STEPS_EACH_WAY:
        first, exits = links_from(graph, edge)
        ahead = read_bases(packed, size, backward, end)
        best, fewest, tied, best_overlap, best_span = -1, size, False, 0, 0
        for link in range(first, first + exits):
            target, overlap = link_at(graph, link)
            lead, span = lead_of(graph, link)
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
        end = start + edge_length(graph.edges, edge)
        row = MAX_STEPS_EACH_WAY + (-steps if backward else steps)
        trail[row, _TRAIL.edge], trail[row, _TRAIL.start] = edge ^ backward, size - end if backward else start
    return steps


@inlined
def _add_steps(trail: Rows, steps: Rows, count: int) -> int:
    """Write the path on the strand with the lesser hash, and return its name as the read takes it."""
    forward = backward = LONG_PATH  # Not 0, which the hash of edge 0 would leave as it is.
    last = len(trail) - 1
    for step in range(len(trail)):
        forward, backward = mix(forward ^ trail[step, _TRAIL.edge]), mix(backward ^ trail[last - step, _TRAIL.edge] ^ 1)
    turned = backward < forward
    path = (min(forward, backward) % LONG_PATH | LONG_PATH) & ~1
    for step in range(len(trail)):
        row = steps[count + step]
        row[READ_PATH_STEP.path], row[READ_PATH_STEP.step], row[READ_PATH_STEP.reads] = path, step, 1
        row[READ_PATH_STEP.edge] = trail[last - step, _TRAIL.edge] ^ 1 if turned else trail[step, _TRAIL.edge]
    return path + turned  # type: ignore[no-any-return]


@kernel
def _sort_out(
    codes: Bytes, offsets: Ints, first_read: int, hits: Rows, hit: int, seed: int, places: Rows, crossing: Rows
) -> tuple[int, int]:
    """Go on from this hit while `crossing` has room. Returns the next hit, and the rows made."""
    count = 0
    while hit < len(hits) and count < len(crossing):
        read, first_hit = hits[hit, HIT.read_place] >> PLACE_BITS, hit
        size, inside = offsets[read + 1] - offsets[read], False
        while hit < len(hits) and hits[hit, HIT.read_place] >> PLACE_BITS == read:
            start, end = target_span(hits[hit], seed)
            if not inside and start <= 0 and end >= size:
                inside, edge = True, hits[hit, HIT.target]
                places[read, PLACE.path], places[read, PLACE.step], places[read, PLACE.edge] = edge, 0, edge
                places[read, PLACE.before], places[read, PLACE.after] = -start, end - size
            hit += 1
        if not inside:
            row = crossing[count]
            for number in range(GRAPH_SEEDS_PER_READ):
                own, column = hits[min(first_hit + number, hit - 1)], len(_TRAIL) * number
                row[column + _TRAIL.edge], row[column + _TRAIL.start] = own[HIT.target], target_span(own, seed)[0]
            row[CROSSING.read], row[CROSSING.size] = first_read + read, size
            pack(codes, offsets[read], size, row[len(CROSSING) :])
            for column in range(len(CROSSING) + size // 32 + 1, len(row)):
                row[column] = 0
            count += 1
    return hit, count


@kernel
def _follow(
    crossing: Rows, done: int, graph: PagedGraph, packed: Ints, trail: Rows, followed: Rows, steps: Rows
) -> tuple[int, int]:
    """Go on from this read while `steps` has room. Returns the next read, and the steps made."""
    count, middle = 0, MAX_STEPS_EACH_WAY
    while done < len(crossing) and count + len(trail) <= len(steps):
        read, place = crossing[done], followed[done]
        size, best_priority = read[CROSSING.size], -(1 << 62)
        low = high = best = middle
        for seed in range(0, _SEED_COLUMNS, len(_TRAIL)):
            priority = edge_field(graph.edges, read[seed + _TRAIL.edge], PLACING_EDGE.priority)
            if priority > best_priority:
                trail[middle, _TRAIL.edge], best_priority = read[seed + _TRAIL.edge], priority
                trail[middle, _TRAIL.start] = read[seed + _TRAIL.start]
        for column in range(len(CROSSING), len(read)):
            packed[1 + column - len(CROSSING)] = read[column]
        edge, start = trail[middle, _TRAIL.edge], trail[middle, _TRAIL.start]
        for backward in range(2):
            taken = _extend(graph, packed, size, backward, edge, start, trail)
            low, high = (middle - taken, high) if backward else (low, middle + taken)
            edge, start = edge ^ 1, size - start - edge_length(graph.edges, edge)
        for step in range(low, high + 1):
            priority = edge_field(graph.edges, trail[step, _TRAIL.edge], PLACING_EDGE.priority)
            if (priority, trail[step, _TRAIL.edge]) > (best_priority, trail[best, _TRAIL.edge]):
                best, best_priority = step, priority
        _note_split(graph.edges, read, trail[low : high + 1], best - low, place)
        edge, start = trail[best, _TRAIL.edge], trail[best, _TRAIL.start]
        path = edge if low == high else _add_steps(trail[low : high + 1], steps, count)
        place[FOLLOWED.read], place[FOLLOWED.path], place[FOLLOWED.edge] = read[CROSSING.read], path, edge
        place[FOLLOWED.step] = high - best if path & 1 else best - low
        place[FOLLOWED.before], place[FOLLOWED.after] = -start, start + edge_length(graph.edges, edge) - size
        done, count = done + 1, count + (0 if low == high else high - low + 1)
    return done, count
