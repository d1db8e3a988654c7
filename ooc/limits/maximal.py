"""Maximal repeats and triple repeats, read off the sorted suffixes.

Suffixes that share a prefix are neighbours, and they differ where it ends. They are a maximal repeat
if they also differ just before it. Each suffix is tried only with the `MAX_COPIES - 1` before it,
which bounds the work on satellites. The longest repeats of either kind are next to each other, so
their lengths are exact whatever the number of copies.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ooc.dna.bases import N
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Ints, Rows, inlined, kernel
from ooc.engine.sort.radix import sort_rows
from ooc.engine.sort.sorting import Sorted, Sorter
from ooc.engine.sort.streams import summed
from ooc.engine.storage.paged import Paged, open_paged, word
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table, TableSpec, TableWriter, write_table
from ooc.limits.suffixes import BEFORE, POSITION, RANK, SHARED, with_earlier
from ooc.limits.tables import REPEAT_LENGTHS
from ooc.limits.text import GenomeText

MAX_COPIES = 32
MAX_LISTED = 2_000_000
COUNT = 0
LENGTH, PAIRS, PALINDROMES, TRIPLES = range(4)


@record
@dataclass(frozen=True)
class RepeatCensus:
    """`counts` has the rows of `repeat_lengths`. `longest_crowded` has more than `MAX_COPIES` copies."""

    counts: Sorted
    longest_repeat: int
    longest_triple: int
    longest_crowded: int


def count_repeats(task: Task, suffixes: Sorted, text: GenomeText) -> RepeatCensus:
    counts, longest = Sorter(task, 4, 1), np.zeros(3, np.int64)
    for rows in _scanned(task, suffixes, text, COUNT, 1, longest):
        for sums in summed([sort_rows(rows, 1)], 1):
            counts.add(sums)
    return RepeatCensus(counts.finish(), *longest.tolist())


def write_lengths(task: Task, counts: Sorted) -> tuple[Table, list[int], int]:
    """Also how many rows there are of each column, and the longest palindrome."""
    table = write_table(task, REPEAT_LENGTHS, summed(counts.batches(task), 1))
    totals, palindrome = np.zeros(4, np.int64), 0
    for rows in table.rows(*REPEAT_LENGTHS.columns):
        totals += rows.sum(axis=0)
        palindrome = int(rows[rows[:, PALINDROMES] > 0, LENGTH].max(initial=palindrome))
    return table, totals.tolist(), palindrome


def shortest_listed(task: Task, lengths: Table, column: str, total: int, shortest: int) -> int:
    """The least length from which at most `MAX_LISTED` rows are left. The greatest length is always kept."""
    for rows in lengths.rows("length", column):
        left = total - np.cumsum(rows[:, 1])
        cut = (left + rows[:, 1] > MAX_LISTED) & (left > 0)
        shortest, total = int(rows[cut, 0].max(initial=shortest - 1)) + 1, int(left[-1])
    return shortest


def list_repeats(task: Task, suffixes: Sorted, text: GenomeText, copies: int, least: int) -> Sorted:
    """Rows of the negated length and the place of each copy."""
    sorter = Sorter(task, 1 + copies, 1 + copies)
    for rows in _scanned(task, suffixes, text, copies, least, np.zeros(3, np.int64)):
        sorter.add(rows[:, : 1 + copies])
    return sorter.finish()


def write_repeats(task: Task, listed: Sorted, text: GenomeText, spec: TableSpec) -> Table:
    writer, starts, written = TableWriter(task, spec), open_paged(task, text.starts, 8), 0
    for rows in listed.batches(task, 8):
        located = np.empty((len(rows), len(spec.columns)), np.int64)
        _locate(rows, starts, text.records, written, located)
        writer.add_rows(located)
        written += len(rows)
    return writer.finish()


def _scanned(task: Task, suffixes: Sorted, text: GenomeText, copies: int, least: int, longest: Ints) -> Iterator[Rows]:
    """Each batch is overwritten by the next."""
    found = np.empty((MAX_COPIES**2 // 2 + task.budget.items(32, 16), 4), np.int64)
    earlier: Rows = np.empty((0, 4), np.int64)
    for batch in with_earlier(suffixes, MAX_COPIES).batches(task):
        rows = np.concatenate([earlier, batch])
        row = max(len(earlier), int(np.searchsorted(rows[:, RANK], suffixes.low or 0)))
        while row < len(rows):
            row, count = _scan(rows, row, text.size, copies, least, longest, found)
            yield found[:count]
        earlier = rows[-MAX_COPIES:].copy()


@inlined
def _place(position: int, length: int, size: int) -> int:
    """Twice the start of a copy on the forward strand, plus one if it is read in reverse."""
    return 2 * position if position < size else 2 * (2 * size - position - length) + 1


@inlined
def _ordered(a: int, b: int, c: int) -> tuple[int, int, int]:
    low, high = min(a, b, c), max(a, b, c)
    return low, a + b + c - low - high, high


@inlined
def _stands_for_both_strands(a: int, b: int, c: int) -> bool:
    """Of a triple repeat and its reverse complement, only the one that comes first is kept."""
    return _ordered(a, b, c) <= _ordered(a ^ 1, b ^ 1, c ^ 1)


@inlined
def _put(found: Rows, row: int, a: int, b: int, c: int, d: int) -> int:
    found[row, 0], found[row, 1], found[row, 2], found[row, 3] = a, b, c, d
    return row + 1


@kernel
def _scan(rows: Rows, row: int, size: int, copies: int, least: int, longest: Ints, found: Rows) -> tuple[int, int]:
    """List the repeats of so many `copies`, or COUNT both kinds, until `found` may overflow."""
    count = 0
    while row < len(rows) and count + MAX_COPIES**2 // 2 <= len(found):
        before, length = rows[row, BEFORE], rows[row, SHARED]
        varied = before == N
        for back in range(1, min(row, MAX_COPIES) + 1):
            length = min(length, rows[row - back + 1, SHARED])
            if length < least:
                break
            if back <= 2:
                longest[back - 1] = max(longest[back - 1], length)
            if back == MAX_COPIES:
                longest[2] = max(longest[2], length)
                break
            differs = before == N or rows[row - back, BEFORE] != before
            varied |= differs
            if not varied:
                continue
            a, b = _place(rows[row, POSITION], length, size), _place(rows[row - back, POSITION], length, size)
            a, b, triples = min(a, b), max(a, b), 0
            pairs = int(differs and a & 1 == 0)
            if pairs and copies == 2:
                count = _put(found, count, -length, a, b, 0)
            for between in range(row - back + 1, row if copies != 2 else 0):
                c = _place(rows[between, POSITION], length, size)
                if (differs or rows[between, BEFORE] != before) and _stands_for_both_strands(a, b, c):
                    triples += 1
                    if copies == 3:
                        low, middle, high = _ordered(a, b, c)
                        count = _put(found, count, -length, low, middle, high)
            if copies == COUNT and pairs + triples:
                count = _put(found, count, length, pairs, pairs * (a ^ b == 1), triples)
        row += 1
    return row, count


@kernel
def _locate(rows: Rows, starts: Paged, records: int, written: int, located: Rows) -> None:
    for row in range(len(rows)):
        located[row, 0], located[row, 1] = written + row + 1, -rows[row, 0]
        for copy in range(1, rows.shape[1]):
            position, low, high = rows[row, copy] >> 1, 0, records - 1
            while low < high:
                middle = (low + high + 1) >> 1
                low, high = (middle, high) if word(starts, middle) <= position else (low, middle - 1)
            located[row, 3 * copy - 1] = low + 1
            located[row, 3 * copy] = position - word(starts, low) + 1
            located[row, 3 * copy + 1] = rows[row, copy] & 1
