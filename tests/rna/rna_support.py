"""Made-up transcripts, their reads, and drawn graphs."""

from types import SimpleNamespace

import numpy as np
from support import make_task

from ooc.dna.bases import reverse_complement
from ooc.engine.storage.tables import integer_spec, write_table
from ooc.engine.system.budget import Budget
from ooc.rna import component
from ooc.thresholds.rna import BIN_BASES

K = 25
PAIRS = np.array([[100, 0, 1, 0], [250, 30, 1, 1]], float)


def write_pairs(folder, rng, depths, stranded="no", error=0.002):
    """2 x 100 reads of {transcript: depth}. Returns the value for `paired`."""
    mates = [], []
    for transcript, depth in depths.items():
        for _ in range(len(transcript) * depth // 200):
            size = min(len(transcript), max(110, int(rng.normal(250, 30))))
            start = rng.integers(len(transcript) - size + 1)
            fragment = transcript[start : start + size]
            if stranded == "rf" or (stranded == "no" and rng.random() < 0.5):
                fragment = reverse_complement(fragment)
            for reads, bases in zip(mates, (fragment, reverse_complement(fragment)), strict=True):
                read = list(bases[:100])
                for at in rng.integers(100, size=rng.poisson(100 * error)):
                    read[at] = "ACGT"[rng.integers(4)]
                reads.append(f"@r{len(reads)}\n{''.join(read)}\n+\n{'I' * 100}\n")
    paths = folder / "reads_1.fq", folder / "reads_2.fq"
    for path, reads in zip(paths, mates, strict=True):
        path.write_text("".join(reads))
    return [paths]


def is_most_of(found, transcript):
    """Whether a sequence is the transcript on this strand, but for its thin ends."""
    return found[40:-40] in transcript and len(found) >= 0.9 * len(transcript)


def drawn_graph(folder, edges, links):
    """Tables from {name: (kmers, depth)} and links such as "ab bc", all on the forward strand."""
    task, ids = make_task(folder, Budget()), {name: number for number, name in enumerate(edges)}
    rows = [(ids[name], kmers + K, kmers, int(kmers * depth), 0) for name, (kmers, depth) in edges.items()]
    pairs = [(2 * ids[a], 2 * ids[b]) for a, b in links.split()]
    pairs = sorted({(a, b, K) for a, b in pairs} | {(b ^ 1, a ^ 1, K) for a, b in pairs})
    return SimpleNamespace(
        task=task,
        names=list(edges),
        edges=write_table(
            task,
            integer_spec("id", "length", "kmers", "kmer_count", "start", "log_count"),
            [np.pad(rows, ((0, 0), (0, 1)))],
        ),
        links=write_table(task, integer_spec("source", "target", "overlap"), [np.array(pairs).reshape(-1, 3)]),
    )


def drawn_component(rng, spans, links, depths):
    """A component from {name: span}, links, and pairs drawn from {(path, head, tail): depth}."""
    ids = {name: 2 * number for number, name in enumerate(spans)}
    kinds, kmer_counts = {}, dict.fromkeys(spans, 0)
    for (path, head, tail), depth in depths.items():
        starts = np.cumsum([0, *(spans[name] for name in path)])
        length = starts[-1] + K - head - tail
        for _ in range(length * depth // 200):
            size = min(length, max(110, int(rng.normal(250, 30))))
            low = head + rng.integers(length - size + 1)
            a, b, c, d = np.searchsorted(starts, low + np.array([0, 99 - K, size - 100, size - 1 - K]), "right") - 1
            margins = int(low - starts[a]), int(starts[d + 1] + K - low - size)
            key = path[a : b + 1], path[c : d + 1], *(margin // BIN_BASES for margin in margins)
            kinds.setdefault(key, []).append(margins)
        for name in path:
            kmer_counts[name] += spans[name] * depth * 3 // 4
    rows = [(0, -3, ids[n] // 2, 0, ids[n], span + K, span, kmer_counts[n]) for n, span in spans.items()]
    for a, b in links.split():
        rows += [(0, -2, x, y, y, 0, 0, 0) for x, y in ((ids[a], ids[b]), (ids[b] ^ 1, ids[a] ^ 1))]
    for kind, (key, margins) in enumerate(kinds.items()):
        section, (head, tail) = component.MAX_FRAGMENTS - len(margins), np.mean(margins, axis=0).astype(int)
        for side in (0, 1):
            rows += [(0, section, kind, side << 16 | at, ids[n], head, tail, 1) for at, n in enumerate(key[side])]
    values = {"k": K, "kmers_per_fragment": 150.0, "start_unevenness": 0.001}
    return component.load(np.array(sorted(rows), np.int64), PAIRS, values)[0]
