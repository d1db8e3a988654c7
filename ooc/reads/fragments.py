"""Making each fragment count once: where two mates overlap, each k-mer is left to the one that read it earlier.

first   ==========>nnn
second       nnn<==========      what is hidden of each is half of the k-mers that they share
"""

from collections.abc import Iterator

from ooc.dna.bases import N
from ooc.dna.codes import HEAD, PLACES, facing_places
from ooc.engine.jit.bits import trailing_zeros, unsigned
from ooc.engine.jit.kernels import Bytes, Ints, inlined, kernel
from ooc.engine.storage.tables import Table
from ooc.reads.table import ReadBatch, read_batches

# A read's last bases are its worst, so this many of them may differ; and this share of the whole overlap.
_MAX_TAIL_MISSES, _MAX_DIFFERING = 4, 0.15


def fragment_batches(reads: Table, k: int) -> Iterator[ReadBatch]:
    """As `read_batches`, with N over the bases that would make a fragment hold one of its (k+1)-mers twice."""
    for batch in read_batches(reads):
        if batch.paired:
            _hide_overlaps(batch.codes, batch.offsets, k)
        yield batch


@inlined
def _agree(codes: Bytes, at: int, last: int, size: int) -> bool:
    differing = 0
    for step in range(size):
        differing += codes[unsigned(at + step)] + codes[unsigned(last - step)] != 3
    return differing <= _MAX_DIFFERING * size


@inlined
def _overlap(codes: Bytes, start: int, end: int, mate: int, mate_end: int, k: int) -> int:
    """Slide a read's last bases along its longer mate. Mates that fit in several ways lie in a tandem repeat."""
    found, last = 0, mate_end - max(k, HEAD)
    for at in range(mate, last if end - start >= HEAD else mate, PLACES):
        # Near the end of `codes`, look from further back.
        back = max(0, at + HEAD + PLACES - 1 - len(codes))
        places = facing_places(codes, end - HEAD, at - back, _MAX_TAIL_MISSES) >> back if back <= at else -1
        places &= (1 << min(PLACES, last - at)) - 1
        while places:
            first = at + trailing_zeros(places)
            size = min(mate_end - first, end - start)
            if _agree(codes, first, end - 1, size):
                if found:
                    return 0
                found = mate_end - first
            places &= places - 1
    return found


@kernel
def _hide_overlaps(codes: Bytes, offsets: Ints, k: int) -> None:
    for first in range(0, len(offsets) - 1, 2):
        longer = first + (offsets[first + 2] - offsets[first + 1] > offsets[first + 1] - offsets[first])
        start, end, mate_end = offsets[longer ^ 1], offsets[(longer ^ 1) + 1], offsets[longer + 1]
        overlap = _overlap(codes, start, end, offsets[longer], mate_end, k)
        if overlap > end - start:
            codes[start:end] = N
        elif overlap > k:
            codes[end - (overlap - k) // 2 : end] = N
            codes[mate_end - (overlap - k + 1) // 2 : mate_end] = N
