"""The minimizer of each k-mer of a stretch of bases: the least hash of its canonical m-mers."""

import numpy as np

from ooc.dna.windows import WINDOW, mirrored
from ooc.engine.bits import unsigned
from ooc.engine.kernels import Int32s, inlined, subroutine


def minimizer_length(k: int) -> int:
    """Long enough to spread a large genome over its buckets, short enough to be shared by neighbours."""
    return 15 if k >= 47 else 13 if k >= 27 else 11 if k >= 19 else 9


@inlined
def _lesser_of_pairs(source: Int32s, target: Int32s, count: int, apart: int) -> None:
    for at in range(count):
        target[unsigned(at)] = min(source[unsigned(at)], source[unsigned(at + apart)])


@subroutine
def find_minimizers(windows: Int32s, bases: int, k: int, m: int, found: Int32s, spare: Int32s) -> None:
    """Minima by doubling, which compiles to vector code. `windows` are those of `find_windows`."""
    mask, count = np.int32((1 << 2 * m) - 1), bases - m + 1
    for at in range(count):
        window = windows[unsigned(at)]
        canonical = min(np.int32(window & mask), np.int32(mirrored(window << 2 * (WINDOW - m)) & mask))
        # The constant keeps poly-A from being the least of all.
        value = np.int32((canonical ^ 0x1B873593) * 0x2C9277B5)
        found[unsigned(at)] = np.int32((value ^ (value >> 15)) * 0x5F356495)
    span, covered = k - m + 1, 1
    while covered < span:
        first = min(covered, span - covered)
        second = min(covered + first, span - covered - first)
        _lesser_of_pairs(found, spare, count - first, first)
        _lesser_of_pairs(spare, found, count - first - second, second)
        covered, count = covered + first + second, count - first - second
