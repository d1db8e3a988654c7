"""The model that the curves assume: circular sequences, and reads that start anywhere with equal chance.

A spacer closes each record into a circle, so that its ends are read as often as its middle. Spacers
and Ns are drawn from symbols outside the four bases, so they neither make nor lengthen a repeat.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ooc.dna.bases import N
from ooc.engine.jit.bits import multiply_add
from ooc.engine.jit.kernels import Bytes, Ints, inlined

SPACER = 16
SYMBOLS = 254
HASH_BASE = 0x2545F4914F6CDD1D
_COMPLEMENTS = np.array([3, 2, 1, 0, *(code ^ 1 for code in range(N, SYMBOLS))], np.uint8)


class TooLargeError(Exception):
    """A trial would not fit a task's memory. The message says what there is too much of."""


class Reads(NamedTuple):
    """Read `i` is `text[starts[i]:][:length]`. The algorithms look at no other part of `text`."""

    text: Bytes
    starts: Ints
    length: int


@dataclass(frozen=True)
class Circles:
    """The genome as circles. In `text` each runs on for a read's length; any reverse strands are the second half."""

    text: Bytes
    offsets: Ints
    sizes: Ints
    read_length: int
    strands: int

    def sample(self, depth: float, rng: np.random.Generator) -> Reads:
        ends = np.cumsum(self.sizes)
        drawn = rng.integers(ends[-1], size=round(depth * int(ends[-1]) / self.read_length))
        circle = np.searchsorted(ends, drawn, "right")
        starts = self.offsets[circle] + drawn - (ends - self.sizes)[circle]
        if self.strands == 2:
            starts = np.concatenate([starts, len(self.text) - starts - self.read_length])
        return Reads(self.text, rng.permutation(starts), self.read_length)

    def are(self, assembled: list[Bytes]) -> bool:
        """Whether these are exactly the circles, each from any starting point."""
        missing = defaultdict(list)
        for offset, size in zip(self.offsets.tolist(), self.sizes.tolist(), strict=True):
            for start in (offset, len(self.text) - offset - size)[: self.strands]:
                missing[size].append(self.text[start : start + size])
        for circle in assembled:
            twice, candidates = circle.tobytes() * 2, missing[len(circle)]
            found = next((index for index, known in enumerate(candidates) if known.data in twice), None)
            if found is None:
                return False
            del candidates[found]
        return not any(missing.values())


def circle_sizes(lengths: Ints, read_length: int) -> Ints:
    return np.maximum(lengths + SPACER, read_length)


def close_circles(codes: Bytes, starts: Ints, read_length: int, strands: int) -> Circles:
    """Close each record of the stored text, which starts at one of `starts`, into a circle."""
    lengths = np.diff(starts, append=len(codes)) - 1
    sizes = circle_sizes(lengths, read_length)
    offsets, half = np.cumsum(sizes + read_length) - sizes - read_length, int((sizes + read_length).sum())
    text, rng = np.full(strands * half, N, np.uint8), np.random.default_rng(0)
    for start, length, offset, size in zip(starts, lengths, offsets, sizes, strict=True):
        circle = text[offset : offset + size]
        circle[:length] = codes[start : start + length]
        unknown = circle == N
        circle[unknown] = rng.integers(N, SYMBOLS, np.count_nonzero(unknown), np.uint8)
        text[offset + size :][:read_length] = circle[:read_length]
    if strands == 2:
        text[half:] = _COMPLEMENTS[text[:half][::-1]]
    return Circles(text, offsets, sizes, read_length, strands)


def base_power(exponent: int) -> int:
    """A power of HASH_BASE, as a signed word."""
    return (pow(HASH_BASE, exponent, 1 << 64) + (1 << 63)) % (1 << 64) - (1 << 63)


@inlined
def hash_of(text: Bytes, start: int, length: int) -> int:
    value = 0
    for position in range(start, start + length):
        value = multiply_add(value, HASH_BASE, text[position])
    return value


@inlined
def rolled(value: int, text: Bytes, start: int, length: int, power: int) -> int:
    """Move a Rabin-Karp hash from the symbols at `start` to those one further on; `power` is `base_power(length)`."""
    value = multiply_add(value, HASH_BASE, text[start + length])
    return multiply_add(power, -np.int64(text[start]), value)
