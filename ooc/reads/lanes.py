"""One lane of a library as batches of reads, with the mates of a pair side by side."""

import logging
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, wait
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from isal.isal_zlib import crc32

from ooc.engine.errors import InputError
from ooc.engine.jit.kernels import Bytes, Ints
from ooc.engine.system.budget import MIB, SMALLEST_CAP, Budget
from ooc.formats.compression import inflated
from ooc.formats.fastq import Parser
from ooc.formats.read_names import MARKS, MARKS_OF_FILES, leading_records, tag_between
from ooc.formats.scanning import LONGEST_READ, Records
from ooc.formats.sources import Source
from ooc.formats.text import Text, as_text
from ooc.reads.mates import ABSENT, are_mates, pair_neighbours

# What `xz -9` needs. Two such decoders fit the smallest cap, because this stage leaves most of its tasks' share unused.
_WINDOW_BYTES = 66 * MIB
_RECORDS_A_TURN = 256
# A level and a line for the log, which a cluster's workers cannot write to.
Note = tuple[int, str]


class Batch(NamedTuple):
    """Reads as given. Read `i` is `starts[i]` to `ends[i]` of `codes` and `scores`, whose used parts are `spans`."""

    codes: Bytes
    scores: Bytes
    starts: Ints
    ends: Ints
    spans: tuple[tuple[int, int], ...]

    def checksum(self, before: int) -> int:
        for start, end in self.spans:
            before = crc32(self.scores[start:end].data, crc32(self.codes[start:end].data, before))
        return crc32((self.ends - self.starts).data, before)


