"""Choosing the isoforms of one component: propose paths that reads support, and keep the fewest that explain them."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from ooc.engine.kernels import Ints
from ooc.rna.component import AGAINST, END, FIRST, MIDDLE, SHARE, Component
from ooc.rna.mixture import Change, Isoform, Mixture, Path
from ooc.rna.walking import extend

LONGEST_PATH = 2000
MOST_PASSES = 6
# Fits of the mixture that a component gets for each of its edges, which bounds the time spent in a tangle.
FITS_PER_EDGE = 60
# The weight in a vote of a fragment that is explained already.
EXPLAINED_WEIGHT = 0.01


class Search:
    def __init__(self, graph: Component) -> None:
        self._graph, self._mixture = graph, Mixture(graph)
        self.stranded = bool((graph.models[graph.models[:, SHARE] > 0, AGAINST] < 1).any())
        self._path, self._starts = np.empty(LONGEST_PATH, np.int64), np.empty(LONGEST_PATH + 1, np.int64)
        self._made: dict[Path, Isoform] = {}

    def run(self, reduced: Sequence[Ints]) -> dict[Isoform, float]:
        """The chosen isoforms and their rates."""
        self._explain()
        for path in reduced:
            for seed in (path, path[::-1] ^ 1)[: 1 + self.stranded]:
                self._offer(self._grow(seed))
        for _ in range(MOST_PASSES):
            if not (self._prune() + self._recombine()):
                break
            self._explain()
        return self._mixture.rates

    def _has_time(self) -> bool:
        return self._mixture.work < FITS_PER_EDGE * len(self._graph.spans)

    def _needs(self) -> np.ndarray:
        return self._graph.counts * (self._graph.strays / self._mixture.expected + EXPLAINED_WEIGHT)

    def _explain(self) -> None:
        """Grow a path from each kind of fragment that nothing explains, the commonest first."""
        graph, mixture, tried = self._graph, self._mixture, set[Path]()
        for kind in np.flatnonzero(mixture.expected < 2 * graph.strays).tolist():
            if mixture.expected[kind] < 2 * graph.strays[kind]:
                first, middle, end = graph.views[kind, [FIRST, MIDDLE, END]].tolist()
                for seed in (graph.steps[first:middle], graph.steps[middle:end]):
                    if (key := tuple(seed.tolist())) not in tried and mixture.expected[kind] < 2 * graph.strays[kind]:
                        tried.add(key)
                        self._offer(self._grow(seed))

    def _grow(self, seed: Sequence[int] | Ints) -> Isoform | None:
        """The isoform that a seed extends to, unless reads do not support it or it is chosen already."""
        if len(seed) > LONGEST_PATH:
            return None
        self._path[: len(seed)] = seed
        size = extend(self._graph, self._path, self._starts, len(seed), self._needs())
        if not size:
            return None
        path = tuple(self._path[:size].tolist())
        path = path if self.stranded else min(path, reverse(path))
        if path not in self._made:
            self._forget()
            self._made[path] = self._mixture.isoform(path)
        return None if self._made[path] in self._mixture.rates else self._made[path]

    def _forget(self) -> None:
        """Proposals are kept only to save work, so their number is bounded."""
        if len(self._made) > 2 * len(self._mixture.rates) + 64:
            self._made = {isoform.path: isoform for isoform in self._mixture.rates}

    def _offer(self, isoform: Isoform | None) -> None:
        if isoform:
            self._mixture.take_best([self._mixture.weigh([], [isoform])])

    def _prune(self) -> int:
        mixture = self._mixture
        faintest_first = sorted(mixture.rates, key=mixture.rates.__getitem__)
        return sum(mixture.take_best([mixture.weigh([each], [])]) for each in faintest_first if each in mixture.rates)

    def _recombine(self) -> int:
        """--a--.    .--b--        --a--.    .--d--
              >--<         to         >--<         for one or both of two isoforms that share a stretch.
        --c--'    '--d--        --c--'    '--b--
        """
        mixture, changed = self._mixture, 0
        for one, other in combinations(list(mixture.rates), 2):
            if self._has_time() and one in mixture.rates and other in mixture.rates and one.edges & other.edges:
                changed += mixture.take_best(list(self._best_crossing(one, other)))
        return changed

    def _best_crossing(self, one: Isoform, other: Isoform) -> Iterator[Change]:
        best = max(self._crossings(one, other), key=lambda change: change.gain, default=None)
        if best:
            yield best

    def _crossings(self, one: Isoform, other: Isoform) -> Iterator[Change]:
        for paths in crossovers(one.path, other.path, self.stranded):
            new = list(dict.fromkeys(filter(None, map(self._grow, paths))))
            if len(new) == 2:
                yield self._mixture.weigh([one, other], new)
            for isoform in new:
                for gone in ([], [one], [other], [one, other]):
                    yield self._mixture.weigh(gone, [isoform])


def reverse(path: Path) -> Path:
    return tuple(edge ^ 1 for edge in reversed(path))


def crossovers(one: Path, other: Path, stranded: bool) -> Iterator[tuple[Path, Path]]:
    """The two paths that follow from changing over in each stretch that two paths share."""
    for second in (other, reverse(other))[: 2 - stranded]:
        places = {edge: place for place, edge in enumerate(second)}
        for at, edge in enumerate(one):
            place = places.get(edge)
            if place is not None and not (at and place and one[at - 1] == second[place - 1]):
                paths = one[:at] + second[place:], second[:place] + one[at:]
                if one not in paths:
                    yield paths
