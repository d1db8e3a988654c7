"""Made-up genomes and reads, and a look at what became of them."""

import itertools

import numpy as np
from support import changed, random_bases

from ooc.dna.bases import reverse_complement

_numbers = itertools.count()


def parts(seed, **lengths):
    rng = np.random.default_rng(seed)
    return {name: random_bases(rng, length) for name, length in lengths.items()}


def spelt(drawing, pieces):
    return "".join(pieces[name] for name in drawing)


def pairs_of(genome, depth, insert=300, length=100, errors=0.002, circular=False, outward=False, avoid=(0, 0), seed=0):
    """No read touches the stretch `avoid`."""
    rng, text, pairs = np.random.default_rng(seed), genome * (1 + circular), []
    for _ in range(int(len(genome) * depth / 2 / length)):
        size = max(length, int(rng.normal(insert, insert / 12)))
        start = int(rng.integers(len(genome) if circular else len(genome) - size + 1))
        if any(at < avoid[1] and at + length > avoid[0] for at in (start, start + size - length)):
            continue
        fragment = text[start : start + size]
        ends = fragment[:length], reverse_complement(fragment[-length:])
        ends = [changed(read, *rng.integers(length, size=rng.binomial(length, errors))) for read in ends]
        pairs.append([reverse_complement(read) if outward else read for read in ends][:: rng.choice([1, -1])])
    return pairs


def interleaved(folder, pairs):
    path = folder / f"reads-{next(_numbers)}.fa"
    path.write_text("".join(f">{n}/1\n{a}\n>{n}/2\n{b}\n" for n, (a, b) in enumerate(pairs)))
    return path


def noisy(bases, errors, rng):
    """A long read's copy of the bases, with equal shares of substitutions, insertions and deletions."""
    kinds, others = rng.random(len(bases)) * 3 / max(errors, 1e-9), random_bases(rng, len(bases))
    edits = zip(bases, others, kinds, strict=True)
    return "".join(
        base if kind >= 3 else changed(base, 0) if kind >= 2 else base + other if kind >= 1 else ""
        for base, other, kind in edits
    )


def long_reads_of(genome, depth, length=4000, errors=0.1, circular=False, seed=0):
    """Reads of either strand. Those of a linear genome are cut short at its ends."""
    rng, reads = np.random.default_rng(seed), []
    for _ in range(int(len(genome) * depth / length)):
        start = int(rng.integers(0 if circular else -length // 2, len(genome) - length // 2 * (not circular)))
        read = noisy((genome * (1 + circular))[max(0, start) : start + length], errors, rng)
        reads.append(reverse_complement(read) if rng.random() < 0.5 else read)
    return reads
