"""What is decided from a lane's leading reads. Their number is fixed, so no decision depends on a batch's size."""

import logging
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ooc.engine.errors import InputError
from ooc.engine.jit.kernels import Bytes
from ooc.formats.fastq import PURPOSE
from ooc.reads import scores
from ooc.reads.adapters import KNOWN, indexed, unlisted_adapters
from ooc.reads.lanes import Batch, Lane, Note
from ooc.reads.trimming import Trimmer

# Pairs, or single reads.
LEADING = 1000
_PIECE_BASES = 1 << 17
# Reads that are longer than this on average, and have more errors, are no short reads.
_LONG_LENGTH, _NOISY_ERRORS = 1000, 0.02
_MIN_ORPHANS = 10


class Leading(NamedTuple):
    """A lane's leading reads and what they decide. `found` goes into its library's facts."""

    batches: list[Batch]
    found: dict[str, Any]
    trimmer: Trimmer | None
    notes: list[Note]


def leading_batches(lane: Lane) -> list[Batch]:
    batches, wanted = [], LEADING * (1 + lane.paired)
    while wanted > 0 and len((batch := lane.request(_PIECE_BASES, wanted)()).starts):
        batches.append(batch)
        wanted -= len(batch.starts)
    return batches


def longest_read(batches: list[Batch]) -> int:
    return max(int((batch.ends - batch.starts).max()) for batch in batches)


def examine(lane: Lane, settings: Mapping[str, Any]) -> Leading:
    name, offset = lane.parsers[0].name, settings.get("phred_offset")
    notes: list[Note] = []
    _set_min_score(lane, offset)
    batches = leading_batches(lane)
    _judge_orphans(lane, sum(len(batch.starts) for batch in batches) // 2)
    lowest, highest = min(parser.lowest for parser in lane.parsers), max(parser.highest for parser in lane.parsers)
    trim = settings.get("trim") is not False
    if not offset:
        offset = scores.guess_offset(lowest, highest)
        _set_min_score(lane, offset)
        if offset == 64:
            notes.append((logging.INFO, f"{name}: the quality scores are Phred+64 or Solexa"))
        elif trim and scores.is_ambiguous(lowest, highest):
            taken = "taking Phred+33 (--phred-offset 64 overrides)"
            notes.append((logging.INFO, f"{name}: the quality scores fit either offset; {taken}"))
    phred = scores.phred_table(offset, lowest, highest)
    _refuse_long_and_noisy(name, batches, phred)
    if len(lane.parsers) == 2 and all(map(_mates_are_copies, batches)):
        notes.append((logging.WARNING, f"{lane.parsers[1].name}: starts with the same reads as {name}; is it a copy?"))
    trimmer = None
    if trim:
        unlisted = unlisted_adapters(batches) if lane.paired else []
        notes += [(logging.INFO, f"{name}: found an adapter that starts {bases}") for bases in unlisted]
        trimmer = Trimmer(phred, indexed(KNOWN), indexed([*KNOWN, *unlisted]), lane.paired, bool(settings.get("rna")))
    return Leading(
        batches, {"paired": lane.paired, "phred_offset": offset if lowest <= highest else None}, trimmer, notes
    )


def _set_min_score(lane: Lane, offset: int | None) -> None:
    if offset == 64:
        for parser in lane.parsers:
            parser.min_score = scores.LOWEST_AT_64


def _judge_orphans(lane: Lane, pairs: int) -> None:
    """Allow orphans where they come throughout, as filtering leaves them. A stray one, or a majority, is a mistake."""
    lane.lenient = _MIN_ORPHANS <= lane.orphans <= pairs / 2
    if lane.orphans and not lane.lenient:
        raise lane.orphan_error()


def _refuse_long_and_noisy(name: str, batches: list[Batch], phred: Bytes) -> None:
    spans = [batch.scores[start:end] for batch in batches for start, end in batch.spans]
    bases, reads = sum(map(len, spans)), sum(len(batch.starts) for batch in batches)
    if bases > _LONG_LENGTH * reads:
        errors = sum(np.bincount(span, minlength=256) @ 10 ** (phred / -10) for span in spans) / bases
        if errors > _NOISY_ERRORS:
            found = f"the reads are long and noisy ({bases // reads:,} bases on average, {errors:.0%} errors)"
            raise InputError(name, f"{found}. {PURPOSE}", 1)


def _mates_are_copies(batch: Batch) -> bool:
    first, second = (batch.codes[start:end] for start, end in batch.spans)
    return np.array_equal(first, second)