class Lane:
    """Reads one file, or the two of a pair, on the pool's threads, so the caller only waits and can be interrupted.

    While `lenient`, a read of an interleaved file that has no mate gets an empty one, and counts among the `orphans`.
    """

    def __init__(self, kind: str, pool: Executor, budget: Budget) -> None:
        self._kind, self._pool, self._budget = kind, pool, budget
        self._stop = threading.Event()
        self._sources: list[Source] = []
        self._running: list[Future[Any]] = []
        self._surplus: list[Records] = []
        self._delivered = 0
        self.parsers: list[Parser] = []
        self.lenient, self.orphans, self._first_orphan = True, 0, 0
        # A second worker reads the next batch while this one is stored, unless a decoder needs that memory.
        self.reads_ahead = budget.workers > 1
        self.paired = kind in ("paired", "interleaved")

    def open(self, paths: Sequence[str]) -> None:
        for path in paths:
            self._sources.append(Source(path, self._stop))
        self.parsers = [Parser(source.name, partial(self._text, source)) for source in self._sources]
        self._surplus = [_records(np.empty(0, np.uint8), np.empty(0, np.uint8), 0) for _ in paths]
        self._running = [self._pool.submit(parser.open) for parser in self.parsers]
        for future in self._running:
            future.result()
        self.paired |= self._kind == "single" and self.parsers[0].text.paired
        if self.paired:
            first, *second = (leading_records(parser.text.head) for parser in self.parsers)
            neighbours = list(zip(first, second[0] if second else first[1:], strict=False))
            for parser in self.parsers:
                parser.tag = tag_between(neighbours, MARKS_OF_FILES if second else MARKS)

    def close(self) -> None:
        self._stop.set()
        wait(self._running)
        for source in self._sources:
            source.close()
        self.parsers, self._sources, self._running = [], [], []

    @property
    def done_bytes(self) -> int:
        return sum(source.done_bytes for source in self._sources)

    @property
    def notes(self) -> list[Note]:
        """What there is to say once it has been read."""
        text = f"{self.parsers[0].name}: {self.orphans} reads have no mate beside them, and get an empty one"
        return [(logging.WARNING, text)] if self.orphans else []

    def request(self, most_bases: int, most_reads: int) -> Callable[[], Batch]:
        """Start on the next batch. Calling the result waits for it; a batch of no reads is the end."""
        files = len(self.parsers)
        most_bases, most_records = most_bases // files, max(1 + self.paired, most_reads) // files
        room = most_bases + 2 * LONGEST_READ
        codes, scores = np.empty((files, room), np.uint8), np.empty((files, room), np.uint8)
        targets = [_records(codes[file], scores[file], most_records) for file in range(files)]
        in_turns = files > 1 and any(source.piped for source in self._sources)
        groups = [range(files)] if in_turns else [range(file, file + 1) for file in range(files)]
        self._running = [self._pool.submit(self._fill, group, targets, most_bases) for group in groups]
        return partial(self._collect, targets, codes.ravel(), scores.ravel())

    def _text(self, source: Source) -> Text:
        size = max(1 << 14, self._budget.items(1, 192))
        window_bytes = _WINDOW_BYTES + max(0, self._budget.memory - SMALLEST_CAP) // 4
        # One thread parses each file, and as many store what it gives.
        threads = self._budget.workers // len(self._sources) - 2
        blocks, has_window = inflated(source.name, source.blocks(size), size, window_bytes, threads=threads)
        if has_window:
            self.reads_ahead = False
        return as_text(source.name, blocks, size)

    def _fill(self, files: range, targets: list[Records], most_bases: int) -> list[int]:
        """Parse records into the targets. Two pipes are read in turns, since one writer may be feeding both."""
        counts = [_restore(self._surplus[file], targets[file]) for file in files]
        most_records, goal = len(targets[0].names), 0
        while goal < most_records and min(counts) >= goal:
            goal = min(goal + _RECORDS_A_TURN, most_records) if len(files) > 1 else most_records
            for at, file in enumerate(files):
                counts[at] = self.parsers[file].fill(targets[file], counts[at], most_bases, goal)
        return counts

    def _collect(self, targets: list[Records], codes: Bytes, scores: Bytes) -> Batch:
        counts = [count for future in self._running for count in future.result()]
        interleaved = self.paired and len(targets) == 1
        count, starts, ends = self._neighbours(targets[0], *counts) if interleaved else self._abreast(targets, counts)
        self._surplus = [_between(target, count, held) for target, held in zip(targets, counts, strict=True)]
        self._delivered += count
        room = len(targets[0].codes)
        spans = tuple((file * room, file * room + int(target.offsets[count])) for file, target in enumerate(targets))
        return Batch(codes, scores, starts, ends, spans)

    def _abreast(self, targets: list[Records], counts: list[int]) -> tuple[int, Ints, Ints]:
        """How many records of each file go into the batch, and where its reads start and end."""
        count, room = min(counts), len(targets[0].codes)
        if not count and max(counts):
            longer, shorter = self.parsers if counts[0] else self.parsers[::-1]
            cause = f"the files have unequal numbers of reads, and {shorter.name} ends after {self._delivered}"
            raise InputError(longer.name, f"has no mate: {cause}", self._delivered + 1)
        if not (matched := are_mates(targets[0].names[:count], targets[-1].names[:count], MARKS_OF_FILES)).all():
            cause = f"the mates are out of step: its name is not that of the same record in {self.parsers[0].name}"
            raise InputError(self.parsers[1].name, cause, self._delivered + int(np.argmin(matched)) + 1)
        bounds = np.column_stack([target.offsets[: count + 1] + file * room for file, target in enumerate(targets)])
        return count, bounds[:-1].flatten(), bounds[1:].flatten()

    def _neighbours(self, records: Records, held: int) -> tuple[int, Ints, Ints]:
        pairs = pair_neighbours(records.names[:held], self.parsers[0].exhausted)
        if len(lone := pairs[(pairs == ABSENT).any(axis=1)]):
            self._first_orphan = self._first_orphan or self._delivered + int(lone[0].max()) + 1
            self.orphans += len(lone)
            if not self.lenient:
                raise self.orphan_error()
        order = pairs.ravel()
        # ABSENT gives an empty span at the start.
        return int(order.max(initial=ABSENT)) + 1, records.offsets[order.clip(0)], records.offsets[order + 1]

    def orphan_error(self) -> InputError:
        cause = "has no mate beside it: the mates are out of step, or unequal in number"
        advice = "; group them with samtools collate" if self.parsers[0].text.paired else ""
        return InputError(self.parsers[0].name, cause + advice, self._first_orphan)


def _records(codes: Bytes, scores: Bytes, count: int) -> Records:
    return Records(codes, scores, np.zeros(count + 1, np.int64), np.empty(count, np.int64))


def _between(records: Records, first: int, last: int) -> Records:
    """Copy some records, so that the batch's buffers can be freed."""
    offsets = records.offsets[first : last + 1]
    span = slice(offsets[0], offsets[-1])
    names = records.names[first:last].copy()
    return Records(records.codes[span].copy(), records.scores[span].copy(), offsets - offsets[0], names)


def _restore(held: Records, into: Records) -> int:
    bases, count = len(held.codes), len(held.names)
    into.codes[:bases], into.scores[:bases], into.offsets[: count + 1], into.names[:count] = held
    return count
