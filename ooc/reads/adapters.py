"""Finding where a read leaves its insert: by the overlap of its mate, or by a known adapter."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ooc.dna.bases import CODES, LETTERS, N
from ooc.dna.codes import HEAD, PLACES, facing_places
from ooc.engine.jit.bits import count_ones, shift_right, unsigned
from ooc.engine.jit.kernels import Bytes, ConstBytes, ConstInts, Int32s, Ints, inlined, kernel, subroutine
from ooc.engine.jit.words import load_word
from ooc.reads.lanes import Batch

_TRANSPOSON_END, _TRANSPOSON_START = "CTGTCTCTTATACACATCT", "AGATGTGTATAAGAGACAG"
KNOWN = (
    "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC",  # TruSeq, first mate
    "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT",  # TruSeq, second mate
    "AGATCGGAAGAGCGGTTCAGCAGGAATGCCGAG",  # Illumina's paired-end kit before TruSeq
    "AGATCGGAAGAGCTCGTATGCCGTCTTCTGCTTG",  # and its single-end kit
    "TGGAATTCTCGGGTGCCAAGGAACTCCAGTCAC",  # Illumina small RNA
    "AAGTCGGAGGCCAAGCGGTCTTAGGAAGACAA",  # MGI, first mate
    "AAGTCGGATCGTAGCCATGTCGTTCTGTGAGCC",  # MGI, second mate
    _TRANSPOSON_END + "CCGAGCCCACGAGAC",  # Nextera, first mate
    _TRANSPOSON_END + "GACGCTGCCGACGA",  # Nextera, second mate
    _TRANSPOSON_END + _TRANSPOSON_START,  # the junction of a Nextera mate pair
    _TRANSPOSON_END,  # and its halves, which also come alone
    _TRANSPOSON_START,
)
# Fewer bases of an adapter than this are no evidence without an overlap.
MIN_MATCH = 12
# An overhang this short is too short to be recognised; the overlap alone decides.
_MAX_UNCHECKED_OVERHANG = 3
_MIN_SIGHTINGS = 4
_SEED, _SEED_STEP, _SEED_STARTS = 8, 4, 16
_HEAD_MISMATCHES = 5
_SEED_BITS = 15


class Adapters(NamedTuple):
    """Adapters, indexed for seed and extend. Adapter `i` is `codes[offsets[i] : offsets[i + 1]]`.

    `seeds`, by the hash of an 8-mer, has a bit for each place in an adapter where it starts.
    """

    codes: Bytes
    offsets: Ints
    seeds: Int32s


def indexed(sequences: Sequence[str]) -> Adapters:
    codes = CODES[np.frombuffer("".join(sequences).encode(), np.uint8)]
    offsets = np.cumsum([0, *map(len, sequences)], dtype=np.int64)
    adapters = Adapters(codes, offsets, np.zeros(1 << _SEED_BITS, np.int32))
    _index(adapters)
    return adapters


def unlisted_adapters(pairs: Sequence[Batch]) -> list[str]:
    """The bases that follow many different inserts, if both mates have such, and they are no known adapter's."""
    sightings: tuple[set[tuple[str, str]], ...] = set(), set()
    for batch in pairs:
        cut = batch.ends.copy()
        cut_read_through(batch.codes, batch.starts, cut, indexed(()))
        for read in np.flatnonzero(batch.ends - cut >= MIN_MATCH):
            bases = LETTERS[batch.codes[batch.starts[read] : batch.ends[read]]].tobytes().decode()
            insert = cut[read] - batch.starts[read]
            overhang = bases[insert : insert + MIN_MATCH]
            # What comes twice in a read is a tandem repeat.
            if bases.find(overhang) == bases.rfind(overhang):
                sightings[read % 2].add((overhang, bases[insert - MIN_MATCH : insert]))
    commonest = [_commonest(Counter(overhang for overhang, _ in sorted(seen))) for seen in sightings]
    unlisted = [bases for bases in dict.fromkeys(commonest) if not any(adapter.startswith(bases) for adapter in KNOWN)]
    return unlisted if all(commonest) else []


def _commonest(overhangs: Counter[str]) -> str:
    min_count = max(_MIN_SIGHTINGS, overhangs.total() / 4)
    return next((bases for bases, count in overhangs.most_common(1) if count >= min_count), "")


@inlined
def _seed(codes: ConstBytes, at: int) -> int:
    return shift_right(load_word(codes, at) * 0x2545F4914F6CDD1D, 64 - _SEED_BITS)


@kernel
def _index(adapters: Adapters) -> None:
    for adapter in range(len(adapters.offsets) - 1):
        start, end = adapters.offsets[adapter], adapters.offsets[adapter + 1]
        for place in range(min(_SEED_STARTS, end - start - _SEED + 1)):
            adapters.seeds[_seed(adapters.codes, start + place)] |= 1 << place


