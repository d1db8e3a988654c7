"""The one read mapper's first half: finding where reads lie, by looking up a few sampled k-mers of each.

The index of the targets' seeds is cut by hash into parts that fit a task. Where there is one part, reads look their
seeds up as they stream by. Otherwise the seeds are sorted to the parts and the hits back to the reads, a wave of
reads at a time, so that the work grows with the sum of reads and targets, and the disk holds only one wave's rows.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
import pyarrow as pa

from ooc.dna.bases import CODES
from ooc.dna.sampling import SAMPLE, sampled_kmers
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.steps import exchange
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST, mix, unsigned
from ooc.engine.jit.kernels import Bytes, Int32s, Ints, Rows, inlined, kernel
from ooc.engine.sort.rows import bit_fields, bits_of, empty_rows, make_rows, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter, in_order, sort
from ooc.engine.sort.streams import Cursor, whole_groups
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table, to_ragged
from ooc.facts import ReadFacts
from ooc.reads.table import FILE_SHARE, ReadBatch, read_batches, read_shares
from ooc.thresholds.genome import MAX_SEED_SPACING, SEEDS_TO_CHOOSE_FROM

# A read's id and a place in it share the word `read_place`: 2 ** 47 reads of up to 32,767 bases. A place is twice
# the seed's start, plus 1 if its reverse strand is the canonical one.
PLACE_BITS = 16
READ_SEED = row_layout("hash", "read_place")
# `target` is twice an id, plus 1 if the seed's canonical strand is the target's reverse; in a hit, if the read's is.
# `margins` holds the bases of the forward target before and after the seed, and whether it occurs elsewhere too.
TARGET_SEED = row_layout("hash", "target", "margins")
HIT = row_layout("read_place", "target", "margins")
# A seed that occurs elsewhere too, at its target's id plus its start. It may be listed twice.
REPEATED_SEED = row_layout("position")
AFTER, BEFORE, REPEATED = bit_fields(31, 31, 1)
# Seeds are sorted only by so many leading bits of their hashes as tell the parts apart.
_SLACK = 63 - 18
_INDEX_SHARE = 4
# A seed of the index is as much work as so many bytes of other rows, for the reads have it many times.
_LOOK_UP_BYTES = 128
# A wave has at least this many files of reads, and so many bases for each seed of the index, which it reads once.
_WAVE_FILES, _WAVE_BASES_PER_SEED = 64, 32
_Result = TypeVar("_Result")


@record
@dataclass(frozen=True)
class Seeding:
    """One k-mer of `length` in `spacing` is a seed, and a read gives at most `per_read`.

    Of a seed that occurs several times the index keeps `max_copies`, or none if that is 1.
    """

    length: int
    spacing: int
    per_read: int
    max_copies: int = 1


class IndexPart(Protocol):
    """Sorted rows of TARGET_SEED for a range of hashes, as a `Sorted` gives them."""

    @property
    def low(self) -> int | None: ...
    @property
    def high(self) -> int | None: ...
    @property
    def total_rows(self) -> int: ...
    def batches(self, task: Task, share: int) -> Iterator[Rows]: ...


@dataclass(frozen=True)
class SeedIndex:
    """`parts` are sorted rows of TARGET_SEED, each for a range of hashes. `repeats` has rows of REPEATED_SEED."""

    seeding: Seeding
    parts: Sequence[IndexPart]
    repeats: Sorted | None = None

    @property
    def seeds(self) -> int:
        return sum(part.total_rows for part in self.parts)


class Hits(NamedTuple):
    """Where a task gets its reads' hits: from `rows`, or if there are none, from the only part of the index."""

    seeding: Seeding
    part: IndexPart
    rows: Sorted | None


