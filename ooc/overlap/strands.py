"""Both strands of each read in one array on disk, and the seeds that bring overlapping strands together.

A strand is a word of (oriented read << LENGTH_BITS | length) and then its packed bases. A strand that
another overlaps or contains shares its first `min_overlap` bases with it, and so their minimizer. Each
strand is therefore a *guest* at that one minimizer, and a *host* at the minimizer of each of its windows.
"""

from dataclasses import dataclass

import numpy as np

from ooc.dna.bases import CODES
from ooc.dna.packing import first_bases, joined_words
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import mix, unsigned
from ooc.engine.jit.kernels import ConstBytes, ConstInts, Ints, Rows, inlined, kernel
from ooc.engine.sort.sorting import Sorted, Sorter
from ooc.engine.sort.streams import ABSENT, Cursor
from ooc.engine.storage.files import File
from ooc.engine.storage.paged import Paged, open_paged, word
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table, to_ragged

LENGTH_BITS = 16
LONGEST = (1 << LENGTH_BITS) - 1
# A seed is its hash, minus the bases from it to the strand's end, and (header's word << LENGTH_BITS | offset).
HASH, REACH, PLACE = range(3)
SHORTEST_SEED, LONGEST_SEED = 16, 32


@record
@dataclass(frozen=True)
class Strands:
    """`bounds` cuts the array between reads into spans of about a task's work."""

    file: File
    bounds: tuple[int, ...]
    reads: int
    longest: int

    @property
    def spans(self) -> list[tuple[int, int]]:
        return list(zip(self.bounds, self.bounds[1:], strict=False))


def store_strands(task: Task, reads: Table, left_out: Sorted, min_overlap: int) -> Strands:
    """Leaves out the reads too short to overlap, and those whose forward strands are the keys of `left_out`."""
    draft, cursor = task.scratch("array"), Cursor(left_out.batches(task), left_out.width)
    bounds, words, count, longest = [0], 0, 0, 0
    for batch in reads.batches(["id", "sequence"]):
        ids, (text, offsets) = batch["id"].to_numpy(), to_ragged(batch["sequence"])
        lengths = np.diff(offsets)
        kept = np.flatnonzero((cursor.find(2 * ids)[:, 0] == ABSENT) & (lengths >= min_overlap))
        packed = np.empty(2 * int(((lengths[kept] + 63) >> 5).sum()), np.int64)
        _pack_strands(ids, text, offsets, kept, packed)
        if words - bounds[-1] > task.budget.items(8, 8):
            bounds.append(words)
        words += draft.write(packed) // 8
        count, longest = count + len(kept), int(lengths.max(initial=longest))
    # A comparison reads one word past a strand's last.
    draft.write(np.zeros(1, np.int64))
    return Strands(draft.close(), (*bounds, words), count, longest)


def sow(task: Task, span: tuple[int, int], strands: Strands, min_overlap: int) -> tuple[Sorted, Sorted]:
    """The seeds of the hosts and of the guests in a span of the array."""
    hosts, guests, array = Sorter(task, 3, 3, 2), Sorter(task, 3, 1, 4), open_paged(task, strands.file, 64)
    seed_length = min(min_overlap, LONGEST_SEED, max(SHORTEST_SEED, min_overlap // 2))
    hashes, header = np.empty(strands.longest, np.int64), span[0]
    while header < span[1]:
        rooms = hosts.room(strands.longest), guests.room(1)
        header, new_hosts, new_guests = _sow(array, header, span[1], min_overlap, seed_length, hashes, *rooms)
        hosts.advance(new_hosts)
        guests.advance(new_guests)
    return hosts.finish(), guests.finish()


@inlined
def starts_with(array: Paged, base: int, start: int, count: int) -> bool:
    """Whether the `count` bases from `base` on are the first of the strand whose bases begin at `start`."""
    low = word(array, base >> 5)
    for step in range((count + 31) >> 5):
        high = word(array, (base >> 5) + step + 1)
        if first_bases(joined_words(low, high, base & 31) ^ word(array, (start >> 5) + step), count - 32 * step):
            return False
        low = high
    return True


@kernel
def _pack_strands(ids: ConstInts, text: ConstBytes, offsets: Ints, kept: Ints, packed: Ints) -> None:
    header = 0
    for read in kept:
        start, length = offsets[read], offsets[read + 1] - offsets[read]
        size = (length + 63) >> 5
        packed[header] = 2 * ids[read] << LENGTH_BITS | length
        packed[header + size] = (2 * ids[read] + 1) << LENGTH_BITS | length
        for first in range(0, length, 32):
            forward = backward = 0
            for at in range(first, min(first + 32, length)):
                forward |= (CODES[text[unsigned(start + at)]] & 3) << 2 * (at - first)
                backward |= (~CODES[text[unsigned(start + length - 1 - at)]] & 3) << 2 * (at - first)
            packed[header + 1 + (first >> 5)], packed[header + size + 1 + (first >> 5)] = forward, backward
        header += 2 * size


@kernel
def _sow(
    array: Paged, header: int, end: int, window: int, seed_length: int, hashes: Ints, hosts: Rows, guests: Rows
) -> tuple[int, int, int]:
    """Of equal hashes in a window the first is its minimizer, so that equal windows choose alike."""
    new_hosts = new_guests = 0
    while header < end and new_guests < len(guests) and new_hosts + len(hashes) <= len(hosts):
        length, seeds, least = word(array, header) & LONGEST, window - seed_length + 1, -1
        _hash_seeds(array, header + 1, length - seed_length + 1, seed_length, hashes)
        for first in range(length - window + 1):
            before = least
            for at in range(first if least < first else first + seeds - 1, first + seeds):
                if least < first or hashes[unsigned(at)] < hashes[unsigned(least)]:
                    least = at
            if least != before:
                _put(hosts, new_hosts, hashes[least], header, least, length)
                new_hosts += 1
            if first == 0:
                _put(guests, new_guests, hashes[least], header, least, length)
                new_guests += 1
        header += (length + 63) >> 5
    return header, new_hosts, new_guests


@inlined
def _hash_seeds(array: Paged, first_word: int, count: int, seed_length: int, hashes: Ints) -> None:
    mask = first_bases(-1, seed_length)
    for first in range(0, count, 32):
        low, high = word(array, first_word + (first >> 5)), word(array, first_word + (first >> 5) + 1)
        for skipped in range(min(32, count - first)):
            # The 1 keeps poly-A from being the least of all.
            hashes[unsigned(first + skipped)] = mix((joined_words(low, high, skipped) & mask) + 1)


@inlined
def _put(seeds: Rows, row: int, hashed: int, header: int, offset: int, length: int) -> None:
    seeds[row, HASH], seeds[row, REACH], seeds[row, PLACE] = hashed, offset - length, header << LENGTH_BITS | offset
