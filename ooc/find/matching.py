"""Exact matches between a bounded query and any number of streamed sequences, on either strand."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ooc.dna.bases import N
from ooc.dna.packing import pack_word
from ooc.engine.jit.bits import mix, unsigned
from ooc.engine.jit.kernels import Bytes, ConstBytes, ConstInts, Int32s, Ints, Rows, inlined, kernel, subroutine
from ooc.engine.sort.rows import row_layout

# What is known of each base of the query. Base q lies at `diagonal + strand * q` in its target. It is in so many
# `matches` of at least the `needed` length, and the `longest` gave its place.
BASE = row_layout("source", "target", "strand", "diagonal", "matches", "longest", "needed")
# The source of a base that has no match yet, and of one that is not looked for.
OPEN, UNSOUGHT = -1, -2
MIN_MATCH_BASES, MAX_SEED_BASES = 15, 20
# A match goes on past a difference of up to the first number of bases, if the second number agree after it. Chance
# gives that at one end in a thousand.
MAX_DIFFERENCE, MIN_RESUMED_BASES = 16, 8
# How far it is followed so. A piece of the query or of a target needs this much more context.
MAX_FLANK = 256


class Sequences(NamedTuple):
    """`codes[offsets[i] : offsets[i + 1]]` are the bases of sequence `ids[i]` from `starts[i]` on."""

    codes: Bytes
    offsets: Ints
    ids: Ints
    starts: Ints


class Matcher:
    """Gives each base to the first source that matches `word` bases around it, and there to the longest match.

    A shorter stretch between unknown bases has to match whole. Bases between two differences, or between one and the
    query's end, are too few to match by themselves: they go with a match beside them.
    """

    def __init__(self, codes: Bytes, word: int) -> None:
        self._codes, self._word = codes, word
        stretches = np.diff(np.flatnonzero(np.diff(codes == N)) + 1, prepend=0, append=len(codes))
        self.bases = np.zeros((len(codes), len(BASE)), np.int64)
        self.bases[:, BASE.needed] = np.repeat(np.minimum(stretches, word), stretches)
        self.bases[:, BASE.source] = np.where(
            (codes == N) | (self.bases[:, BASE.needed] < MIN_MATCH_BASES), UNSOUGHT, OPEN
        )

    def search(self, source: int, batches: Iterable[Sequences]) -> None:
        """Look for the bases that are still open. Once there are none, the batches are not read."""
        if not (is_open := self.bases[:, BASE.source] == OPEN).any():
            return
        needed = int(self.bases[is_open, BASE.needed].min())
        query, seed = self._both_strands(is_open), min(needed, MAX_SEED_BASES)
        heads = np.full(1 << max(12, int(np.count_nonzero(query < N)).bit_length() + 1), -1, np.int32)
        earlier = np.empty(len(query), np.int32)
        _index(query, seed, heads, earlier)
        for batch in batches:
            _match(query, seed, needed - seed + 1, heads, earlier, *batch, self.bases)
        self.bases[is_open & (self.bases[:, BASE.longest] > 0), BASE.source] = source

    def _both_strands(self, is_open: np.ndarray) -> Bytes:
        """The query and its reverse complement between Ns, masked where it is too far from an open base to matter."""
        reach = self._word + MAX_FLANK
        before = np.cumsum(np.pad(is_open, (reach, reach - 1)), dtype=np.int32)
        forward = np.where(before[2 * reach - 1 :] > before[: len(is_open)], self._codes, N)
        backward = np.where(forward == N, N, 3 - forward)[::-1]
        return np.concatenate([[N], forward, [N], backward, [N]], dtype=np.uint8, casting="unsafe")


@kernel
def _index(query: ConstBytes, seed: int, heads: Int32s, earlier: Int32s) -> None:
    """Chain the places whose seeds share a slot."""
    known = 0
    for at in range(len(query)):
        known = 0 if query[at] == N else known + 1
        if known >= seed:
            slot = mix(pack_word(query, at + 1 - seed, seed)) & (len(heads) - 1)
            earlier[at + 1 - seed] = heads[slot]
            heads[slot] = at + 1 - seed


@kernel
def _match(
    query: ConstBytes,
    seed: int,
    step: int,
    heads: Int32s,
    earlier: Int32s,
    codes: ConstBytes,
    offsets: ConstInts,
    ids: ConstInts,
    starts: ConstInts,
    bases: Rows,
) -> None:
    """Seed and extend. A long enough match holds one of the seeds taken every `step` bases; its first reports it."""
    for row in range(len(ids)):
        low, high = offsets[row], offsets[row + 1]
        for at in range(low, high - seed + 1, step):
            place = heads[mix(pack_word(codes, at, seed)) & (len(heads) - 1)]
            while place >= 0:
                left = _agreeing(query, place - 1, codes, at - 1, -1, min(step, at - low))
                right = _agreeing(query, place, codes, at, 1, high - at) if left < step else 0
                if right >= seed and left + right >= bases[_base_at(bases, place), BASE.needed]:
                    target, shift = ids[row], starts[row] - low
                    _record(bases, place - left, left + right, target, at - left + shift, False)
                    _follow(query, place - left - 1, codes, at - left - 1, -1, low - 1, bases, target, shift)
                    _follow(query, place + right, codes, at + right, 1, high, bases, target, shift)
                place = earlier[place]


@inlined
def _agreeing(query: ConstBytes, place: int, codes: ConstBytes, at: int, direction: int, limit: int) -> int:
    for count in range(limit):
        base = query[unsigned(place + direction * count)]
        if base == N or base != codes[unsigned(at + direction * count)]:
            return count
    return max(0, limit)


@subroutine
def _follow(
    query: ConstBytes,
    place: int,
    codes: ConstBytes,
    at: int,
    direction: int,
    end: int,
    bases: Rows,
    target: int,
    shift: int,
) -> None:
    """From the first bases that differ, record the flanks that agree again, up to the target's `end`."""
    first = place
    while abs(place - first) < MAX_FLANK:
        passed, passed_in_target, length = _resumed(query, place, codes, at, direction, abs(end - at))
        place, at = place + direction * passed, at + direction * passed_in_target
        if not length or length >= bases[_base_at(bases, place), BASE.needed]:
            return
        back = (length - 1) * (direction < 0)
        _record(bases, place - back, length, target, at - back + shift, True)
        place, at = place + direction * length, at + direction * length


