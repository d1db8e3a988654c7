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
from ooc.engine.sort.rows import empty_rows, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter
from ooc.engine.sort.streams import summed
from ooc.engine.storage.paged import Paged, open_paged, word
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table, TableSpec, TableWriter, write_table
from ooc.limits.suffixes import SUFFIX, with_earlier
from ooc.limits.tables import COPY_FIELDS, REPEAT, REPEAT_LENGTHS, TALLY
from ooc.limits.text import GenomeText
from ooc.thresholds.limits import MAX_COPIES, MAX_LISTED

# In place of a number of copies: tally the repeats of both kinds, and list none.
COUNT = 0
# A listed repeat. Its length is negated, to sort the longest first, and `_place` says where each copy is.
LISTED_TRIPLE = row_layout("negated_length", "first", "second", "third")
LISTED_PAIR = row_layout(*LISTED_TRIPLE._fields[:-1])
# The longest sequence with two copies, with three, and with over MAX_COPIES.
LONGEST = row_layout("repeat", "triple", "crowded")


@record
@dataclass(frozen=True)
class RepeatCounts:
    """The repeats in one range of suffixes: rows of TALLY, and the lengths of LONGEST."""

    counts: Sorted
    longest_repeat: int
    longest_triple: int
    longest_crowded: int


def count_repeats(task: Task, suffixes: Sorted, text: GenomeText) -> RepeatCounts:
    counts, longest = Sorter(task, TALLY, keys=1), np.zeros(len(LONGEST), np.int64)
    for rows in _scanned(task, suffixes, text, COUNT, 1, longest):
        for sums in summed([sort_rows(rows, keys=1)], keys=1):
            counts.add(sums)
    return RepeatCounts(counts.finish(), *longest.tolist())


def write_lengths(task: Task, counts: Sorted) -> tuple[Table, list[int], int]:
    """Write `repeat_lengths`. Also returns the sum of each column, and the longest palindrome."""
    table = write_table(task, REPEAT_LENGTHS, summed(counts.batches(task), keys=1))
    totals, palindrome = np.zeros(len(TALLY), np.int64), 0
    for rows in table.rows(*REPEAT_LENGTHS.columns):
        totals += rows.sum(axis=0)
        palindrome = int(rows[rows[:, TALLY.palindromes] > 0, TALLY.length].max(initial=palindrome))
    return table, totals.tolist(), palindrome


def shortest_listed(task: Task, lengths: Table, column: str, total: int, shortest: int) -> int:
    """The least length from which at most `MAX_LISTED` rows are left. The greatest length is always kept."""
    for length, count in (rows.T for rows in lengths.rows("length", column)):
        left = total - np.cumsum(count)
        cut = (left + count > MAX_LISTED) & (left > 0)
        shortest, total = int(length[cut].max(initial=shortest - 1)) + 1, int(left[-1])
    return shortest


def list_repeats(task: Task, suffixes: Sorted, text: GenomeText, copies: int, min_length: int) -> Sorted:
    """The repeats of so many copies, longest first."""
    layout = LISTED_PAIR if copies == 2 else LISTED_TRIPLE
    sorter = Sorter(task, layout, keys=len(layout))
    for rows in _scanned(task, suffixes, text, copies, min_length, np.zeros(len(LONGEST), np.int64)):
        sorter.add(rows[:, : len(layout)])
    return sorter.finish()


def write_repeats(task: Task, listed: Sorted, text: GenomeText, spec: TableSpec) -> Table:
    writer, starts, written = TableWriter(task, spec), open_paged(task, text.starts, 8), 0
    for rows in listed.batches(task, share=8):
        located = np.empty((len(rows), len(spec.columns)), np.int64)
        _locate(rows, starts, text.records, written, located)
        writer.add_rows(located)
        written += len(rows)
    return writer.finish()