@kernel
def cut_adapters(codes: ConstBytes, starts: ConstInts, ends: Ints, adapters: Adapters) -> None:
    """End each read before its first adapter, by seed and extend: each fourth 8-mer is looked up, each hit checked."""
    for read in range(len(starts)):
        start, end = starts[read], ends[read]
        at = _next_seed(codes, start, end, adapters.seeds)
        while at <= end - _SEED and at - _SEED_STARTS < ends[read]:
            places = adapters.seeds[_seed(codes, at)]
            while places:
                cut = at - _lowest_bit(places)
                if _is_adapter(codes, start, end, cut, adapters):
                    ends[read] = min(ends[read], max(start, cut))
                places &= places - 1
            at = _next_seed(codes, at + _SEED_STEP, end, adapters.seeds)


@inlined
def _next_seed(codes: ConstBytes, at: int, end: int, seeds: Int32s) -> int:
    while at <= end - _SEED and not seeds[unsigned(_seed(codes, at))]:
        at += _SEED_STEP
    return at


@inlined
def _lowest_bit(bits: int) -> int:
    return count_ones(~bits & (bits - 1))


@subroutine
def _is_adapter(codes: ConstBytes, start: int, end: int, at: int, adapters: Adapters) -> bool:
    """Whether an adapter starts at `at`, which may lie before the read."""
    for adapter in range(len(adapters.offsets) - 1):
        first = max(at, start)
        offset = adapters.offsets[adapter] + first - at
        size = min(end - first, adapters.offsets[adapter + 1] - offset)
        if size >= MIN_MATCH and _agree(codes, first, adapters.codes, offset, size, (size - 10) // 6):
            return True
    return False


@inlined
def _agree(codes: ConstBytes, at: int, other: Bytes, offset: int, size: int, allowed: int) -> bool:
    for step in range(size):
        allowed -= codes[unsigned(at + step)] != other[unsigned(offset + step)]
        if allowed < 0:
            return False
    return True


@kernel
def cut_read_through(codes: ConstBytes, starts: ConstInts, ends: Ints, adapters: Adapters) -> None:
    """End both mates where their insert ends, if it is shorter than either: overlap analysis, as in fastp.

        first   ==========>aaaa
        second  bbbb<==========      the insert is read from both ends, then adapters a and b

    Mates in a tandem repeat overlap in this way too, so `a` or `b` must start as one of `adapters`, if any are given.
    """
    for first in range(0, len(starts), 2):
        longer = first + (ends[first + 1] - starts[first + 1] > ends[first] - starts[first])
        shorter = longer ^ 1
        insert = _insert(codes, starts[shorter], ends[shorter], starts[longer], ends[longer], adapters)
        for read in range(first, first + 2):
            ends[read] = min(ends[read], starts[read] + insert)


@inlined
def _insert(codes: ConstBytes, start: int, end: int, mate: int, mate_end: int, adapters: Adapters) -> int:
    """Slide the read's first bases along the reverse complement of its longer mate, and check each fit in full."""
    if end - start < HEAD:
        return mate_end - mate
    for at in range(mate, mate_end - HEAD, PLACES):
        places = _candidates(codes, start, at) & ((1 << min(PLACES, mate_end - HEAD - at)) - 1)
        while places:
            insert = at - mate + HEAD + _lowest_bit(places)
            if _reads_through(codes, start, end, mate, mate_end, insert, adapters):
                return insert
            places &= places - 1
    return mate_end - mate


@inlined
def _candidates(codes: ConstBytes, head: int, at: int) -> int:
    """A bit for each place from `at` where the read's head may fit. Near the end of `codes`, look from further back."""
    back = max(0, at + HEAD + PLACES - 1 - len(codes))
    return facing_places(codes, head, at - back, _HEAD_MISMATCHES) >> back if back <= at else -1


@subroutine
def _reads_through(
    codes: ConstBytes, start: int, end: int, mate: int, mate_end: int, insert: int, adapters: Adapters
) -> bool:
    if not _overlap(codes, start, min(insert, end - start), mate + insert - 1):
        return False
    overhang = mate_end - mate - insert
    if overhang <= _MAX_UNCHECKED_OVERHANG or len(adapters.offsets) == 1:
        return True
    # A short overhang matches by chance too often to count alone.
    longer = _starts_as_adapter(codes, mate + insert, mate_end, adapters)
    shorter = _starts_as_adapter(codes, start + insert, end, adapters)
    return (longer and (shorter or overhang >= MIN_MATCH)) or (shorter and end - start - insert >= MIN_MATCH)


@subroutine
def _overlap(codes: ConstBytes, start: int, size: int, mate_last: int) -> bool:
    """Whether at most a fifth of the bases differ. An N counts as half a difference."""
    halves = 0
    for at in range(size):
        base, opposite = codes[unsigned(start + at)], codes[unsigned(mate_last - at)]
        halves += 1 if base == N or opposite == N else 2 * (base + opposite != 3)
    return 5 * halves <= 2 * size


@subroutine
def _starts_as_adapter(codes: ConstBytes, at: int, end: int, adapters: Adapters) -> bool:
    size = min(end - at, MIN_MATCH)
    for adapter in range(len(adapters.offsets) - 1):
        if _agree(codes, at, adapters.codes, adapters.offsets[adapter], size, size // 6):
            return True
    return False
