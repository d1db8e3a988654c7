"""A mixture model: isoforms with their rates. It takes a change only if the likelihood gains more than it costs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_

import numpy as np

from ooc.engine.jit.kernels import Floats, Ints
from ooc.rna.abundance import fit_rates
from ooc.rna.component import Component
from ooc.rna.models import mean_fragment
from ooc.rna.routes import Route
from ooc.rna.walking import list_fits
from ooc.thresholds.rna import (
    COST_PER_FRAGMENT,
    END_COST,
    FORK_COST,
    GAIN_PER_BASE,
    ISOFORM_COST,
    MAX_LENGTH_GAIN,
    MAX_NEIGHBOURS,
    MIN_FRAGMENTS,
    MIN_GAIN,
    SHARED_END,
    UNEVEN_COST,
)

# Work is counted in a kernel's steps. Python takes about this many for an item of a loop, and for a call on arrays.
WORK_OF_ITEM, WORK_OF_CALL = 10, 6000


@dataclass(frozen=True, eq=False)
class Isoform:
    """A route with the kinds of fragment that fit it. `edges` has a bit set for each of its edges."""

    route: Route
    edges: int
    length: int
    forks: int
    effective_length: float
    kinds: Ints
    fits: Floats


@dataclass(frozen=True)
class Change:
    gain: float
    cost: float
    gone: Sequence[Isoform]
    rates: dict[Isoform, float]
    expected: Floats


class Mixture:
    def __init__(self, graph: Component) -> None:
        self.rates: dict[Isoform, float] = {}
        self.expected = graph.strays.copy()
        self._graph, self._choices = graph, np.maximum(0, np.diff(graph.exit_starts) - 1)
        self._fragment = mean_fragment(graph.models)
        self._kinds, self._fits = np.empty(2 * len(graph.views), np.int64), np.empty(2 * len(graph.views))

    def isoform(self, route: Route) -> Isoform | None:
        """The isoform along a route; None if it is too short to hold a read."""
        graph, starts = self._graph, np.empty(len(route.path) + 1, np.int64)
        count = list_fits(graph, np.array(route.path), route.head, route.tail, starts, self._kinds, self._fits)
        length = int(starts[-1]) + graph.k - route.head - route.tail
        if length <= graph.k or not count:
            return None
        edges, effective_length = (
            sum({1 << (edge >> 1) for edge in route.path}),
            effective_length_of(length, self._fragment),
        )
        return Isoform(
            route,
            edges,
            length,
            int(self._choices[list(route.path[:-1])].sum()),
            effective_length,
            self._kinds[:count].copy(),
            self._fits[:count].copy(),
        )

    def neighbours(self, isoforms: Sequence[Isoform]) -> list[Isoform]:
        """The others that share edges with these, those that share the most first."""
        edges = edges_of(isoforms)
        near = [other for other in self.rates if edges & other.edges and other not in isoforms]
        self._graph.work[0] += WORK_OF_ITEM * (len(self.rates) + 4 * len(near))
        return sorted(near, key=lambda other: -(edges & other.edges).bit_count() / other.edges.bit_count())[
            :MAX_NEIGHBOURS
        ]

    def weigh(self, gone: Sequence[Isoform], new: Sequence[Isoform]) -> Change:
        """What would follow from taking some isoforms out and putting others in."""
        near, expected = self.neighbours([*gone, *new]), self.expected.copy()
        for isoform in gone:
            np.subtract.at(expected, isoform.kinds, self.rates[isoform] * isoform.fits)
        np.maximum(expected, self._graph.strays, out=expected)
        rates, gain = self._fit([*new, *near], expected)
        before = {isoform: self.rates[isoform] * isoform.effective_length for isoform in (*gone, *near)}
        gain += sum(before.values()) - sum(rate * isoform.effective_length for isoform, rate in rates.items())
        kept = [isoform for isoform, rate in rates.items() if rate * isoform.effective_length >= MIN_FRAGMENTS]
        cost = self._cost(kept, before)
        return Change(gain - cost, cost, list(before), {isoform: rates[isoform] for isoform in kept}, expected)

    def take_best(self, changes: Iterable[Change]) -> bool:
        best = max(changes, key=lambda change: change.gain, default=None)
        if best is None or best.gain < MIN_GAIN:
            return False
        for isoform in best.gone:
            del self.rates[isoform]
        self.rates |= best.rates
        self.expected = best.expected
        return True

    def _cost(self, after: Sequence[Isoform], before: dict[Isoform, float]) -> float:
        """How much less simple the mixture gets. `before` gives each isoform's fragments."""
        if not before:
            return 0.0
        dispersion = 1 + UNEVEN_COST * self._graph.unevenness * sum(before.values())
        cost = END_COST * dispersion * (_inner_ends(after) - _inner_ends(before))
        cost += (
            FORK_COST
            * (sum(each.forks for each in after) - sum(each.forks for each in before))
            * (len(after) != len(before))
        )
        if len(after) == len(before):
            longer = sum(each.length for each in after) - sum(each.length for each in before)
            return cost - max(-MAX_LENGTH_GAIN, min(GAIN_PER_BASE * longer, MAX_LENGTH_GAIN))
        return cost + (len(after) - len(before)) * (ISOFORM_COST + COST_PER_FRAGMENT * sum(before.values()))

    def _fit(self, free: Sequence[Isoform], expected: Floats) -> tuple[dict[Isoform, float], float]:
        bounds = np.array([0, *(len(isoform.kinds) for isoform in free)]).cumsum()
        kinds = np.concatenate([self._kinds[:0], *(isoform.kinds for isoform in free)])
        fits = np.concatenate([self._fits[:0], *(isoform.fits for isoform in free)])
        effective_lengths = np.array([isoform.effective_length for isoform in free], float)
        rates = np.array([self.rates.get(isoform, 0.0) for isoform in free], float)
        gain, sweeps = fit_rates(
            self._graph.counts, self.expected, bounds, kinds, fits, effective_lengths, rates, expected
        )
        self._graph.work[0] += WORK_OF_CALL + (sweeps * len(kinds) + len(expected)) // 2
        return dict(zip(free, rates.tolist(), strict=True)), gain


def edges_of(isoforms: Iterable[Isoform]) -> int:
    return reduce(or_, (isoform.edges for isoform in isoforms), 0)


def _inner_ends(isoforms: Iterable[Isoform]) -> float:
    routes = [isoform.route for isoform in isoforms]
    ends = [(route.path[0], route.head) for route in routes if route.head]
    ends += [(route.path[-1] ^ 1, route.tail) for route in routes if route.tail]
    return SHARED_END * len(ends) + (1 - SHARED_END) * len(set(ends))


def effective_length_of(length: int, fragment: float) -> float:
    """The number of bases at which a fragment can start. A transcript shorter than most fragments still yields some."""
    return max(length - fragment + 1, length / 4)
