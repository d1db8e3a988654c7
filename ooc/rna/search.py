"""Choosing the isoforms of one component: propose routes that reads support, and keep the fewest that explain them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from ooc.engine.jit.kernels import Ints
from ooc.rna.component import VIEW, Component
from ooc.rna.ends import parts_of
from ooc.rna.mixture import WORK_OF_CALL, WORK_OF_ITEM, Change, Isoform, Mixture, edges_of
from ooc.rna.routes import Path, Route, crossovers
from ooc.rna.tandems import open_arrays, pieces_of
from ooc.rna.walking import extend
from ooc.thresholds.rna import (
    EXPLAINED_WEIGHT,
    MAX_PAIRING_UNEVENNESS,
    MAX_PASSES,
    MAX_PATH_EDGES,
    MIN_LONE_EDGE_KS,
    UNLINKING_GAIN,
    WORK_PER_COMPONENT,
    WORK_PER_KIND,
)


class Search:
    def __init__(self, graph: Component) -> None:
        self._graph, self._mixture = graph, Mixture(graph)
        self._path, self._starts = np.empty(MAX_PATH_EDGES, np.int64), np.empty(MAX_PATH_EDGES + 1, np.int64)
        self._made: dict[Route, Isoform | None] = {}
        # The isoforms, alone or in twos, for which no change has gained since their neighbours last changed.
        self._tried: dict[frozenset[Isoform], int] = {}
        self._allowance = WORK_PER_COMPONENT + WORK_PER_KIND * len(graph.counts)
        self._limit = 0
        self.ends_at_array = False

    @property
    def out_of_work(self) -> bool:
        return bool(self._graph.work[0] >= self._limit)

    def run(self, reduced: Sequence[Ints]) -> dict[Isoform, float]:
        """The chosen isoforms and their rates. Each phase may go on until its share of the work is spent."""
        self._limit = self._allowance // 2
        self._explain()
        self._limit = 2 * self._allowance // 3
        for path in reduced:
            for seed in (path, path[::-1] ^ 1)[: 1 + self._graph.stranded]:
                if not self.out_of_work:
                    self._offer(self._grow(seed))
        self._limit = self._allowance
        for _ in range(MAX_PASSES):
            # Whole paths get their turn first, or pieces would stand in for a path not yet tried.
            if not (self._improve(2) or self._improve(1)):
                break
            self._explain()
        if self._graph.unevenness > MAX_PAIRING_UNEVENNESS:
            for minor in list(self._mixture.rates):
                self._take_best(self._unlinkings(minor))
        if self.out_of_work:
            self._offer_unused_edges()
        self._end_at_arrays()
        return self._mixture.rates

    def _end_at_arrays(self) -> None:
        """Put its pieces in place of each isoform that passes a tandem array of unknown length, whatever that costs."""
        graph, mixture = self._graph, self._mixture
        arrays = open_arrays(graph, mixture.rates)
        for isoform in list(mixture.rates) if arrays else ():
            pieces = {min(piece.strands(graph.stranded)) for piece in pieces_of(graph, isoform.route, arrays)}
            if isoform in mixture.rates and isoform.route not in pieces:
                # Reads support the pieces, for they supported the whole.
                new = map(mixture.isoform, sorted(pieces - {each.route for each in mixture.rates}))
                mixture.take_best([replace(mixture.weigh([isoform], [*filter(None, new)]), gain=math.inf)])
                self.ends_at_array = True

    def _explain(self) -> None:
        """Grow a path from each kind of fragment that nothing explains, the commonest first."""
        graph, mixture, tried = self._graph, self._mixture, set[Path]()
        for kind in np.flatnonzero(mixture.expected < 2 * graph.strays).tolist():
            if mixture.expected[kind] < 2 * graph.strays[kind] and not self.out_of_work:
                first, middle, end = graph.views[kind, [VIEW.first, VIEW.middle, VIEW.end]].tolist()
                for seed in (graph.steps[first:middle], graph.steps[middle:end]):
                    if (key := tuple(seed.tolist())) not in tried and mixture.expected[kind] < 2 * graph.strays[kind]:
                        tried.add(key)
                        self._offer(self._grow(seed))

    def _offer_unused_edges(self) -> None:
        """Offer each long edge that no isoform takes by itself, so that a search cut short loses no long sequence."""
        used = edges_of(self._mixture.rates)
        for edge in np.flatnonzero(self._graph.spans >= MIN_LONE_EDGE_KS * self._graph.k).tolist():
            if not used >> edge & 1:
                isoforms = filter(None, (self._new(Route((2 * edge + strand,))) for strand in range(2)))
                self._take_best(self._mixture.weigh([], [isoform]) for isoform in isoforms)

    def _grow(self, seed: Ints) -> Isoform | None:
        if len(seed) > MAX_PATH_EDGES:
            return None
        self._path[: len(seed)] = seed
        self._graph.work[0] += WORK_OF_CALL // 2 + len(self._graph.counts) // 4
        weights = self._graph.counts * (self._graph.strays / self._mixture.expected + EXPLAINED_WEIGHT)
        size = extend(self._graph, self._path, self._starts, len(seed), weights)
        return self._new(Route(tuple(self._path[:size].tolist()))) if size else None

    def _new(self, route: Route) -> Isoform | None:
        """The isoform along a route, unless reads do not support it or it is chosen already."""
        route = min(route.strands(self._graph.stranded))
        self._graph.work[0] += WORK_OF_CALL // 4 + 3 * WORK_OF_ITEM * len(route.path)
        if route not in self._made:
            # Proposals are kept only to save work, so their number is bounded.
            if len(self._made) > 2 * len(self._mixture.rates) + 64:
                self._made = {isoform.route: isoform for isoform in self._mixture.rates}
            self._made[route] = self._mixture.isoform(route) if self._is_supported(route.path) else None
        return None if self._made[route] in self._mixture.rates else self._made[route]

    def _is_supported(self, path: Path) -> bool:
        """Whether reads support a path. With no space to grow it in, `extend` only checks."""
        fits = len(path) <= MAX_PATH_EDGES
        return fits and extend(self._graph, np.array(path), self._starts, len(path), self._graph.counts) > 0

    def _offer(self, isoform: Isoform | None) -> None:
        if isoform:
            self._take_best([self._mixture.weigh([], [isoform])])

    def _take_best(self, changes: Iterable[Change]) -> bool:
        before = set(self._mixture.rates)
        self._graph.work[0] += WORK_OF_ITEM * len(before)
        if not self._mixture.take_best(changes):
            return False
        touched = edges_of(before ^ set(self._mixture.rates))
        self._graph.work[0] += WORK_OF_ITEM * len(self._tried)
        self._tried = {key: edges for key, edges in self._tried.items() if not touched & edges}
        return True

    def _improve(self, together: int) -> int:
        """Make the best change to each isoform, or to each two that meet. Returns how many changed."""
        mixture, changed = self._mixture, 0
        for group in combinations(sorted(mixture.rates, key=mixture.rates.__getitem__), together):
            self._graph.work[0] += 3 * WORK_OF_ITEM
            if self.out_of_work:
                break
            meet = group[0].edges & group[-1].edges
            if meet and (key := frozenset(group)) not in self._tried and all(each in mixture.rates for each in group):
                self._tried[key] = edges_of(group)
                changed += self._take_best(self._alterations(*group) if together == 1 else self._crossings(*group))
        return changed

    def _alterations(self, isoform: Isoform) -> Iterator[Change]:
        """Drop it, regrow it, let it or a second isoform start or end at a step, or part it in two."""
        graph, route = self._graph, isoform.route
        yield self._mixture.weigh([isoform], [])
        if (route.head or route.tail) and (regrown := self._grow(np.array(route.path))):
            yield self._mixture.weigh([isoform], [regrown])
        if graph.stranded:
            yield from self._exchanges([isoform], [route.turned()])
        for parts in parts_of(graph, route):
            yield from self._exchanges([isoform], parts, together=len(parts) == 2)

    def _crossings(self, one: Isoform, other: Isoform) -> Iterator[Change]:
        """--a--.    .--b--        --a--.    .--d--
              >--<         to         >--<         for one or both of two isoforms that share a stretch.
        --c--'    '--d--        --c--'    '--b--
        """
        for second in other.route.strands(self._graph.stranded):
            for routes in crossovers(one.route, second):
                yield from self._exchanges([one, other], routes)

    def _unlinkings(self, minor: Isoform) -> Iterator[Change]:
        """Two rare choices that only a like depth links, each put on a commoner isoform's path instead."""
        mixture = self._mixture
        for major in mixture.neighbours([minor]) if minor in mixture.rates and not self.out_of_work else ():
            if mixture.rates[major] > 2 * mixture.rates[minor]:
                for second in major.route.strands(self._graph.stranded):
                    for routes in crossovers(minor.route, second):
                        if len(new := list(dict.fromkeys(filter(None, map(self._new, routes))))) == 2:
                            change = mixture.weigh([minor], new)
                            if all(isoform in change.rates for isoform in (major, *new)):
                                yield replace(change, gain=change.gain + change.cost + UNLINKING_GAIN)

    def _exchanges(self, old: list[Isoform], routes: Iterable[Route], together: bool = False) -> Iterator[Change]:
        """Two new routes in place of the old isoforms. Unless `together`, also each beside them or in place of one."""
        new = list(dict.fromkeys(filter(None, map(self._new, routes))))
        if len(new) == 2:
            yield self._mixture.weigh(old, new)
        for isoform in () if together else new:
            yield self._mixture.weigh([], [isoform])
            yield from (self._mixture.weigh([gone], [isoform]) for gone in old)
