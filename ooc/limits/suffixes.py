"""Sorts the repeated suffixes of the text out of core, by prefix doubling, and measures what neighbours share.

Only suffixes whose first `shortest` bases occur twice take part; those that share these bases are a
family. A suffix's rank is that of its family plus twice the number of suffixes known to precede it
there, made odd if there are any. So ranks keep their order as ties break, and a family starts at
its only even rank.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ooc.dna.bases import N
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Ints, Rows, kernel
from ooc.engine.sort.rows import empty_rows, make_rows, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter, in_order, sort
from ooc.engine.sort.streams import Cursor
from ooc.engine.storage.records import record
from ooc.limits.text import GenomeText, TextReader, code_at, open_text

# A seed is a suffix's first bases, then the number of them that come before any N.
SEED_BASES, COUNT_BITS = 29, 5
COUNT_MASK = (1 << COUNT_BITS) - 1
RANKS_PER_TASK_BITS = 38
SHARE = 6
SEED = row_layout("seed", "position")
RANKED = row_layout("rank", "position")
BY_POSITION = row_layout("position", "rank", "tied")
TIE = row_layout("rank", "tie_breaker", "position")
# `predecessor` is the position of the suffix before this one in its family, or -1.
NEIGHBOURS = row_layout("position", "predecessor", "rank")
# A row of the suffix and LCP arrays: the bases `shared` with the suffix ranked before, and the code `before` it.
SUFFIX = row_layout("rank", "position", "shared", "before")
# The last comparison of two suffixes.
COMPARED = row_layout("position", "predecessor", "shared")


@record
@dataclass(frozen=True)
class RankedSuffixes:
    """One round's result: all its suffixes as BY_POSITION, and those that tie no longer as RANKED."""

    by_position: Sorted
    settled: Sorted
    tied: int


def sorted_suffixes(job: Job, text: GenomeText, shortest: int) -> list[Sorted]:
    """The repeated suffixes in order, as ranges of rows of SUFFIX."""
    settled = _rank_all(job, text, shortest)
    paired = job.map("predecessors", _pair_with_predecessors, ranges := job.shuffle("ranks", settled))
    job.drop(ranges)
    measured = job.map("shared", _measure_shared, ranges := job.shuffle("positions", paired), text, shortest)
    job.drop(ranges)
    return job.shuffle("suffixes", measured)


def _rank_all(job: Job, text: GenomeText, shortest: int) -> list[Sorted]:
    """Rank the suffixes by prefix doubling.

    With `shortest + shift` bases known, the suffix `shift` further on is ranked too, and tells `shift` more.
    """
    step, end = job.budget.items(16, 2), text.size * text.strands
    seeds = job.map("seeds", _seeds, [(low, min(low + step, end)) for low in range(0, end, step)], text, shortest)
    ranked = job.map("families", _rank_seeds, ranges := job.shuffle("by-seed", seeds), shortest)
    job.drop(ranges)
    settled, shift = [part.settled for part in ranked], SEED_BASES - shortest
    needed: list[Sorted] = []
    while any(part.tied for part in ranked):
        ranges = job.shuffle(f"by-position-{shift}", [*(part.by_position for part in ranked), *needed])
        looked = job.map(f"look-ahead-{shift}", _look_ahead, ranges, shift)
        job.drop(ranges)
        ranges, needed = job.shuffle(f"by-rank-{shift}", [ties for ties, _ in looked]), [kept for _, kept in looked]
        ranked = job.map(f"break-ties-{shift}", _break_ties, ranges)
        job.drop(ranges)
        settled, shift = [*settled, *(part.settled for part in ranked)], 2 * shift
    job.drop([part.by_position for part in ranked], needed)
    return settled


def _seeds(task: Task, span: tuple[int, int], text: GenomeText, shortest: int) -> Sorted:
    sorter, reader = Sorter(task, SEED, keys=2, share=2), open_text(task, text, share=64)
    piece = task.budget.items(16, 64)
    for low in range(*span, piece):
        room = sorter.room(piece)[: min(piece, span[1] - low)]
        sorter.advance(_fill_seeds(reader, low, text.size * text.strands, shortest, room))
    return sorter.finish()


@kernel
def _fill_seeds(text: TextReader, low: int, end: int, shortest: int, rows: Rows) -> int:
    high, bases, known, count = low + len(rows), 0, 0, 0
    for position in range(min(end, high + SEED_BASES) - 1, low - 1, -1):
        code = code_at(text, position)
        if code == N:
            bases = known = 0
        else:
            bases, known = code << 2 * (SEED_BASES - 1) | bases >> 2, min(SEED_BASES, known + 1)
        if position < high and known >= shortest:
            rows[count, SEED.seed], rows[count, SEED.position] = bases << COUNT_BITS | known, position
            count += 1
    return count


def _rank_seeds(task: Task, seeds: Sorted, shortest: int) -> RankedSuffixes:
    dropped = COUNT_BITS + 2 * (SEED_BASES - shortest)
    low, high = (None if bound is None else bound >> dropped << dropped for bound in (seeds.low, seeds.high))

    def families() -> Iterator[Rows]:
        starts = _GroupStarts()
        for rows in _with_neighbours(seeds.between(low, high).batches(task, SHARE)):
            same = rows[1:, SEED.seed] >> dropped == rows[:-1, SEED.seed] >> dropped
            repeated = same[:-1] | same[1:]
            seed, position = rows[1:-1][repeated].T
            family = (task.index << RANKS_PER_TASK_BITS) + 2 * starts.of(same[:-1][repeated])
            # A suffix that meets an N ties with no other.
            tie_breaker = np.where(seed & COUNT_MASK == SEED_BASES, seed, -1 - position)
            yield make_rows(TIE, rank=family, tie_breaker=tie_breaker, position=position)

    return _rerank(task, families())


