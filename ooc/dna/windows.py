"""The 16 bases that start at each position, in 32 bits with the first base lowest.

No window depends on the one before, so sixteen are worked on at once in vector registers, as rolling k-mers cannot be.
"""

from typing import Any

from llvmlite import ir

from ooc.dna.bases import N
from ooc.dna.packing import pack_word
from ooc.engine.jit.bits import unsigned
from ooc.engine.jit.kernels import ConstBytes, Int32s, inlined, intrinsic, subroutine, types
from ooc.engine.jit.words import address_of, bytes_before

WINDOW = 16
# The work arrays are this much longer than the bases.
PADDING = 16
_HALF, _WORD = ir.IntType(32), ir.IntType(64)
_LANES = ir.VectorType(_HALF, WINDOW)


@subroutine
def find_windows(codes: ConstBytes, windows: Int32s) -> bool:
    """Fill `windows`, and return whether there is an N. An N reads as A, and so does what lies past the end."""
    for at in range(0, len(codes), WINDOW):
        _store_windows(windows, at, pack_word(codes, at, min(2 * WINDOW, len(codes) - at)))
    return bool(bytes_before(codes, 0, len(codes), N) < len(codes))


@inlined
def word_at(windows: Int32s, at: int) -> int:
    """The 32 bases from this one on."""
    return int(windows[unsigned(at)] & 0xFFFFFFFF | windows[unsigned(at + WINDOW)] << 32)


@intrinsic
def _store_windows(typing_context: Any, windows: Any, at: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(windows_of(builder, values[2]), lanes_at(context, builder, windows, *values[:2]), align=4)

    return types.none(windows, types.int64, types.int64), generate


def lanes_at(context: Any, builder: Any, kind: Any, array: Any, at: Any) -> Any:
    """For intrinsics: a pointer to a vector of sixteen items of an array of int32."""
    return builder.bitcast(address_of(context, builder, kind, array, at, _WORD(WINDOW)), _LANES.as_pointer())


def in_every_lane(builder: Any, value: Any) -> Any:
    """For intrinsics: a vector of a number, or of a word's low half."""
    if isinstance(value, int):
        return _LANES([value] * WINDOW)
    one = builder.insert_element(_LANES(ir.Undefined), builder.trunc(value, _HALF), _WORD(0))
    return builder.shuffle_vector(one, one, _LANES(None))


def windows_of(builder: Any, word: Any) -> Any:
    """For intrinsics: a vector of the first sixteen windows of 32 packed bases."""
    low, high = (in_every_lane(builder, half) for half in (word, builder.shl(builder.lshr(word, _WORD(32)), _WORD(1))))
    places = range(0, 2 * WINDOW, 2)
    low, high = builder.lshr(low, _LANES([*places])), builder.shl(high, _LANES([31 - each for each in places]))
    return builder.or_(low, high)


def mirrored(builder: Any, windows: Any) -> Any:
    """For intrinsics: the reverse complements of a vector of windows."""
    letters = builder.bitcast(
        builder.xor(windows, in_every_lane(builder, -1)), ir.VectorType(ir.IntType(8), 4 * WINDOW)
    )
    order = ir.VectorType(_HALF, 4 * WINDOW)([byte ^ 3 for byte in range(4 * WINDOW)])
    value = builder.bitcast(builder.shuffle_vector(letters, letters, order), _LANES)
    for pattern in ((4, 0x0F0F0F0F), (2, 0x33333333)):
        places, low = (in_every_lane(builder, each) for each in pattern)
        value = builder.or_(
            builder.shl(builder.and_(value, low), places), builder.and_(builder.lshr(value, places), low)
        )
    return value