def _scanned(
    task: Task, suffixes: Sorted, text: GenomeText, copies: int, min_length: int, longest: Ints
) -> Iterator[Rows]:
    """What `_scan` finds in a range of suffixes. Each batch is overwritten by the next."""
    found = empty_rows(TALLY if copies == COUNT else LISTED_TRIPLE, MAX_COPIES**2 // 2 + task.budget.items(32, 16))
    earlier = empty_rows(SUFFIX)
    for batch in with_earlier(suffixes, MAX_COPIES).batches(task):
        rows = np.concatenate([earlier, batch])
        row = max(len(earlier), int(np.searchsorted(rows[:, SUFFIX.rank], suffixes.low or 0)))
        while row < len(rows):
            row, count = _scan(rows, row, text.size, copies, min_length, longest, found)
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
def _is_canonical(a: int, b: int, c: int) -> bool:
    """Whether a triple repeat comes before its reverse complement. Only the first of the two is kept."""
    return _ordered(a, b, c) <= _ordered(a ^ 1, b ^ 1, c ^ 1)


@inlined
def _list(found: Rows, row: int, length: int, first: int, second: int, third: int) -> int:
    found[row, LISTED_TRIPLE.negated_length], found[row, LISTED_TRIPLE.first] = -length, first
    found[row, LISTED_TRIPLE.second], found[row, LISTED_TRIPLE.third] = second, third
    return row + 1


@inlined
def _tally(found: Rows, row: int, length: int, repeats: int, palindromes: int, triples: int) -> int:
    found[row, TALLY.length], found[row, TALLY.repeats] = length, repeats
    found[row, TALLY.palindromes], found[row, TALLY.triple_repeats] = palindromes, triples
    return row + 1


@kernel
def _scan(rows: Rows, row: int, size: int, copies: int, min_length: int, longest: Ints, found: Rows) -> tuple[int, int]:
    """List the repeats of so many `copies`, or COUNT both kinds, until `found` may overflow."""
    count = 0
    while row < len(rows) and count + MAX_COPIES**2 // 2 <= len(found):
        before, length = rows[row, SUFFIX.before], rows[row, SUFFIX.shared]
        varied = before == N
        for back in range(1, min(row, MAX_COPIES) + 1):
            length = min(length, rows[row - back + 1, SUFFIX.shared])
            if length < min_length:
                break
            if back <= 2:
                kind = LONGEST.repeat if back == 1 else LONGEST.triple
                longest[kind] = max(longest[kind], length)
            if back == MAX_COPIES:
                longest[LONGEST.crowded] = max(longest[LONGEST.crowded], length)
                break
            differs = before == N or rows[row - back, SUFFIX.before] != before
            varied |= differs
            if not varied:
                continue
            a, b = (
                _place(rows[row, SUFFIX.position], length, size),
                _place(rows[row - back, SUFFIX.position], length, size),
            )
            a, b, triples = min(a, b), max(a, b), 0
            pairs = int(differs and a & 1 == 0)
            if pairs and copies == 2:
                count = _list(found, count, length, a, b, 0)
            for between in range(row - back + 1, row if copies != 2 else 0):
                c = _place(rows[between, SUFFIX.position], length, size)
                if (differs or rows[between, SUFFIX.before] != before) and _is_canonical(a, b, c):
                    triples += 1
                    if copies == 3:
                        low, middle, high = _ordered(a, b, c)
                        count = _list(found, count, length, low, middle, high)
            if copies == COUNT and pairs + triples:
                count = _tally(found, count, length, pairs, pairs * (a ^ b == 1), triples)
        row += 1
    return row, count


@kernel
def _locate(rows: Rows, starts: Paged, records: int, written: int, located: Rows) -> None:
    """Turn listed repeats into rows of their table, finding each copy's record by binary search."""
    for row in range(len(rows)):
        located[row, REPEAT.id], located[row, REPEAT.length] = written + row + 1, -rows[row, LISTED_PAIR.negated_length]
        for copy in range(rows.shape[1] - LISTED_PAIR.first):
            place, shift = rows[row, LISTED_PAIR.first + copy], copy * len(COPY_FIELDS)
            position, low, high = place >> 1, 0, records - 1
            while low < high:
                middle = (low + high + 1) >> 1
                low, high = (middle, high) if word(starts, middle) <= position else (low, middle - 1)
            located[row, REPEAT.record_1 + shift] = low + 1
            located[row, REPEAT.start_1 + shift] = position - word(starts, low) + 1
            located[row, REPEAT.reverse_1 + shift] = place & 1
