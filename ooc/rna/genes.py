"""From a component's chosen isoforms to genes of transcripts."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from ooc.rna.component import Component
from ooc.rna.mixture import Isoform
from ooc.rna.routes import Route
from ooc.thresholds.rna import BIN_BASES, MIN_GENE_SHARE, MIN_PART_SHORTFALL


@dataclass
class Transcript:
    """`isoforms` are the one that it spells, and the parts of that one whose fragments it takes too."""

    route: Route
    length: int
    rate: float
    isoforms: list[Isoform]


def genes_of(graph: Component, rates: Mapping[Isoform, float]) -> Iterator[list[Transcript]]:
    """Each gene's transcripts on one strand, the most abundant first."""
    left = sorted(_without_parts(rates, graph.stranded), key=lambda transcript: (-transcript.rate, transcript.route))
    while left:
        gene = [left.pop(0)]
        for member in gene:
            own = _stretches(graph, member.route)
            for other in list(left):
                for route in other.route.strands(graph.stranded):
                    if _shared_bases(graph, own, route) >= MIN_GENE_SHARE * min(member.length, other.length):
                        left.remove(other)
                        gene.append(replace(other, route=route))
                        break
        yield sorted(gene, key=lambda transcript: -transcript.rate)


def _stretches(graph: Component, route: Route) -> dict[int, tuple[int, int]]:
    """The part of each edge that a route takes."""
    last = len(route.path) - 1
    return {
        edge: (route.head * (at == 0), graph.spans[edge >> 1] - route.tail * (at == last))
        for at, edge in enumerate(route.path)
    }


def _shared_bases(graph: Component, own: dict[int, tuple[int, int]], route: Route) -> int:
    """The bases that two routes share. Short edges do not count, for paralogs share many of them."""
    if own.keys().isdisjoint(route.path):
        return 0
    both = ((own[edge], part) for edge, part in _stretches(graph, route).items() if edge in own)
    sizes = (min(one[1], other[1]) - max(one[0], other[0]) for one, other in both)
    return sum(size for size in sizes if size >= 2 * graph.k)


def _without_parts(rates: Mapping[Isoform, float], stranded: bool) -> list[Transcript]:
    """Merge each part of a longer isoform into it, unless it stops well short of it at a step in depth."""
    kept: list[tuple[Isoform, Transcript]] = []
    for isoform in sorted(rates, key=lambda isoform: (-isoform.length, isoform.route)):
        fragments, routes = rates[isoform] * isoform.effective_length, isoform.route.strands(stranded)
        for longer, transcript in kept:
            if (isoform.route.head or isoform.route.tail) and longer.length - isoform.length >= MIN_PART_SHORTFALL:
                continue
            if not isoform.edges & ~longer.edges and any(longer.route.holds(route, BIN_BASES // 2) for route in routes):
                transcript.isoforms.append(isoform)
                transcript.rate += fragments / longer.effective_length
                break
        else:
            kept.append((isoform, Transcript(isoform.route, isoform.length, rates[isoform], [isoform])))
    return [transcript for _, transcript in kept]
