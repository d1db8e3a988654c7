"""From a component's chosen isoforms to genes of transcripts."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ooc.rna.component import Component
from ooc.rna.mixture import Isoform, Path
from ooc.rna.search import reverse

# Two isoforms are of one gene if long edges that they share make up this much of the shorter.
GENE_SHARE = 0.25


@dataclass
class Transcript:
    path: Path
    length: int
    fragments: float
    rate: float


def genes_of(graph: Component, rates: Mapping[Isoform, float], stranded: bool) -> Iterator[list[Transcript]]:
    """Each gene's transcripts on one strand, the most abundant first."""
    left = sorted(_whole(rates, stranded), key=lambda transcript: (-transcript.rate, transcript.path))
    while left:
        gene = [left.pop(0)]
        for member in gene:
            edges = {edge for edge in member.path if graph.spans[edge >> 1] >= 2 * graph.k}
            for other in list(left):
                for path in (other.path, reverse(other.path))[: 2 - stranded]:
                    shared = sum(graph.spans[edge >> 1] for edge in edges.intersection(path))
                    if shared >= GENE_SHARE * min(member.length, other.length):
                        left.remove(other)
                        gene.append(Transcript(path, other.length, other.fragments, other.rate))
                        break
        yield sorted(gene, key=lambda transcript: -transcript.rate)


def _whole(rates: Mapping[Isoform, float], stranded: bool) -> list[Transcript]:
    """An isoform that is part of a longer one is only its uneven depth, and adds its fragments to it."""
    kept: list[tuple[Isoform, Transcript]] = []
    for isoform in sorted(rates, key=lambda isoform: (-isoform.length, isoform.path)):
        fragments, paths = rates[isoform] * isoform.room, (isoform.path, reverse(isoform.path))[: 2 - stranded]
        for longer, transcript in kept:
            if isoform.edges <= longer.edges and any(_holds(longer.path, path) for path in paths):
                transcript.fragments += fragments
                transcript.rate += fragments / longer.room
                break
        else:
            kept.append((isoform, Transcript(isoform.path, isoform.length, fragments, rates[isoform])))
    return [transcript for _, transcript in kept]


def _holds(path: Path, part: Path) -> bool:
    return any(path[at : at + len(part)] == part for at, edge in enumerate(path) if edge == part[0])
