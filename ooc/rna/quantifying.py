"""Each sample's fragments of each transcript, by expectation maximisation from the rates of all samples together."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from ooc.engine.jit.kernels import Floats, Ints, Rows, kernel
from ooc.engine.sort.rows import row_layout
from ooc.rna.component import Component
from ooc.rna.genes import Transcript
from ooc.rna.mixture import Isoform
from ooc.thresholds.rna import MAX_SWEEPS, MIN_FRAGMENTS_MOVED

# How many of one item of a component a sample has, in halves of a fragment.
SAMPLE_COUNT = row_layout("component", "sample", "item", "halves")


def fragments_by_sample(
    graph: Component, transcripts: Sequence[Transcript], rates: Mapping[Isoform, float], counts: Iterable[Rows]
) -> Iterator[tuple[int, Floats]]:
    """Each sample that has reads here, with its fragments of each transcript. `counts` are sorted by sample."""
    isoforms = [isoform for transcript in transcripts for isoform in transcript.isoforms]
    owners = np.repeat(np.arange(len(transcripts)), [len(transcript.isoforms) for transcript in transcripts])
    bounds = np.cumsum([0, *(len(isoform.kinds) for isoform in isoforms)])
    kinds = np.concatenate([isoform.kinds for isoform in isoforms])
    fits = np.concatenate([isoform.fits / isoform.effective_length for isoform in isoforms])
    pooled, total = np.array([rates[isoform] * isoform.effective_length for isoform in isoforms]), graph.counts.sum()
    for sample, own in _counts_by_kind(graph, counts):
        share, fragments = own.sum() / total, pooled * own.sum() / total
        _share_out(own, graph.strays * share, bounds, kinds, fits, fragments, np.empty(len(own)))
        yield sample, np.bincount(owners, fragments).astype(float)


def _counts_by_kind(graph: Component, counts: Iterable[Rows]) -> Iterator[tuple[int, Floats]]:
    """A component over the bound has lost its rarest items, which are passed over."""
    order = np.argsort(graph.items)
    items, sample, own = graph.items[order], -1, np.empty(0)
    for batch in counts:
        for rows in np.split(batch, np.flatnonzero(np.diff(batch[:, SAMPLE_COUNT.sample])) + 1):
            if rows[0, SAMPLE_COUNT.sample] != sample:
                if own.any():
                    yield sample, own
                sample, own = int(rows[0, SAMPLE_COUNT.sample]), np.zeros(len(items))
            at = np.minimum(np.searchsorted(items, rows[:, SAMPLE_COUNT.item]), len(items) - 1)
            known = items[at] == rows[:, SAMPLE_COUNT.item]
            own[order[at[known]]] = rows[known, SAMPLE_COUNT.halves] / 2
    if own.any():
        yield sample, own


@kernel
def _share_out(
    counts: Floats, strays: Floats, bounds: Ints, kinds: Ints, fits: Floats, fragments: Floats, expected: Floats
) -> None:
    """Isoform i has `kinds` and `fits` from `bounds[i]` to `bounds[i + 1]`. `expected` is room to work in."""
    for _ in range(MAX_SWEEPS):
        for kind in range(len(counts)):
            expected[kind] = strays[kind]
        for isoform in range(len(fragments)):
            for at in range(bounds[isoform], bounds[isoform + 1]):
                expected[kinds[at]] += fragments[isoform] * fits[at]
        moved = 0.0
        for isoform in range(len(fragments)):
            factor = 0.0
            for at in range(bounds[isoform], bounds[isoform + 1]):
                factor += counts[kinds[at]] * fits[at] / expected[kinds[at]]
            moved = max(moved, abs(factor - 1) * fragments[isoform])
            fragments[isoform] *= factor
        if moved < MIN_FRAGMENTS_MOVED:
            break
