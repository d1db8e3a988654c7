"""The trimming rules, in their order. A rule only moves a read's start or end."""

from collections.abc import Iterator
from typing import NamedTuple

from ooc.engine.jit.bits import unsigned
from ooc.engine.jit.kernels import Bytes, ConstBytes, ConstInts, Ints, kernel
from ooc.reads.adapters import Adapters, cut_adapters, cut_read_through
from ooc.reads.lanes import Batch

RULES = ("read_through", "adapter", "quality", "poly_g", "poly_a")
# An end is cut while its scores average this or less. Thin data needs its bases, and cleaning removes most errors.
MAX_CUT_SCORE = 10
MIN_POLY_G = 10
# What is left of a poly-A tail, as evidence of the transcript's strand.
KEPT_POLY_A = 12
_A, _G, _T = 0, 2, 3
# A homopolymer tail gains 1 for its own base and loses this for another, and is given up this far below its best.
_TAIL_PENALTY, _TAIL_X_DROP = 5, 12


class Trimmer(NamedTuple):
    """Trims one lane's reads. `overhangs` are the adapters that confirm an overlap: known, or seen in the lane."""

    phred: Bytes
    adapters: Adapters
    overhangs: Adapters
    paired: bool
    rna: bool

    def trim(self, batch: Batch) -> dict[str, int]:
        """Trim a batch in place. Returns how many reads each rule cut, and how many bases it removed."""
        lengths = batch.ends - batch.starts
        removed: dict[str, int] = {}
        for rule in self._apply(batch):
            cut = lengths - (batch.ends - batch.starts)
            lengths -= cut
            removed |= {f"{rule}_reads": int((cut > 0).sum()), f"{rule}_bases": int(cut.sum())}
        return removed

    def _apply(self, batch: Batch) -> Iterator[str]:
        codes, scores, starts, ends, _ = batch
        if self.paired:
            cut_read_through(codes, starts, ends, self.overhangs)
            yield "read_through"
        cut_adapters(codes, starts, ends, self.adapters)
        yield "adapter"
        cut_low_scores(scores, starts, ends, -1, self.phred)
        cut_low_scores(scores, ends, starts, 1, self.phred)
        yield "quality"
        cut_tail(codes, starts, ends, -1, _G, MIN_POLY_G, 0)
        yield "poly_g"
        if self.rna:
            cut_tail(codes, starts, ends, -1, _A, KEPT_POLY_A, KEPT_POLY_A)
            cut_tail(codes, ends, starts, 1, _T, KEPT_POLY_A, KEPT_POLY_A)
            yield "poly_a"


@kernel
def cut_low_scores(scores: ConstBytes, fixed: ConstInts, moved: Ints, step: int, phred: ConstBytes) -> None:
    """BWA's quality trimming, of the end of each read that `step` moves toward the other.

    1. From the outermost base inward, add up how far each score falls short of the threshold.
    2. Stop once that sum is negative.
    3. Cut where it was greatest.
    """
    for read in range(len(fixed)):
        outermost = moved[read] - (step < 0)
        total = best = cut = 0
        for passed in range(abs(moved[read] - fixed[read])):
            total += MAX_CUT_SCORE + 1 - phred[scores[unsigned(outermost + step * passed)]]
            if total < 0:
                break
            if total > best:
                best, cut = total, passed + 1
        moved[read] += step * cut


@kernel
def cut_tail(codes: ConstBytes, fixed: ConstInts, moved: Ints, step: int, base: int, min_score: int, kept: int) -> None:
    """Cut all but `kept` bases of a homopolymer tail, found by X-drop extension, if it scores `min_score`."""
    for read in range(len(fixed)):
        outermost = moved[read] - (step < 0)
        total = best = tail = 0
        for passed in range(abs(moved[read] - fixed[read])):
            total += 1 if codes[unsigned(outermost + step * passed)] == base else -_TAIL_PENALTY
            if total > best:
                best, tail = total, passed + 1
            elif total < best - _TAIL_X_DROP:
                break
        if best >= min_score:
            moved[read] += step * (tail - kept)
