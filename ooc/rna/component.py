"""One bounded piece of the graph with its fragments, as arrays. Edges are numbered from 0 within it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ooc.engine.jit.kernels import FloatRows, Floats, Ints, Rows
from ooc.engine.sort.streams import columns

# The columns and sections of `sql/rna/component_rows.sql`.
COMPONENT, SECTION, ITEM, PLACE, EDGE, VALUES = range(6)
WIDTH = 8
EDGES_SECTION, LINKS_SECTION, PATHS_SECTION = -3, -2, -1
MAX_FRAGMENTS = 1 << 48
RIGHT_SIDE = 1 << 16

# Fragments whose ends lie in the same bins of this many bases are of one kind.
BIN_BASES = 64
# A view is a kind of fragment read in one direction. Its left path is `steps[FIRST:MIDDLE]` and its right
# path `steps[MIDDLE:END]`. MODEL is a row of `models`.
FIRST, MIDDLE, END, HEAD, TAIL, KIND, BACKWARD, MODEL = range(8)
# A model is a library's single reads (SD is 0) or its pairs. AGAINST is the weight of the wrong strand.
MEAN, SD, AGAINST, SHARE = range(4)
# How many of an edge's fragments may stray onto a path that no transcript takes.
STRAY_SHARE = 0.003


class Component(NamedTuple):
    """`exits` and `visits` are lists by oriented edge; a visit is (view, its place in `steps`).

    `spans` is how far each edge advances a path, and `rates` how many fragments start at each of its bases.
    `bin_starts` counts those that start in each bin of an oriented edge, from its `first_bins` on: in the
    second column, those that end there when read the other way.
    """

    k: int
    stranded: bool
    unevenness: float
    first_bins: Ints
    bin_starts: FloatRows
    spans: Ints
    rates: Floats
    exit_starts: Ints
    exits: Ints
    visit_starts: Ints
    visits: Rows
    views: Rows
    steps: Ints
    counts: Floats
    strays: Floats
    models: FloatRows


def load(rows: Rows, models: FloatRows, values: Mapping[str, Any]) -> tuple[Component, Ints, list[Ints]]:
    """The component, the ids of its edges in the whole graph, and its reduced paths."""
    cuts = np.searchsorted(rows[:, SECTION], [LINKS_SECTION, PATHS_SECTION, 0])
    edges, links, reduced, fragments = (
        rows[: cuts[0]],
        *(rows[a:b] for a, b in zip(cuts, [*cuts[1:], None], strict=True)),
    )
    ids = edges[:, ITEM].copy()

    def local(oriented: Ints) -> Ints:
        return 2 * np.searchsorted(ids, oriented >> 1) + (oriented & 1)

    length, kmers, kmer_count = edges[:, VALUES:].T
    rates, oriented = kmer_count / kmers / values["kmers_per_fragment"], np.arange(2 * len(ids) + 1)
    views, forward = _views(fragments), local(fragments[:, EDGE])
    steps, firsts = np.concatenate([forward, forward[::-1] ^ 1]), views[: len(views) // 2, FIRST]
    order = np.argsort(steps, kind="stable")
    spans, counts = length - values["k"], (MAX_FRAGMENTS - fragments[firsts, SECTION]).astype(float)
    stranded = bool((models[models[:, SHARE] > 0, AGAINST] < 1).any())
    first_bins = np.concatenate([[0], np.cumsum(np.repeat(-(-spans // BIN_BASES), 2))])
    component = Component(
        k=values["k"],
        stranded=stranded,
        unevenness=float(values["start_unevenness"]),
        first_bins=first_bins,
        bin_starts=_bin_starts(views, steps, counts, first_bins, stranded),
        spans=spans,
        rates=rates,
        exit_starts=np.searchsorted(local(links[:, ITEM]), oriented),
        exits=local(links[:, EDGE]),
        visit_starts=np.searchsorted(steps[order], oriented),
        visits=columns(np.searchsorted(views[:, END], order, "right"), order),
        views=views,
        steps=steps,
        counts=counts,
        strays=STRAY_SHARE * np.maximum.reduceat(rates[forward >> 1], firsts) if len(firsts) else np.empty(0),
        models=models,
    )
    paths = np.split(local(reduced[:, EDGE]), np.flatnonzero(np.diff(reduced[:, ITEM])) + 1) if len(reduced) else []
    return component, ids, paths


def _views(fragments: Rows) -> Rows:
    """Forward views, and then the backward ones in the opposite order."""
    first = np.flatnonzero(np.diff(fragments[:, ITEM], prepend=-1))
    end = np.append(first[1:], len(fragments))[: len(first)]
    lefts = np.concatenate([[0], np.cumsum(fragments[:, PLACE] < RIGHT_SIDE)])
    middle, kinds, total = first + lefts[end] - lefts[first], np.arange(len(first)), 2 * len(fragments)
    head, tail, model = fragments[first, VALUES:].T
    backward = columns(total - end, total - middle, total - first, tail, head, kinds, 1, model)
    return np.concatenate([columns(first, middle, end, head, tail, kinds, 0, model), backward[::-1]])


def _bin_starts(views: Rows, steps: Ints, counts: Floats, first_bins: Ints, stranded: bool) -> FloatRows:
    known = views[views[:, HEAD] >= 0]
    edges = steps[known[:, FIRST]]
    bins = np.minimum(first_bins[edges] + known[:, HEAD] // BIN_BASES, first_bins[edges + 1] - 1)
    starts = np.bincount(2 * bins + known[:, BACKWARD], counts[known[:, KIND]], 2 * first_bins[-1]).reshape(-1, 2)
    return np.ascontiguousarray(starts if stranded else starts + starts[:, ::-1], float)