def seeding_for(facts: ReadFacts, length: int, per_read: int, max_copies: int = 1) -> Seeding:
    """Seeds that lie close enough for the shortest library's reads to have a choice of them."""
    lengths = [library["read_length"] for library in facts["libraries"] if library["read_length"] > length]
    spacing = min(MAX_SEED_SPACING, max(1, (min(lengths, default=0) - length) // SEEDS_TO_CHOOSE_FROM))
    return Seeding(length, spacing, per_read, max_copies)


def index_seeds(job: Job[Any], targets: Table, seeding: Seeding, lists_repeats: bool = False) -> SeedIndex:
    """Index a table that has the columns id, length, start and sequence."""
    seeds = job.gather("targets", job.map("targets", _seed_targets, with_previous(targets), seeding))
    ranges = part_ranges(job, seeds)
    parts = job.map("index", _index_part, ranges, seeding)
    repeats = exchange(job, "repeated-seeds", _list_repeated, ranges) if lists_repeats else None
    job.drop(seeds)
    return SeedIndex(seeding, parts, repeats)


def part_ranges(job: Job[Any], seeds: Sorted) -> list[Sorted]:
    """Seeds that are sorted by hash, cut into the ranges of an index's parts."""
    count = max(1, -(-seeds.total_rows // job.budget.items(8 * len(TARGET_SEED) + 8, _INDEX_SHARE)))
    # One part spares the reads a sort. Once there are more, each is a task of the look-up.
    count = max(count, job.budget.ranges(seeds.total_rows, _LOOK_UP_BYTES)) if count > 1 else 1
    return [seeds.between(low, high) for low, high in pairwise(part_bounds(count))]


def part_bounds(count: int) -> list[int | None]:
    return [None, *((part << 63) // count >> _SLACK << _SLACK for part in range(1, count)), None]


def with_previous(targets: Table) -> list[tuple[Table | None, Table]]:
    """Each file with the one before it, in which its first sequence may have begun."""
    files = targets.split()
    return list(zip([None, *files], files, strict=False))


def map_reads(
    job: Job[Any], step: str, function: Callable[..., _Result], reads: Table, index: SeedIndex, *shared: Any
) -> list[_Result]:
    """A task `function(task, reads, hits, *shared)` for each share of reads. The index is deleted afterwards."""
    shares = read_shares(reads, job.budget)
    if len(index.parts) > 1:
        size = max(_WAVE_FILES, _WAVE_BASES_PER_SEED * index.seeds // job.budget.items(1, FILE_SHARE))
        return map_in_waves(job, step, _seed_reads, function, shares, size, index, *shared)
    results = job.map(step, function, shares, Hits(index.seeding, index.parts[0], None), *shared)
    job.drop(index.parts)
    return results


def map_in_waves(
    job: Job[Any],
    step: str,
    seed_reads: Callable[[Task, Table, Seeding], Sorted],
    function: Callable[..., _Result],
    files: Sequence[Table],
    size: int,
    index: SeedIndex,
    *shared: Any,
) -> list[_Result]:
    """As `map_reads`, always by the sorted join, for `size` files at a time. `seed_reads` ends in `sort_seeds`."""
    results = []
    for first in range(0, len(files), size):
        wave, name = files[first : first + size], f"{step}-{first // size}"
        sampled = job.gather(f"{name}-seeds", job.map(f"{name}-seeds", seed_reads, wave, index.seeding))
        found = job.map(f"{name}-look-up", _look_up_sorted, index.parts, sampled)
        job.drop(sampled)
        hits = job.gather(f"{name}-hits", found)
        results += job.map(name, function, wave, Hits(index.seeding, index.parts[0], hits), *shared)
        job.drop(hits)
    job.drop(index.parts)
    return results


def sort_seeds(task: Task, seeds: Iterable[Rows]) -> Sorted:
    """Sort rows of READ_SEED to the parts of an index."""
    sorter = Sorter(task, READ_SEED, keys=1, share=2, slack=_SLACK)
    for rows in seeds:
        sorter.add(rows)
    return sorter.finish()


def batches_with_hits(task: Task, reads: Table, hits: Hits) -> Iterator[tuple[ReadBatch, Rows]]:
    """Each batch with its rows of HIT, in order and with reads counted from its first. Holds a third of a task."""
    part, cursor = _load(task, hits.part) if hits.rows is None else None, None
    for batch in read_batches(reads):
        first, end = batch.first << PLACE_BITS, (batch.first + len(batch.offsets) - 1) << PLACE_BITS
        if part:
            found = [_found(part, seeds) for seeds in _read_seeds(task, batch, hits.seeding)]
        elif hits.rows is not None:
            own = hits.rows.between(first, first + (len(reads) << PLACE_BITS))
            cursor = cursor or Cursor(own.batches(task, 12), HIT)
            found = list(cursor.before(end))
        rows = np.concatenate([empty_rows(HIT), *found])
        rows[:, HIT.read_place] -= first
        yield batch, rows


def target_seeds(task: Task, targets: Table, length: int, spacing: int, before: Table | None = None) -> Iterator[Rows]:
    """Rows of TARGET_SEED for one k-mer in `spacing`. A sequence may have begun in the table `before`."""
    return seeds_in(task, targets.batches(), length, spacing, before)


def seeds_in(
    task: Task, batches: Iterable[pa.RecordBatch], length: int, spacing: int, before: Table | None
) -> Iterator[Rows]:
    """As `target_seeds`, for some whole sequences of a table."""
    tail = np.empty(0, np.uint8)
    for batch in batches:
        ids, starts = batch["id"].to_numpy(), batch["start"].to_numpy()
        text, offsets = to_ragged(batch["sequence"])
        if before and starts[0] and not len(tail):
            tail = _last_codes(before, length - 1)
        # The rows of a long sequence are read as one, which takes up the end of the last batch.
        carried = len(tail) if starts[0] else 0
        codes = np.concatenate([tail[:carried], CODES[text[offsets[0] : offsets[-1]]]])
        firsts = np.flatnonzero(np.diff(ids, prepend=-1))
        bounds = np.concatenate([[0], offsets[firsts[1:]] - offsets[0] + carried, [len(codes)]])
        origins, ids = np.maximum(0, starts[firsts] - carried), ids[firsts]
        lengths = batch["length"].to_numpy()[firsts] if "length" in batch.schema.names else None
        for rows in sampled_kmers(codes, bounds, length, spacing, task.budget.items(24, 32)):
            hashes, sequence, place = rows.T
            start = origins[sequence] + (place >> 1)
            margins = start << BEFORE.shift | (0 if lengths is None else lengths[sequence] - start - length)
            yield make_rows(TARGET_SEED, hash=hashes, target=2 * ids[sequence] + (place & 1), margins=margins)
        tail = codes[bounds[-2] :][1 - length :].copy()


@inlined
def target_span(hit: Ints, length: int) -> tuple[int, int]:
    """Where in the read the oriented target of a hit starts and ends."""
    start = (hit[HIT.read_place] & ((1 << PLACE_BITS) - 1)) >> 1
    before, after = bits_of(hit[HIT.margins], BEFORE), bits_of(hit[HIT.margins], AFTER)
    before, after = (after, before) if hit[HIT.target] & 1 else (before, after)
    return start - before, start + length + after


def _last_codes(sequences: Table, count: int) -> Bytes:
    for batch in sequences.batches(["sequence"]):
        text, offsets = to_ragged(batch.column(0))
    return CODES[text[offsets[-1] - count : offsets[-1]]]


def _seed_targets(task: Task, files: tuple[Table | None, Table], seeding: Seeding) -> Sorted:
    before, own = files
    return sort(task, target_seeds(task, own, seeding.length, seeding.spacing, before), TARGET_SEED, keys=3, share=2)


def _index_part(task: Task, seeds: Sorted, seeding: Seeding) -> Sorted:
    def kept(rows: Rows) -> Rows:
        differs = np.diff(rows[:, TARGET_SEED.hash], prepend=-1, append=-1) != 0
        repeated = ~(differs[:-1] & differs[1:])
        rows[:, TARGET_SEED.margins] |= repeated.astype(np.int64) << REPEATED.shift
        return rows if seeding.max_copies > 1 else rows[~repeated]

    groups = whole_groups(seeds.batches(task), max(2, seeding.max_copies))
    return replace(in_order(task, map(kept, groups), TARGET_SEED, keys=1), low=seeds.low, high=seeds.high)


def _list_repeated(task: Task, seeds: Sorted) -> Sorted:
    def repeated() -> Iterator[Rows]:
        rows = empty_rows(TARGET_SEED)
        for batch in seeds.batches(task, 6):
            rows = np.concatenate([rows[-1:], batch])
            is_same = np.diff(rows[:, TARGET_SEED.hash]) == 0
            _, target, margins = rows[np.append(is_same, False) | np.append(False, is_same)].T
            yield make_rows(REPEATED_SEED, position=(target >> 1) + (margins >> BEFORE.shift))

    return sort(task, repeated(), REPEATED_SEED, keys=1)


def _read_seeds(task: Task, batch: ReadBatch, seeding: Seeding) -> Iterator[Rows]:
    sampling = seeding.length, seeding.spacing, task.budget.items(24, 64), seeding.per_read
    for rows in sampled_kmers(batch.codes, batch.offsets, *sampling):
        read_place = (batch.first + rows[:, SAMPLE.sequence]) << PLACE_BITS | rows[:, SAMPLE.place]
        yield make_rows(READ_SEED, hash=rows[:, SAMPLE.hash], read_place=read_place)


def _seed_reads(task: Task, reads: Table, seeding: Seeding) -> Sorted:
    return sort_seeds(task, (rows for batch in read_batches(reads) for rows in _read_seeds(task, batch, seeding)))


def _look_up_sorted(task: Task, part: IndexPart, seeds: Sorted) -> Sorted:
    loaded = _load(task, part)
    found = (_found(loaded, rows) for rows in seeds.between(part.low, part.high).batches(task, 8))
    return sort(task, found, HIT, keys=1, share=2)


class _Part(NamedTuple):
    """A part of the index in memory. Its rows with `(hash - low) >> shift == cell` start at `directory[cell]`."""

    rows: Rows
    directory: Int32s
    low: int
    shift: int


def _load(task: Task, part: IndexPart) -> _Part:
    rows, filled = empty_rows(TARGET_SEED, part.total_rows + 1), 0
    for batch in part.batches(task, 16):
        rows[filled : filled + len(batch)] = batch
        filled += len(batch)
    # The last row ends every search.
    rows[filled] = LARGEST
    low, span = part.low or 0, (part.high or LARGEST) - (part.low or 0)
    shift = min(62, (span // len(rows)).bit_length() - 1)
    loaded = _Part(rows, np.empty((span >> shift) + 1, np.int32), low, shift)
    _fill_directory(loaded)
    return loaded


def _found(part: _Part, seeds: Rows) -> Rows:
    hits = empty_rows(HIT, len(seeds))
    return hits[: _look_up(part, seeds, hits)]


@kernel
def _fill_directory(part: _Part) -> None:
    row = 0
    for cell in range(len(part.directory)):
        while (part.rows[row, TARGET_SEED.hash] - part.low) >> part.shift < cell:
            row += 1
        part.directory[cell] = row


@kernel
def _look_up(part: _Part, seeds: Rows, hits: Rows) -> int:
    """A hit for each seed that the part holds. Of several copies, the read's fragment chooses one by its id."""
    # Two passes, so that the cache misses of one seed do not wait for the branches of another.
    for seed in range(len(seeds)):
        row = part.directory[unsigned((seeds[seed, READ_SEED.hash] - part.low) >> part.shift)]
        hits[seed, HIT.target], hits[seed, HIT.margins] = row, part.rows[unsigned(row), TARGET_SEED.hash]
    count, last = 0, len(part.rows) - 1
    for seed in range(len(seeds)):
        wanted, read_place = seeds[seed, READ_SEED.hash], seeds[seed, READ_SEED.read_place]
        row = hits[seed, HIT.target]
        while part.rows[unsigned(row), TARGET_SEED.hash] < wanted:
            row += 1
        if part.rows[unsigned(row), TARGET_SEED.hash] == wanted and row < last:
            if bits_of(part.rows[row, TARGET_SEED.margins], REPEATED):
                copies = 1
                while row + copies < last and part.rows[row + copies, TARGET_SEED.hash] == wanted:
                    copies += 1
                row += mix(read_place >> PLACE_BITS + 1) % copies
            hits[count, HIT.read_place], hits[count, HIT.margins] = read_place, part.rows[row, TARGET_SEED.margins]
            hits[count, HIT.target] = part.rows[row, TARGET_SEED.target] ^ (read_place & 1)
            count += 1
    return count
