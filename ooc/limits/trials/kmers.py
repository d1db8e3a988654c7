"""The condensed K-mer graph of a set of reads, for any K, without holding all K-mers.

A fork is a K-mer with two ways in or two ways out. Forks are found a share of the hashes at a time.
The unitigs between them are then walked along the reads, changing reads wherever another one starts.
"""

from dataclasses import dataclass

import numpy as np

from ooc.engine.jit.bits import mix
from ooc.engine.jit.kernels import Bytes, Ints, Rows, inlined, kernel
from ooc.limits.trials.simulation import SYMBOLS, Reads, TooLargeError, base_power, hash_of, rolled

MAX_FORKS, MAX_PASSAGES, MAX_SLOTS = 10_000, 200_000, 1 << 22
NONE, SEVERAL = SYMBOLS, SYMBOLS + 1
EMPTY = -1
# The columns of a mark: a K-mer that is a fork, or the first of a read, or both.
KEY, FORK, START, WALKED = range(4)


@dataclass(frozen=True)
class KmerGraph:
    """`unitigs` maps (fork, symbol after it) to (fork reached, symbol before that, symbols spelt).

    `passages` has a row (read, fork, symbol before, symbol after, symbols left in the read) wherever a read
    holds a fork. `rings` are the components without one.
    """

    forks: int
    unitigs: dict[tuple[int, int], tuple[int, int, Bytes]]
    passages: Rows
    rings: list[Bytes]


def condensed_graph(reads: Reads, k: int) -> KmerGraph | None:
    """None if the graph has a dead end, as no set of circles then holds all of it."""
    if k >= reads.length or (forks := _forks(reads, k)) is None:
        return None
    marks = np.full((1 << (2 * (len(forks) + len(reads.starts))).bit_length(), 4), EMPTY, np.int64)
    passages, power = np.empty((MAX_PASSAGES, 5), np.int64), base_power(k)
    if (count := _mark(reads, k, power, forks, marks, passages)) == MAX_PASSAGES:
        raise TooLargeError(f"the reads pass over {MAX_PASSAGES:,} forks of the K-mer graph")
    passages, spelt, size = passages[:count], np.empty(len(reads.text), np.uint8), 0
    unitigs, rings = {}, []
    for read, fork, _, after, left in _furthest_exits(passages).tolist():
        end = reads.starts[read] + reads.length
        length, reached, before = _walk(reads, k, power, marks, end - left - k, spelt[size:])
        unitigs[fork, after], size = (reached, before, spelt[size : size + length]), size + length
    unwalked = np.flatnonzero((marks[:, START] != EMPTY) & (marks[:, FORK] == EMPTY))
    while len(unwalked := unwalked[marks[unwalked, WALKED] == EMPTY]):
        length, _, _ = _walk(reads, k, power, marks, marks[unwalked[0], START], spelt[size:])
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
    exits = passages[passages[:, 3] != NONE]
    exits = exits[np.argsort(-exits[:, 4], kind="stable")]
    return exits[np.unique(exits[:, 1] << 8 | exits[:, 3], return_index=True)[1]]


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
    while marks[slot, KEY] != EMPTY and marks[slot, KEY] != key:
        slot = slot + 1 & len(marks) - 1
    return slot


@kernel
def _mark(reads: Reads, k: int, power: int, forks: Ints, marks: Rows, passages: Rows) -> int:
    for fork in range(len(forks)):
        slot = _slot_of(marks, forks[fork])
        marks[slot, KEY], marks[slot, FORK] = forks[fork], fork
    count = 0
    for read in range(len(reads.starts)):
        start = reads.starts[read]
        value = hash_of(reads.text, start, k)
        slot = _slot_of(marks, mix(value))
        marks[slot, KEY], marks[slot, START] = mix(value), start
        for position in range(start, start + reads.length - k + 1):
            if position > start:
                value = rolled(value, reads.text, position - 1, k, power)
            fork = marks[_slot_of(marks, mix(value)), FORK]
            if fork != EMPTY and count < len(passages):
                passages[count, 0], passages[count, 1] = read, fork
                passages[count, 2], passages[count, 3] = _flanks(reads, start, position, k)
                passages[count, 4] = start + reads.length - k - position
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
        if marks[slot, START] != EMPTY:
            position, marks[slot, WALKED] = marks[slot, START], 1
        if marks[slot, FORK] != EMPTY or value == first:
            return length, marks[slot, FORK], before
