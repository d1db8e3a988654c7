"""The condensed K-mer graph of a set of reads, for any K, without holding all K-mers.

A fork is a K-mer with two ways in or two ways out. Forks are found a share of the hashes at a time.
The unitigs between them are then walked along the reads, changing reads wherever another one starts.
"""

from dataclasses import dataclass

import numpy as np

from ooc.engine.jit.bits import mix
from ooc.engine.jit.kernels import Bytes, Ints, Rows, inlined, kernel
from ooc.engine.sort.rows import empty_rows, row_layout
from ooc.limits.trials.simulation import SYMBOLS, Reads, TooLargeError, base_power, hash_of, rolled
from ooc.thresholds.limits import MAX_FORKS, MAX_PASSAGES

MAX_SLOTS = 1 << 22
NONE, SEVERAL = SYMBOLS, SYMBOLS + 1
EMPTY = -1
# A K-mer that is a fork, or the first of a read, or both.
MARK = row_layout("key", "fork", "start", "walked")
# A read that holds a fork: the symbols before and after it, and how many are left in the read.
PASSAGE = row_layout("read", "fork", "before", "after", "left")


@dataclass(frozen=True)
class KmerGraph:
    """The forks and the unitigs between them.

    `unitigs` maps (fork, symbol after it) to (fork reached, symbol before that, symbols spelt). `passages` has rows of
    PASSAGE, and `rings` are the components without a fork.
    """

    forks: int
    unitigs: dict[tuple[int, int], tuple[int, int, Bytes]]
    passages: Rows
    rings: list[Bytes]


def condensed_graph(reads: Reads, k: int) -> KmerGraph | None:
    """The reads' graph; None if it has a dead end, as no set of circles then holds all of it."""
    if k >= reads.length or (forks := _forks(reads, k)) is None:
        return None
    marks = np.full((1 << (2 * (len(forks) + len(reads.starts))).bit_length(), len(MARK)), EMPTY, np.int64)
    passages, power = empty_rows(PASSAGE, MAX_PASSAGES), base_power(k)
    if (count := _mark(reads, k, power, forks, marks, passages)) == MAX_PASSAGES:
        raise TooLargeError(f"the reads pass over {MAX_PASSAGES:,} forks of the K-mer graph")
    passages, spelt, size = passages[:count], np.empty(len(reads.text), np.uint8), 0
    unitigs, rings = {}, []
    for read, fork, _, after, left in _furthest_exits(passages).tolist():
        end = reads.starts[read] + reads.length
        length, reached, before = _walk(reads, k, power, marks, end - left - k, spelt[size:])
        unitigs[fork, after], size = (reached, before, spelt[size : size + length]), size + length
    unwalked = np.flatnonzero((marks[:, MARK.start] != EMPTY) & (marks[:, MARK.fork] == EMPTY))
    while len(unwalked := unwalked[marks[unwalked, MARK.walked] == EMPTY]):
        length, _, _ = _walk(reads, k, power, marks, marks[unwalked[0], MARK.start], spelt[size:])
        rings.append(spelt[size : size + length])
        size += length
    return KmerGraph(len(forks), unitigs, passages, rings)


