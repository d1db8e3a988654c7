"""The minimizer of each k-mer of a stretch of bases: the least hash of its canonical m-mers."""

import numpy as np

from ooc.dna.windows import WINDOW, mirrored
from ooc.engine.jit.bits import unsigned
from ooc.engine.jit.kernels import Int32s, inlined, subroutine

# Only a short k, whose minimizers have this length, changes minimizer often enough to pay for syncmers.
SYNCMER, CORE = 11, 5


def minimizer_length(k: int) -> int:
    """Long enough to spread a large genome over its buckets, short enough to be shared by neighbours."""
    return 15 if k >= 47 else 13 if k >= 27 else SYNCMER if k >= 19 else 9


@inlined
def _lesser_of_pairs(source: Int32s, target: Int32s, count: int, apart: int) -> None:
    for at in range(count):
        target[unsigned(at)] = min(source[unsigned(at)], source[unsigned(at + apart)])


@inlined
def _hash_of(window: int, m: int) -> int:
    """The hash of the canonical form of a window's first m bases."""
    mask = np.int32((1 << 2 * m) - 1)
    canonical = min(np.int32(window & mask), np.int32(mirrored(window << 2 * (WINDOW - m)) & mask))
    # The constant keeps poly-A from being the least of all.
    value = np.int32((canonical ^ 0x1B873593) * 0x2C9277B5)
    return np.int32((value ^ (value >> 15)) * 0x5F356495)  # type: ignore[return-value]


@inlined
def _favour_syncmers(windows: Int32s, count: int, found: Int32s, cores: Int32s) -> None:
    """Put first the m-mers whose least core is the middle one. They lie apart, so minimizers change a seventh less.

    See Edgar, "Syncmers are more sensitive than minimizers for selecting conserved k-mers in biological sequences".
    """
    for at in range(count + SYNCMER - CORE):
        cores[unsigned(at)] = _hash_of(windows[unsigned(at)], CORE)
    for at in range(count):
        least = cores[unsigned(at)]
        for step in range(1, SYNCMER - CORE + 1):
            least = min(least, cores[unsigned(at + step)])
        favoured = cores[unsigned(at + (SYNCMER - CORE) // 2)] == least
        found[unsigned(at)] = found[unsigned(at)] & 0x7FFFFFFF | favoured << 31


@subroutine
def find_minimizers(windows: Int32s, bases: int, k: int, m: int, found: Int32s, spare: Int32s) -> None:
    """Find sliding-window minima by doubling, which compiles to vector code. `windows` are those of `find_windows`."""
    count = bases - m + 1
    for at in range(count):
        found[unsigned(at)] = _hash_of(windows[unsigned(at)], m)
    if m == SYNCMER:
        _favour_syncmers(windows, count, found, spare)
    span, covered = k - m + 1, 1
    while covered < span:
        first = min(covered, span - covered)
        second = min(covered + first, span - covered - first)
        _lesser_of_pairs(found, spare, count - first, first)
        _lesser_of_pairs(spare, found, count - first - second, second)
        covered, count = covered + first + second, count - first - second
