"""The 16 bases that start at each position, in 32 bits with the first base lowest.

No window depends on the one before, so loops over them compile to vector code, which rolling k-mers do not.
"""

from typing import Any

import numpy as np
from llvmlite import ir

from ooc.dna.bases import N
from ooc.engine.jit.bits import unsigned
from ooc.engine.jit.kernels import Bytes, ConstBytes, Int32s, inlined, intrinsic, subroutine, types

WINDOW = 16
# The work arrays are this much longer than the bases.
PADDING = 16


@subroutine
def find_windows(codes: ConstBytes, fours: Bytes, windows: Int32s) -> bool:
    """Fill `windows`, and return whether there is an N. An N reads as A, and what lies past the end as anything."""
    seen = np.uint8(0)
    for at in range(len(codes)):
        seen = np.uint8(seen | codes[unsigned(at)])
    whole = max(0, len(codes) - 3)
    for at in range(whole):
        low = codes[unsigned(at)] & 3 | (codes[unsigned(at + 1)] & 3) << 2
        fours[unsigned(at)] = low | (codes[unsigned(at + 2)] & 3) << 4 | codes[unsigned(at + 3)] << 6
    four = 0
    for at in range(len(codes) - 1, whole - 1, -1):
        four = four << 2 | codes[at] & 3
        fours[at] = four
    for at in range(len(codes)):
        low = fours[unsigned(at)] | fours[unsigned(at + 4)] << 8
        windows[unsigned(at)] = low | fours[unsigned(at + 8)] << 16 | fours[unsigned(at + 12)] << 24
    return bool(seen & N)


@inlined
def word_at(windows: Int32s, at: int) -> int:
    """The 32 bases from this one on."""
    return int(windows[unsigned(at)] & 0xFFFFFFFF | windows[unsigned(at + WINDOW)] << 32)


@intrinsic
def mirrored(typing_context: Any, window: Any) -> Any:
    """The reverse complement of a window."""
    half = ir.IntType(32)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value = builder.bswap(builder.not_(builder.trunc(values[0], half)))
        for places, low in ((half(4), half(0x0F0F0F0F)), (half(2), half(0x33333333))):
            raised = builder.shl(builder.and_(value, low), places)
            value = builder.or_(raised, builder.and_(builder.lshr(value, places), low))
        return value

    return types.int32(types.int64), generate