def _forks(reads: Reads, k: int) -> Ints | None:
    table = np.empty(min(MAX_SLOTS, 1 << (2 * len(reads.text)).bit_length()), np.int64)
    shares, forks, count = -(-len(reads.text) * 10 // (len(table) * 7)), np.empty(MAX_FORKS, np.int64), 0
    for share in range(shares):
        if (count := _find_forks(reads, k, base_power(k), share, shares, table, forks, count)) < 0:
            return None
        if count == MAX_FORKS:
            raise TooLargeError(f"the K-mer graph has over {MAX_FORKS:,} forks")
    return np.sort(forks[:count])


def _furthest_exits(passages: Rows) -> Rows:
    """For each way out of each fork, the passage whose read goes on the longest."""
    exits = passages[passages[:, PASSAGE.after] != NONE]
    exits = exits[np.argsort(-exits[:, PASSAGE.left], kind="stable")]
    return exits[np.unique(exits[:, PASSAGE.fork] << 8 | exits[:, PASSAGE.after], return_index=True)[1]]


@inlined
def _flanks(reads: Reads, start: int, position: int, k: int) -> tuple[int, int]:
    before = NONE if position == start else int(reads.text[position - 1])
    return before, NONE if position + k == start + reads.length else int(reads.text[position + k])


@inlined
def _merged(known: int, seen: int) -> int:
    return seen if known == NONE else known if seen == NONE or seen == known else SEVERAL  # noqa: SIM109


@kernel
def _find_forks(reads: Reads, k: int, power: int, share: int, shares: int, table: Ints, forks: Ints, count: int) -> int:
    """Add one share's forks, or return -1 at a dead end. A slot holds a key and the symbols before and after it."""
    table[:] = EMPTY
    for start in reads.starts:
        value = hash_of(reads.text, start, k)
        for position in range(start, start + reads.length - k + 1):
            if position > start:
                value = rolled(value, reads.text, position - 1, k, power)
            key = mix(value)
            if (key >> 47) * shares >> 16 != share:
                continue
            slot = key & len(table) - 1
            while table[slot] != EMPTY and table[slot] >> 16 != key >> 16:
                slot = slot + 1 & len(table) - 1
            before, after = _flanks(reads, start, position, k)
            known = table[slot]
            if known != EMPTY:
                before, after = _merged(known >> 8 & 255, before), _merged(known & 255, after)
                if max(before, after) == SEVERAL and max(known >> 8 & 255, known & 255) != SEVERAL:
                    forks[count], count = key, count + 1
                    if count == len(forks):
                        return count
            table[slot] = key >> 16 << 16 | before << 8 | after
    for known in table:
        if known != EMPTY and (known >> 8 & 255 == NONE or known & 255 == NONE):
            return -1
    return count


@inlined
def _slot_of(marks: Rows, key: int) -> int:
    slot = key & len(marks) - 1
    while marks[slot, MARK.key] != EMPTY and marks[slot, MARK.key] != key:
        slot = slot + 1 & len(marks) - 1
    return slot


@kernel
def _mark(reads: Reads, k: int, power: int, forks: Ints, marks: Rows, passages: Rows) -> int:
    for fork in range(len(forks)):
        slot = _slot_of(marks, forks[fork])
        marks[slot, MARK.key], marks[slot, MARK.fork] = forks[fork], fork
    count = 0
    for read in range(len(reads.starts)):
        start = reads.starts[read]
        value = hash_of(reads.text, start, k)
        slot = _slot_of(marks, mix(value))
        marks[slot, MARK.key], marks[slot, MARK.start] = mix(value), start
        for position in range(start, start + reads.length - k + 1):
            if position > start:
                value = rolled(value, reads.text, position - 1, k, power)
            fork = marks[_slot_of(marks, mix(value)), MARK.fork]
            if fork != EMPTY and count < len(passages):
                passages[count, PASSAGE.read], passages[count, PASSAGE.fork] = read, fork
                passages[count, PASSAGE.before], passages[count, PASSAGE.after] = _flanks(reads, start, position, k)
                passages[count, PASSAGE.left] = start + reads.length - k - position
                count += 1
    return count


@kernel
def _walk(reads: Reads, k: int, power: int, marks: Rows, position: int, spelt: Bytes) -> tuple[int, int, int]:
    """Spell on to the next fork, or once round a ring. Returns the length, the fork and the symbol before it.

    With no dead end in the graph, another read starts before the one being followed runs out.
    """
    value, length = hash_of(reads.text, position, k), 0
    first = value
    while True:
        spelt[length], before = reads.text[position + k], int(reads.text[position])
        value = rolled(value, reads.text, position, k, power)
        position, length, slot = position + 1, length + 1, _slot_of(marks, mix(value))
        if marks[slot, MARK.start] != EMPTY:
            position, marks[slot, MARK.walked] = marks[slot, MARK.start], 1
        if marks[slot, MARK.fork] != EMPTY or value == first:
            return length, marks[slot, MARK.fork], before
