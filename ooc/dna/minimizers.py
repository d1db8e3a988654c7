"""The minimizer of each k-mer of a stretch of bases: the least hash of its canonical m-mers."""

from functools import partial
from typing import Any

from ooc.dna.windows import WINDOW, in_every_lane, lanes_at, mirrored
from ooc.engine.jit.bits import unsigned
from ooc.engine.jit.kernels import Int32s, inlined, intrinsic, subroutine, types

# Only a short k, whose minimizers have this length, changes minimizer often enough to pay for syncmers.
SYNCMER, CORE = 11, 5


def minimizer_length(k: int) -> int:
    """Long enough to spread a large genome over its buckets, short enough to be shared by neighbours."""
    return 15 if k >= 47 else 13 if k >= 27 else SYNCMER if k >= 19 else 9


@inlined
def _lesser_of_pairs(source: Int32s, target: Int32s, count: int, apart: int) -> None:
    for at in range(count):
        target[unsigned(at)] = min(source[unsigned(at)], source[unsigned(at + apart)])


@intrinsic
def _store_hashes(typing_context: Any, windows: Any, hashes: Any, at: Any, mask: Any, dropped: Any) -> Any:
    """For sixteen windows, hash the canonical form of the bases under `mask`, which leaves out `dropped` bits."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        lanes = partial(in_every_lane, builder)
        forward = builder.load(lanes_at(context, builder, windows, values[0], values[2]), align=4)
        backward = builder.lshr(mirrored(builder, forward), lanes(values[4]))
        forward = builder.and_(forward, lanes(values[3]))
        canonical = builder.select(builder.icmp_unsigned("<", forward, backward), forward, backward)
        # The constant keeps poly-A from being the least of all.
        value = builder.mul(builder.xor(canonical, lanes(0x1B873593)), lanes(0x2C9277B5))
        value = builder.mul(builder.xor(value, builder.ashr(value, lanes(15))), lanes(0x5F356495))
        builder.store(value, lanes_at(context, builder, hashes, values[1], values[2]), align=4)

    return types.none(windows, hashes, types.int64, types.int64, types.int64), generate


@inlined
def _find_hashes(windows: Int32s, count: int, m: int, hashes: Int32s) -> None:
    for at in range(0, count, WINDOW):
        _store_hashes(windows, hashes, at, (1 << 2 * m) - 1, 2 * (WINDOW - m))


@inlined
def _favour_syncmers(windows: Int32s, count: int, found: Int32s, cores: Int32s) -> None:
    """Put first the m-mers whose least core is the middle one. They lie apart, so minimizers change a seventh less.

    See Edgar, "Syncmers are more sensitive than minimizers for selecting conserved k-mers in biological sequences".
    """
    _find_hashes(windows, count + SYNCMER - CORE, CORE, cores)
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
    _find_hashes(windows, count, m, found)
    if m == SYNCMER:
        _favour_syncmers(windows, count, found, spare)
    span, covered = k - m + 1, 1
    while covered < span:
        first = min(covered, span - covered)
        second = min(covered + first, span - covered - first)
        _lesser_of_pairs(found, spare, count - first, first)
        _lesser_of_pairs(spare, found, count - first - second, second)
        covered, count = covered + first + second, count - first - second
