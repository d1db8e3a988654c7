"""Comparing each query with the subjects of its minimizer, to find the strands that contain it or overlap its start.

The query is the target of the overlaps found. Every strand that overlaps its start is among the subjects, so the
transitive reduction is done on the spot, and transitive overlaps are only counted:

    a  ------------------>              a to query is implied by b to query, because b overlaps
    b       ------------------>         the query by more and agrees with a in front of it.
    query        ------------------>
"""

from collections.abc import Callable, Iterator

import numpy as np

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Ints, Rows, inlined, kernel, subroutine
from ooc.engine.sort.sorting import Sorted, Sorter
from ooc.engine.sort.streams import Cursor, whole_groups
from ooc.engine.storage.paged import Paged, open_paged, word
from ooc.overlap.minimizers import MINIMIZER
from ooc.overlap.strands import LENGTH_BITS, LENGTH_MASK, Strands, starts_with
from ooc.overlap.tables import OVERLAP, OVERLAP_KEYS, Verdict
from ooc.thresholds.overlap import MAX_SOURCES, MAX_SUBJECTS

CROWDED = -1
# Returns the queries done, the rows found and the queries crowded out.
_Search = Callable[..., tuple[int, int, int]]
_CONTAINED, _NOT_RECIPROCAL = int(Verdict.CONTAINED), int(Verdict.REPEAT)


def find_containments(task: Task, subjects: Sorted, queries: Sorted, strands: Strands) -> Sorted:
    """A row for each contained read, with the longest strand that holds it."""
    found, _ = _match(task, subjects, queries, strands, 0, _contain)
    return found


def find_dovetails(
    task: Task, subjects: Sorted, queries: Sorted, strands: Strands, min_overlap: int
) -> tuple[Sorted, int]:
    """Find the dovetails, marked as dropped until they prove reciprocal, and count the queries crowded out."""
    return _match(task, subjects, queries, strands, min_overlap, _dovetail)


def _match(
    task: Task, subjects: Sorted, queries: Sorted, strands: Strands, min_overlap: int, search: _Search
) -> tuple[Sorted, int]:
    sorter, array, crowded = Sorter(task, OVERLAP, keys=OVERLAP_KEYS), open_paged(task, strands.file, 4), 0
    starts = np.empty(MAX_SOURCES, np.int64)
    for held, streamed in _by_minimizer(task, subjects, queries):
        firsts, ends = (
            np.searchsorted(held[:, MINIMIZER.hash], streamed[:, MINIMIZER.hash], side) for side in ("left", "right")
        )
        done = 0
        while done < len(streamed):
            buffer = sorter.room(MAX_SOURCES)
            matched, found, left = search(
                array, held, streamed[done:], firsts[done:], ends[done:], min_overlap, starts, buffer
            )
            sorter.advance(found)
            done, crowded = done + matched, crowded + left
    return sorter.finish(), crowded


def _by_minimizer(task: Task, subjects: Sorted, queries: Sorted) -> Iterator[tuple[Rows, Rows]]:
    """Batches of subjects, those that reach furthest first, each with the queries of the same minimizers."""
    cursor = Cursor(queries.between(subjects.low, subjects.high).batches(task, 16), MINIMIZER)
    for held in whole_groups(subjects.batches(task, 8), MAX_SUBJECTS + 1):
        for streamed in cursor.before(int(held[-1, MINIMIZER.hash]) + 1):
            yield held, streamed


@inlined
def _placed(seeds: Rows, row: int) -> tuple[int, int, int]:
    """Where the strand's bases start in the array, and how many lie before the seed and from it on."""
    return (
        32 * ((seeds[row, MINIMIZER.place] >> LENGTH_BITS) + 1),
        seeds[row, MINIMIZER.place] & LENGTH_MASK,
        -seeds[row, MINIMIZER.minus_tail],
    )


@inlined
def _read_at(array: Paged, start: int) -> int:
    return word(array, (start >> 5) - 1) >> LENGTH_BITS


@inlined
def _note(found: Rows, row: int, target: int, source: int, length: int, left_hang: int, right_hang: int) -> None:
    found[row, OVERLAP.target], found[row, OVERLAP.source], found[row, OVERLAP.length] = target, source, length
    found[row, OVERLAP.left_hang], found[row, OVERLAP.right_hang], found[row, OVERLAP.implied] = (
        left_hang,
        right_hang,
        0,
    )


@kernel
def _contain(
    array: Paged, subjects: Rows, queries: Rows, firsts: Ints, ends: Ints, min_overlap: int, starts: Ints, found: Rows
) -> tuple[int, int, int]:
    query = count = 0
    while query < len(queries) and count < len(found):
        start, before, after = _placed(queries, query)
        length, longest, containers = before + after, 0, 0
        for subject in range(firsts[query], ends[query]):
            origin, head, tail = _placed(subjects, subject)
            if tail < after:
                break
            # A read's reverse strand would only find the same again.
            fits = head >= before and head + tail > length and _read_at(array, start) & 1 == 0
            if fits and starts_with(array, origin + head - before, start, length):
                containers += 1
                if head + tail > longest:
                    longest, read = head + tail, _read_at(array, start)
                    _note(found, count, read, _read_at(array, origin), length, head - before, after - tail)
        if containers:
            found[count, OVERLAP.implied], found[count, OVERLAP.dropped] = containers - 1, _CONTAINED
            count += 1
        query += 1
    return query, count, 0


@kernel
def _dovetail(
    array: Paged, subjects: Rows, queries: Rows, firsts: Ints, ends: Ints, min_overlap: int, starts: Ints, found: Rows
) -> tuple[int, int, int]:
    query = count = crowded = 0
    while query < len(queries) and count + MAX_SOURCES <= len(found):
        sources = _sources(
            array, subjects[firsts[query] : ends[query]], queries, query, min_overlap, starts, found[count:]
        )
        query, count, crowded = query + 1, count + max(sources, 0), crowded + (sources == CROWDED)
    return query, count, crowded


@subroutine
def _sources(
    array: Paged, subjects: Rows, queries: Rows, query: int, min_overlap: int, starts: Ints, found: Rows
) -> int:
    """Note the overlaps into a query that no other implies, longest first. Returns their number, or CROWDED."""
    if len(subjects) > MAX_SUBJECTS:
        return CROWDED
    start, before, after = _placed(queries, query)
    count = 0
    for subject in range(len(subjects)):
        origin, head, tail = _placed(subjects, subject)
        length, hang = before + tail, head - before
        if length < min_overlap:
            break
        if hang <= 0 or tail >= after:
            continue
        nearer = _implying(array, origin + hang, hang, length, starts, found, count)
        if nearer < count:
            found[nearer, OVERLAP.implied] += 1
        elif starts_with(array, origin + hang, start, length):
            if count == MAX_SOURCES:
                return CROWDED
            _note(found, count, _read_at(array, start), _read_at(array, origin), length, hang, after - tail)
            starts[count], found[count, OVERLAP.dropped] = origin, _NOT_RECIPROCAL
            count += 1
    return count


@inlined
def _implying(array: Paged, hang_end: int, hang: int, length: int, starts: Ints, found: Rows, count: int) -> int:
    """The first of the `count` sources found that this subject overlaps on its way to the query, or `count`."""
    for row in range(count):
        shared = found[row, OVERLAP.left_hang]
        between = found[row, OVERLAP.length] > length and shared < hang
        if between and starts_with(array, hang_end - shared, starts[row], shared + length):
            return row
    return count
