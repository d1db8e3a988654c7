"""What a guest learns from the hosts of its seed: who contains it, or who comes before it.

Every strand that overlaps the guest's start is among them, so transitive overlaps are told apart on
the spot and only counted:

    a  ------------------>              a to guest is implied by b to guest, because b overlaps
    b       ------------------>         the guest by more and agrees with a in front of it.
    guest        ------------------>
"""

from collections.abc import Callable, Iterator

import numpy as np

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Ints, Rows, inlined, kernel, subroutine
from ooc.engine.sort.sorting import Sorted, Sorter
from ooc.engine.sort.streams import Cursor, whole_groups
from ooc.engine.storage.paged import Paged, open_paged, word
from ooc.overlap.strands import HASH, LENGTH_BITS, LONGEST, PLACE, REACH, Strands, starts_with
from ooc.overlap.tables import Verdict

# A row has the columns of `overlaps`.
TARGET, SOURCE, LENGTH, LEFT_HANG, RIGHT_HANG, IMPLIED, VERDICT, WIDTH = range(8)
# The bounds on work in a repeat of many copies. A guest past either gets no dovetail.
MAX_HOSTS, MAX_SOURCES = 2000, 64
CROWDED = -1
# Returns the guests met, the rows found and the guests crowded out.
_Search = Callable[..., tuple[int, int, int]]
_CONTAINED, _UNSECONDED = int(Verdict.CONTAINED), int(Verdict.REPEAT)


def find_containments(task: Task, hosts: Sorted, guests: Sorted, strands: Strands) -> Sorted:
    """A row for each contained read, with the longest strand that holds it."""
    return _meet(task, hosts, guests, strands, 0, _contain)[0]


def find_dovetails(task: Task, hosts: Sorted, guests: Sorted, strands: Strands, min_overlap: int) -> tuple[Sorted, int]:
    """The rows, which count as dropped until the other strand seconds them, and the guests crowded out."""
    return _meet(task, hosts, guests, strands, min_overlap, _dovetail)


def _meet(
    task: Task, hosts: Sorted, guests: Sorted, strands: Strands, min_overlap: int, search: _Search
) -> tuple[Sorted, int]:
    sorter, array, crowded = Sorter(task, WIDTH, 3), open_paged(task, strands.file, 4), 0
    starts = np.empty(MAX_SOURCES, np.int64)
    for present, arrived in _together(task, hosts, guests):
        firsts, ends = (np.searchsorted(present[:, HASH], arrived[:, HASH], side) for side in ("left", "right"))
        done = 0
        while done < len(arrived):
            room = sorter.room(MAX_SOURCES)
            met, found, left = search(
                array, present, arrived[done:], firsts[done:], ends[done:], min_overlap, starts, room
            )
            sorter.advance(found)
            done, crowded = done + met, crowded + left
    return sorter.finish(), crowded


def _together(task: Task, hosts: Sorted, guests: Sorted) -> Iterator[tuple[Rows, Rows]]:
    """A seed's hosts are held, those that reach furthest first, while its guests stream by."""
    cursor = Cursor(guests.between(hosts.low, hosts.high).batches(task, 16), guests.width)
    for present in whole_groups(hosts.batches(task, 8), MAX_HOSTS + 1):
        for arrived in cursor.before(int(present[-1, HASH]) + 1):
            yield present, arrived


@inlined
def _placed(seeds: Rows, row: int) -> tuple[int, int, int]:
    """Where the strand's bases start in the array, and how many lie before the seed and from it on."""
    return 32 * ((seeds[row, PLACE] >> LENGTH_BITS) + 1), seeds[row, PLACE] & LONGEST, -seeds[row, REACH]


@inlined
def _read_at(array: Paged, start: int) -> int:
    return word(array, (start >> 5) - 1) >> LENGTH_BITS


@inlined
def _note(found: Rows, row: int, target: int, source: int, length: int, left_hang: int, right_hang: int) -> None:
    found[row, TARGET], found[row, SOURCE], found[row, LENGTH] = target, source, length
    found[row, LEFT_HANG], found[row, RIGHT_HANG], found[row, IMPLIED] = left_hang, right_hang, 0


@kernel
def _contain(
    array: Paged, hosts: Rows, guests: Rows, firsts: Ints, ends: Ints, min_overlap: int, starts: Ints, found: Rows
) -> tuple[int, int, int]:
    guest = count = 0
    while guest < len(guests) and count < len(found):
        start, before, after = _placed(guests, guest)
        length, longest, holders = before + after, 0, 0
        for host in range(firsts[guest], ends[guest]):
            origin, head, tail = _placed(hosts, host)
            if tail < after:
                break
            # A read's reverse strand would only find the same again.
            fits = head >= before and head + tail > length and _read_at(array, start) & 1 == 0
            if fits and starts_with(array, origin + head - before, start, length):
                holders += 1
                if head + tail > longest:
                    longest, read = head + tail, _read_at(array, start)
                    _note(found, count, read, _read_at(array, origin), length, head - before, after - tail)
        if holders:
            found[count, IMPLIED], found[count, VERDICT] = holders - 1, _CONTAINED
            count += 1
        guest += 1
    return guest, count, 0


@kernel
def _dovetail(
    array: Paged, hosts: Rows, guests: Rows, firsts: Ints, ends: Ints, min_overlap: int, starts: Ints, found: Rows
) -> tuple[int, int, int]:
    guest = count = crowded = 0
    while guest < len(guests) and count + MAX_SOURCES <= len(found):
        sources = _sources(array, hosts[firsts[guest] : ends[guest]], guests, guest, min_overlap, starts, found[count:])
        guest, count, crowded = guest + 1, count + max(sources, 0), crowded + (sources == CROWDED)
    return guest, count, crowded


@subroutine
def _sources(array: Paged, hosts: Rows, guests: Rows, guest: int, min_overlap: int, starts: Ints, found: Rows) -> int:
    """Note the overlaps into a guest that no other implies, longest first. Returns their number, or CROWDED."""
    if len(hosts) > MAX_HOSTS:
        return CROWDED
    start, before, after = _placed(guests, guest)
    count = 0
    for host in range(len(hosts)):
        origin, head, tail = _placed(hosts, host)
        length, hang = before + tail, head - before
        if length < min_overlap:
            break
        if hang <= 0 or tail >= after:
            continue
        nearer = _implying(array, origin + hang, hang, length, starts, found, count)
        if nearer < count:
            found[nearer, IMPLIED] += 1
        elif starts_with(array, origin + hang, start, length):
            if count == MAX_SOURCES:
                return CROWDED
            _note(found, count, _read_at(array, start), _read_at(array, origin), length, hang, after - tail)
            starts[count], found[count, VERDICT] = origin, _UNSECONDED
            count += 1
    return count


@inlined
def _implying(array: Paged, hang_end: int, hang: int, length: int, starts: Ints, found: Rows, count: int) -> int:
    """The first of the `count` sources found that this host overlaps on its way to the guest, or `count`."""
    for row in range(count):
        shared = found[row, LEFT_HANG]
        between = found[row, LENGTH] > length and shared < hang
        if between and starts_with(array, hang_end - shared, starts[row], shared + length):
            return row
    return count