@subroutine
def _resumed(
    query: ConstBytes, place: int, codes: ConstBytes, at: int, direction: int, room: int
) -> tuple[int, int, int]:
    """The least substitution, insertion or deletion: its bases in the query and the target, and how many then agree."""
    for size in range(1, MAX_DIFFERENCE + 1):
        if query[place + direction * (size - 1)] == N:
            break
        for passed, in_target in ((size, size), (size, 0), (0, size)):
            onward = place + direction * passed
            length = _agreeing(query, onward, codes, at + direction * in_target, direction, room - in_target)
            ends_query = passed == in_target == 1 and length > 0 and query[onward + direction * length] == N
            if length >= MIN_RESUMED_BASES or ends_query:
                return passed, in_target, length
    return 0, 0, 0


@inlined
def _base_at(bases: Rows, place: int) -> int:
    """The base of the query at a place on either strand."""
    return place - 1 if place <= len(bases) else 2 * len(bases) + 1 - place


@subroutine
def _record(bases: Rows, place: int, length: int, target: int, position: int, is_flank: bool) -> None:
    """A flank is shorter than any match, so it yields to one. It does not add to the count of matches."""
    strand, first = 1 if place <= len(bases) else -1, _base_at(bases, place)
    for base in range(first, first + strand * length, strand):
        if bases[base, BASE.source] == OPEN:
            bases[base, BASE.matches] += not is_flank
            if length > bases[base, BASE.longest]:
                bases[base, BASE.longest], bases[base, BASE.target] = length, target
                bases[base, BASE.strand], bases[base, BASE.diagonal] = strand, position - strand * first
