"""Made-up reads, and the overlap graph by brute force."""

from collections import Counter

from ooc.dna.bases import reverse_complement
from ooc.engine.system.budget import Budget
from ooc.runs.launching import launch
from ooc.runs.request import Options, Request
from ooc.runs.settings import chosen_method, method_settings, read_settings


def sampled(rng, genome, count, shortest, longest):
    reads = []
    for length in rng.integers(shortest, longest + 1, count):
        start = rng.integers(len(genome) - length + 1)
        read = genome[start : start + length]
        reads.append(reverse_complement(read) if rng.random() < 0.5 else read)
    return reads


def tiled(genome, length, step):
    """The two ends are read twice, because an end that one read alone has is cut off."""
    reads = [genome[start : start + length] for start in range(0, len(genome) - length + 1, step)]
    return [*reads, reads[0], reads[-1]]


def either_strand(sequence):
    return min(sequence, reverse_complement(sequence))


def assembled(folder, method="overlap", stop_after=None, budget=None, min_overlap=None, k=None, **reads):
    request = Request(*chosen_method(read_settings(**reads, trim=False) | method_settings(k), method, min_overlap))
    return launch(folder, request, Options(budget=budget or Budget(), stop_after=stop_after))


def strands_of(reads):
    """Oriented id to sequence, from a dict by id."""
    return {2 * n + back: reverse_complement(read) if back else read for n, read in reads.items() for back in (0, 1)}


def twin_holders(reads, least):
    """For each contained read, every (oriented holder, offset)."""
    found = {}
    for number, read in reads.items():
        for host, text in strands_of(reads).items() if len(read) >= least else ():
            if len(text) > len(read) and read in text:
                places = [(host, at) for at in range(len(text)) if text.startswith(read, at)]
                found.setdefault(number, []).extend(places)
    return found


def twin_dovetails(strands, least):
    """Every (source, target, length)."""
    found = set()
    for source, a in strands.items():
        for target, b in strands.items():
            if b[:least] in a:
                found |= {(source, target, n) for n in range(least, min(len(a), len(b))) if a.endswith(b[:n])}
    return found


def twin_reduced(strands, dovetails):
    """Those that are not the sum of two others."""
    exits = {}
    for source, target, length in dovetails:
        exits.setdefault(source, []).append((target, length))
    implied = {(a, c, ab + bc - len(strands[b])) for a, b, ab in dovetails for c, bc in exits.get(b, ())}
    return dovetails - implied


def twin_chunks(strands, links):
    """The sequences of the unbranched paths, if none is a circle."""
    ways_out, ways_in = Counter(a for a, _, _ in links), Counter(b for _, b, _ in links)
    joins = {a: (b, n) for a, b, n in links if ways_out[a] == ways_in[b] == 1 and a >> 1 != b >> 1}
    found = []
    for read in strands.keys() - {b for b, _ in joins.values()}:
        text = strands[read]
        while read in joins:
            read, length = joins[read]
            text += strands[read][length:]
        found.append(either_strand(text))
    return sorted(found)[::2]
