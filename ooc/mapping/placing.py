"""Turning a read's seed into its path, by following links and comparing packed bases."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ooc.dna.kmers import reverse_complemented
from ooc.dna.packing import first_bases, pack, word_from
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import count_ones, mix, shift_right
from ooc.engine.jit.kernels import Bytes, Ints, Rows, inlined, kernel, subroutine
from ooc.engine.sort.rows import empty_rows, row_layout
from ooc.engine.sort.sorting import Sorter
from ooc.engine.storage.paged import Paged
from ooc.engine.storage.tables import Table
from ooc.facts import AfterCount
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
from ooc.graph.tables import EDGES
from ooc.mapping.seeds import HIT, PLACE_BITS, Hits, SeedIndex, batches_with_hits, index_seeds, seeding_for, target_span
from ooc.mapping.tables import PLACE, READ_PATH_STEP, SPLIT_READ, UNPLACED
from ooc.reads.table import ReadBatch
from ooc.thresholds.genome import GRAPH_SEEDS_PER_READ

# A read is placed on the edge of its path with the highest priority.
PLACING_EDGE = edge_layout("priority")
# An edge of a read's path, and where in the read it starts.
_TRAIL = row_layout("edge", "start")
# A path of one edge is named by that edge, and a longer one by a hash with this bit set.
LONG_PATH = 1 << 61
MAX_STEPS_EACH_WAY = 100
_LOW_BITS = 0x5555555555555555


class Placed(NamedTuple):
    """A batch with a PLACE for each read, and a SPLIT_READ for those with a seed that their path does not reach."""

    reads: ReadBatch
    places: Rows
    splits: Rows


def index_edges(job: Job[AfterCount]) -> SeedIndex:
    """The index for placing reads on the graph. A (k+1)-mer lies on one edge only, however short that is."""
    return index_seeds(job, job.table(EDGES), seeding_for(job.facts, job.facts["k"] + 1, GRAPH_SEEDS_PER_READ))


def place_reads(
    task: Task, reads: Table, hits: Hits, files: PagedGraphFiles, k: int, steps: Sorter
) -> Iterator[Placed]:
    """Place each batch of reads, and add each path of several edges to `steps`. Holds two thirds of a task's memory."""
    graph, trail = open_paged_graph(task, files, 12), empty_rows(_TRAIL, 2 * MAX_STEPS_EACH_WAY + 1)
    for batch, found in batches_with_hits(task, reads, hits):
        count = len(batch.offsets) - 1
        places, splits = (np.full((count, len(layout)), UNPLACED, np.int64) for layout in (PLACE, SPLIT_READ))
        packed, done = np.zeros(int(np.diff(batch.offsets).max()) // 32 + 4, np.int64), 0
        while done < len(found):
            room = steps.room(len(trail))
            done, made = _place(
                batch.codes, batch.offsets, found, done, graph, k + 1, packed, trail, places, splits, room
            )
            steps.advance(made)
        yield Placed(batch, places, splits[splits[:, SPLIT_READ.source] != UNPLACED])


@inlined
def _note_split(edges: Paged, hits: Rows, seed: int, trail: Rows, best: int, split: Ints) -> None:
    for hit in range(len(hits)):
        on_path = False
        for step in range(len(trail)):
            on_path |= trail[step, _TRAIL.edge] >> 1 == hits[hit, HIT.target] >> 1
        if not on_path:
            own = trail[best, _TRAIL.start], trail[best, _TRAIL.edge]
            far = target_span(hits[hit], seed)[0], hits[hit, HIT.target]
            (left_start, left), (right_start, right) = (own, far) if own < far else (far, own)
            split[SPLIT_READ.source], split[SPLIT_READ.target] = left, right
            split[SPLIT_READ.gap] = right_start - left_start - edge_length(edges, left)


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
def _place(
    codes: Bytes,
    offsets: Ints,
    hits: Rows,
    hit: int,
    graph: PagedGraph,
    seed: int,
    packed: Ints,
    trail: Rows,
    places: Rows,
    splits: Rows,
    steps: Rows,
) -> tuple[int, int]:
    """Place reads while `steps` has room. A read that a seed puts wholly inside an edge needs no comparing."""
    count, middle = 0, MAX_STEPS_EACH_WAY
    while hit < len(hits) and count + len(trail) <= len(steps):
        read, first_hit = hits[hit, HIT.read_place] >> PLACE_BITS, hit
        size, inside = offsets[read + 1] - offsets[read], False
        while hit < len(hits) and hits[hit, HIT.read_place] >> PLACE_BITS == read:
            start, end = target_span(hits[hit], seed)
            if not inside and start <= 0 and end >= size:
                inside, edge = True, hits[hit, HIT.target]
                places[read, PLACE.path], places[read, PLACE.step], places[read, PLACE.edge] = edge, 0, edge
                places[read, PLACE.before], places[read, PLACE.after] = -start, end - size
            hit += 1
        if inside:
            continue
        low = high = best = middle
        best_priority = -(1 << 62)
        for own in range(first_hit, hit):
            priority = edge_field(graph.edges, hits[own, HIT.target], PLACING_EDGE.priority)
            if priority > best_priority:
                trail[middle, _TRAIL.edge], best_priority = hits[own, HIT.target], priority
                trail[middle, _TRAIL.start] = target_span(hits[own], seed)[0]
        pack(codes, offsets[read], size, packed[1:])
        edge, start = trail[middle, _TRAIL.edge], trail[middle, _TRAIL.start]
        for backward in range(2):
            taken = _extend(graph, packed, size, backward, edge, start, trail)
            low, high = (middle - taken, high) if backward else (low, middle + taken)
            edge, start = edge ^ 1, size - start - edge_length(graph.edges, edge)
        for step in range(low, high + 1):
            priority = edge_field(graph.edges, trail[step, _TRAIL.edge], PLACING_EDGE.priority)
            if (priority, trail[step, _TRAIL.edge]) > (best_priority, trail[best, _TRAIL.edge]):
                best, best_priority = step, priority
        _note_split(graph.edges, hits[first_hit:hit], seed, trail[low : high + 1], best - low, splits[read])
        edge, start = trail[best, _TRAIL.edge], trail[best, _TRAIL.start]
        places[read, PLACE.path] = edge if low == high else _add_steps(trail[low : high + 1], steps, count)
        count += 0 if low == high else high - low + 1
        places[read, PLACE.step], places[read, PLACE.edge], places[read, PLACE.before] = (
            (high - best if places[read, PLACE.path] & 1 else best - low),
            edge,
            -start,
        )
        places[read, PLACE.after] = start + edge_length(graph.edges, edge) - size
    return hit, count
