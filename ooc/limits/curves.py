"""From repeat statistics to the depth at which a bound or an algorithm fails at most one time in twenty.

Reads start at `rate` a base. A copy of `m` bases is bridged by a read that starts in the `L - m - 1`
bases before it, so it is unbridged with chance `exp(-rate * (L - m - 1))`. Every risk is a sum of such
terms: a count of ways to fail, and the number of bases in which no read may start.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ooc.engine.jit.kernels import Floats, Ints, Rows
from ooc.engine.sort.rows import row_layout
from ooc.limits.names import ALGORITHMS
from ooc.limits.tables import TALLY
from ooc.thresholds.limits import MAX_FAILURE

# How many interleaved pairs have these two lengths. `other_length` is 0 where a repeat counts alone.
PAIR_TALLY = row_layout("length", "other_length", "pairs")
Terms = tuple[Floats | Ints, Ints]


@dataclass(frozen=True)
class Statistics:
    """A genome's repeat statistics: `lengths` has rows of TALLY, and `interleaved` of PAIR_TALLY.

    Repeats under `shortest` bases are unknown, and so are interleaved pairs under `interleaved_from`.
    """

    genome_length: int
    records: int
    shortest: int
    critical: int
    longest_triple: int
    longest_palindrome: int
    interleaved_from: int
    lengths: Rows
    interleaved: Rows

    def from_length(self, overlap: int) -> "Statistics":
        """The same without the shorter repeats, which reads with this overlap are sure to bridge."""
        lengths = self.lengths[self.lengths[:, TALLY.length] >= overlap]
        interleaved = self.interleaved[self.interleaved[:, PAIR_TALLY.length] >= overlap]
        return replace(self, lengths=lengths, interleaved=interleaved)

    def overlap(self, algorithm: str, read_length: int) -> int:
        """What adjacent reads must share, which is K for the graph algorithms.

        Over `shortest` bases bridge every unknown repeat. A small part of the read more costs little
        depth, and spares the graph the chance repeats.
        """
        if algorithm == "greedy":
            return self.shortest + 1
        longest_in_graph = {
            "de_bruijn": max(self.critical - 1, self.longest_palindrome),
            "simple_bridging": self.longest_triple,
            "multi_bridging": 0,
        }
        return max(self.shortest + 1, read_length // 32, longest_in_graph[algorithm] + 1)


def needed_depth(statistics: Statistics, curve: str, read_length: int) -> float | None:
    """The depth on a curve at this read length; None if no depth is enough."""
    if curve == "lander_waterman":
        return _solve(lambda rate: _gaps(statistics.genome_length, 0, read_length, rate), read_length)
    if curve == "bridging_bound":
        return _bridging_bound(statistics, read_length)
    overlap = statistics.overlap(curve, read_length)
    if (slack := read_length - overlap) <= 0:
        return None
    repeats = _repeat_risk(statistics.from_length(overlap), curve, read_length)
    return _solve(
        lambda rate: repeats(rate) + _gaps(statistics.genome_length, statistics.records, slack, rate), read_length
    )


def shortest_read(statistics: Statistics, curve: str, depth: float) -> int | None:
    """The least read length at which this depth is enough."""

    def enough(read_length: int) -> bool:
        needed = needed_depth(statistics, curve, read_length)
        return needed is not None and needed <= depth

    low, high = statistics.critical, 2 * statistics.genome_length + 100
    if not enough(high):
        return None
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high


def _bridging_bound(statistics: Statistics, read_length: int) -> float | None:
    """The depth that bridges a copy of each interleaved pair and triple repeat.

    A sum of risks overstates them where many repeats share a copy, so this is cut off at the best algorithm.
    """
    if read_length <= statistics.critical:
        return None
    risk = _sum(
        _interleaved(statistics, read_length), _unbridged(statistics, read_length, TALLY.triple_repeats, copies=3)
    )
    # Of two equally likely genomes, a guess is right half the time.
    bound = _solve(lambda rate: risk(rate) / 2, read_length)
    depths = [bound, *(needed_depth(statistics, algorithm, read_length) for algorithm in ALGORITHMS)]
    return min(filter(None, depths), default=None)


def _gaps(genome_length: int, records: int, slack: int, rate: float) -> float:
    """Lander and Waterman's risk of a gap: no read starts within `slack` bases of a read or of a record's start."""
    return (max(1, rate * genome_length) + records) * math.exp(-rate * slack)


def _repeat_risk(statistics: Statistics, algorithm: str, read_length: int) -> Callable[[float], float]:
    # A palindrome is its own second copy, so only one stretch can bridge it.
    palindromes = _unbridged(statistics, read_length, TALLY.palindromes, copies=1)
    counts, windows = _unbridged(statistics, read_length, TALLY.repeats, copies=2)
    if algorithm == "greedy":
        return _sum((counts, windows), palindromes)
    terms = [palindromes, _interleaved(statistics, read_length)]
    if algorithm == "multi_bridging":
        triples, single_windows = _unbridged(statistics, read_length, TALLY.triple_repeats, copies=1)
        terms.append((3 * triples, single_windows))
    # A repeat too short for the list of pairs is taken to interleave with every other.
    short = statistics.lengths[:, TALLY.length] < statistics.interleaved_from
    listed, unlisted, every = _sum(*terms), _sum((counts[short], windows[short])), _sum((counts, windows))
    return lambda rate: listed(rate) + unlisted(rate) * (1 + every(rate))


def _unbridged(statistics: Statistics, read_length: int, column: int, copies: int) -> Terms:
    return statistics.lengths[:, column], copies * _window(read_length, statistics.lengths[:, TALLY.length])


def _interleaved(statistics: Statistics, read_length: int) -> Terms:
    length, other, pairs = statistics.interleaved.T
    return pairs, 2 * (_window(read_length, length) + (other > 0) * _window(read_length, other))


def _window(read_length: int, lengths: Ints) -> Ints:
    return np.maximum(0, read_length - lengths - 1)


def _sum(*terms: Terms) -> Callable[[float], float]:
    windows, which = np.unique(np.concatenate([windows for _, windows in terms]), return_inverse=True)
    counts = np.bincount(which, np.concatenate([counts for counts, _ in terms]), len(windows))
    # Beyond this exponent a term is nothing, and `exp` is slow to say so.
    return lambda rate: float((counts * np.exp(-np.minimum(rate * windows, 200))).sum())


def _solve(risk: Callable[[float], float], read_length: int) -> float | None:
    """The least depth whose risk is at most MAX_FAILURE, in whole hundredths."""
    low, high = 0, 100 * 100 * read_length
    if risk(high / 100 / read_length) > MAX_FAILURE:
        return None
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if risk(middle / 100 / read_length) <= MAX_FAILURE else (middle, high)
    return high / 100
