"""The minimizer of each k-mer of a stretch of bases: the least hash of its canonical m-mers."""

import numpy as np

from ooc.engine.bits import unsigned
from ooc.engine.kernels import ConstBytes, Int32s, inlined, subroutine


def minimizer_length(k: int) -> int:
    """Long enough to spread a large genome over its buckets, short enough to be shared by neighbours."""
    return 15 if k >= 47 else 13 if k >= 27 else 11 if k >= 19 else 9


@inlined
def _lesser_of_pairs(source: Int32s, target: Int32s, count: int, apart: int) -> None:
    for at in range(count):
        target[unsigned(at)] = min(source[unsigned(at)], source[unsigned(at + apart)])


@subroutine
def find_minimizers(codes: ConstBytes, k: int, m: int, found: Int32s, spare: Int32s) -> None:
    """Window minima by doubling, which compiles to vector code. An N reads as A."""
    forward = backward = 0
    mask, top = (1 << 2 * m) - 1, 2 * m - 2
    for at in range(len(codes)):
        base = codes[at] & 3
        forward = forward << 2 | base
        backward = backward >> 2 | (3 - base) << top
        spare[at] = min(forward & mask, backward)
    count = len(codes) - m + 1
    for at in range(count):
        # The constant keeps poly-A from being the least of all.
        value = np.int32((spare[unsigned(at + m - 1)] ^ 0x1B873593) * 0x2C9277B5)
        found[at] = np.int32((value ^ (value >> 15)) * 0x5F356495)
    window, covered = k - m + 1, 1
    while covered < window:
        first = min(covered, window - covered)
        second = min(covered + first, window - covered - first)
        _lesser_of_pairs(found, spare, count - first, first)
        _lesser_of_pairs(spare, found, count - first - second, second)
        covered, count = covered + first + second, count - first - second