def _look_ahead(task: Task, rows: Sorted, shift: int) -> tuple[Sorted, Sorted]:
    """Give each tie the rank `shift` further on. Also returns the settled rows that a later round may ask for."""
    low, high = (None if bound is None else bound + shift for bound in (rows.low, rows.high))
    ties, ahead = Sorter(task, TIE, keys=2), Cursor(rows.between(low, high).batches(task, SHARE), BY_POSITION)

    def asked_for() -> Iterator[Rows]:
        for batch in rows.batches(task, SHARE):
            position, rank, _ = batch[batch[:, BY_POSITION.tied] == 1].T
            found = ahead.find(position + shift)
            ties.add(make_rows(TIE, rank=rank, tie_breaker=found[:, BY_POSITION.rank], position=position))
            yield found[found[:, BY_POSITION.tied] == 0]

    kept = in_order(task, asked_for(), BY_POSITION, keys=1)
    return ties.finish(), kept


def _break_ties(task: Task, ties: Sorted) -> RankedSuffixes:
    return _rerank(task, ties.batches(task, SHARE))


def _rerank(task: Task, batches: Iterable[Rows]) -> RankedSuffixes:
    """New ranks, from ordered rows of TIE."""
    by_position, ties = Sorter(task, BY_POSITION, keys=1), 0

    def settled() -> Iterator[Rows]:
        nonlocal ties
        old_starts, new_starts = _GroupStarts(), _GroupStarts()
        for rows in _with_neighbours(batches):
            was_tied = rows[1:, TIE.rank] == rows[:-1, TIE.rank]
            is_tied = was_tied & (rows[1:, TIE.tie_breaker] == rows[:-1, TIE.tie_breaker])
            passed = new_starts.of(is_tied[:-1]) - old_starts.of(was_tied[:-1])
            rank, tied = rows[1:-1, TIE.rank] + 2 * passed | (passed > 0), is_tied[:-1] | is_tied[1:]
            position = rows[1:-1, TIE.position]
            by_position.add(make_rows(BY_POSITION, position=position, rank=rank, tied=tied))
            ties += int(tied.sum())
            yield make_rows(RANKED, rank=rank, position=position)[~tied]

    done = in_order(task, settled(), RANKED, keys=1)
    return RankedSuffixes(by_position.finish(), done, ties)


def _with_neighbours(batches: Iterable[Rows]) -> Iterator[Rows]:
    """Each row once, in batches framed by the row before and the row after; rows of -1 frame the whole."""
    carried = None
    for rows in batches:
        if len(rows):
            rows = np.concatenate([np.full_like(rows[:1], -1) if carried is None else carried, rows])
            carried = rows[-2:].copy()
            yield rows
    if carried is not None:
        yield np.concatenate([carried, np.full_like(carried[:1], -1)])


class _GroupStarts:
    """Numbers the rows of a stream, and gives each the number of the first row of its group."""

    def __init__(self) -> None:
        self._seen = self._start = 0

    def of(self, continues: Ints) -> Ints:
        starts = np.maximum.accumulate(np.where(continues, self._start, self._seen + np.arange(len(continues))))
        if len(starts):
            self._seen, self._start = self._seen + len(starts), int(starts[-1])
        return starts


def with_earlier(rows: Sorted, count: int) -> Sorted:
    """A range of ranks, widened to hold at least the `count` suffixes before it in its first family."""
    return rows.between(None if rows.low is None else rows.low - 2 * count - 1, rows.high)


def _pair_with_predecessors(task: Task, ranks: Sorted) -> Sorted:
    """Rows of NEIGHBOURS, in the order of the text."""

    def paired() -> Iterator[Rows]:
        for rows in _with_neighbours(with_earlier(ranks, 1).batches(task, SHARE)):
            rank, position = rows[1:-1].T
            predecessor = np.where(rank & 1, rows[:-2, RANKED.position], -1)
            yield make_rows(NEIGHBOURS, position=position, predecessor=predecessor, rank=rank)[rank >= (ranks.low or 0)]

    return sort(task, paired(), NEIGHBOURS, keys=1, share=2)


def _measure_shared(task: Task, pairs: Sorted, text: GenomeText, shortest: int) -> Sorted:
    sorter, last = Sorter(task, SUFFIX, keys=1), np.zeros(len(COMPARED), np.int64)
    here, there = open_text(task, text, share=16), open_text(task, text, share=4)
    for rows in pairs.batches(task, SHARE):
        measured = empty_rows(SUFFIX, len(rows))
        _compare(here, there, rows, shortest, last, measured)
        sorter.add(measured)
    return sorter.finish()


@kernel
def _compare(here: TextReader, there: TextReader, pairs: Rows, shortest: int, last: Ints, measured: Rows) -> None:
    """Kasai's LCP algorithm: one position on, a suffix shares at most one base less, so a repeat is compared once."""
    for row in range(len(pairs)):
        position, other, shared = pairs[row, NEIGHBOURS.position], pairs[row, NEIGHBOURS.predecessor], 0
        if other >= 0:
            known = last[COMPARED.shared] - (position - last[COMPARED.position])
            shared = max(shortest, known)
            if known < shortest or other - last[COMPARED.predecessor] != position - last[COMPARED.position]:
                while N != code_at(here, position + shared) == code_at(there, other + shared):
                    shared += 1
            last[COMPARED.position], last[COMPARED.predecessor], last[COMPARED.shared] = position, other, shared
        measured[row, SUFFIX.rank], measured[row, SUFFIX.position] = pairs[row, NEIGHBOURS.rank], position
        measured[row, SUFFIX.shared], measured[row, SUFFIX.before] = shared, code_at(here, position - 1)
