"""One bounded piece of the graph with its fragments, as arrays. Edges are numbered from 0 within it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ooc.engine.jit.kernels import FloatRows, Floats, Ints, Rows
from ooc.engine.sort.rows import make_rows, row_layout
from ooc.rna.models import is_stranded
from ooc.thresholds.rna import BIN_BASES, STRAY_SHARE

# A row of `sql/rna/component_rows.sql`. What its last three values are depends on its section.
ROW = row_layout("component", "section", "item", "place", "edge", "value_1", "value_2", "value_3")
# A kind of fragment's section is MAX_FRAGMENTS less its count, and its right path's places start at RIGHT_SIDE.
EDGES_SECTION, LINKS_SECTION, PATHS_SECTION = -3, -2, -1
MAX_FRAGMENTS, RIGHT_SIDE = 1 << 48, 1 << 16
ROW_CODES = {
    "edges_section": EDGES_SECTION,
    "links_section": LINKS_SECTION,
    "paths_section": PATHS_SECTION,
    "max_fragments": MAX_FRAGMENTS,
    "right_side": RIGHT_SIDE,
}
# A view is a kind of fragment read in one direction. Its left path is `steps[first:middle]` and its right path
# `steps[middle:end]`. `model` is a row of `models`.
VIEW = row_layout("first", "middle", "end", "head", "tail", "kind", "backward", "model")
# A view that passes an edge, and where in `steps` it does. Numba takes no field named `view`.
VISIT = row_layout("visitor", "step")


class Component(NamedTuple):
    """A piece of the graph as kernels see it. `exits` and `visits` are lists by oriented edge.

    `spans` is how far each edge advances a path, and `rates` how many fragments start at each of its bases.
    `bin_starts` counts those that start in each bin of an oriented edge, from its `first_bins` on: in the
    second column, those that end there when read the other way. `items`, `counts` and `strays` go by kind of
    fragment. `work` is one counter, of the search's steps.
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
    items: Ints
    counts: Floats
    strays: Floats
    models: FloatRows
    work: Ints


def load(rows: Rows, models: FloatRows, values: Mapping[str, Any]) -> tuple[Component, Ints, list[Ints]]:
    """The component, the ids of its edges in the whole graph, and its reduced paths."""
    cuts = np.searchsorted(rows[:, ROW.section], [LINKS_SECTION, PATHS_SECTION, 0])
    edges, links, reduced, fragments = np.split(rows, cuts)
    ids = edges[:, ROW.item].copy()

    def local(oriented: Ints) -> Ints:
        return 2 * np.searchsorted(ids, oriented >> 1) + (oriented & 1)

    length, kmers, kmer_count = edges[:, ROW.value_1 :].T
    rates, oriented = kmer_count / kmers / values["kmers_per_fragment"], np.arange(2 * len(ids) + 1)
    views, forward = _views(fragments), local(fragments[:, ROW.edge])
    steps, firsts = np.concatenate([forward, forward[::-1] ^ 1]), views[: len(views) // 2, VIEW.first]
    order = np.argsort(steps, kind="stable")
    spans, counts = length - values["k"], (MAX_FRAGMENTS - fragments[firsts, ROW.section]).astype(float)
    stranded = is_stranded(models)
    first_bins = np.concatenate([[0], np.cumsum(np.repeat(-(-spans // BIN_BASES), 2))])
    component = Component(
        k=values["k"],
        stranded=stranded,
        unevenness=float(values["start_unevenness"]),
        first_bins=first_bins,
        bin_starts=_bin_starts(views, steps, counts, first_bins, stranded),
        spans=spans,
        rates=rates,
        exit_starts=np.searchsorted(local(links[:, ROW.item]), oriented),
        exits=local(links[:, ROW.edge]),
        visit_starts=np.searchsorted(steps[order], oriented),
        visits=make_rows(VISIT, visitor=np.searchsorted(views[:, VIEW.end], order, "right"), step=order),
        views=views,
        steps=steps,
        items=fragments[firsts, ROW.item],
        counts=counts,
        strays=STRAY_SHARE * np.maximum.reduceat(rates[forward >> 1], firsts) if len(firsts) else np.empty(0),
        models=models,
        work=np.zeros(1, np.int64),
    )
    paths = (
        np.split(local(reduced[:, ROW.edge]), np.flatnonzero(np.diff(reduced[:, ROW.item])) + 1) if len(reduced) else []
    )
    return component, ids, paths


def _views(fragments: Rows) -> Rows:
    """Forward views, and then the backward ones in the opposite order."""
    first = np.flatnonzero(np.diff(fragments[:, ROW.item], prepend=-1))
    end = np.append(first[1:], len(fragments))[: len(first)]
    lefts = np.concatenate([[0], np.cumsum(fragments[:, ROW.place] < RIGHT_SIDE)])
    middle, kinds, total = first + lefts[end] - lefts[first], np.arange(len(first)), 2 * len(fragments)
    head, tail, model = fragments[first, ROW.value_1 :].T
    forward = make_rows(VIEW, first=first, middle=middle, end=end, head=head, tail=tail, kind=kinds, model=model)
    turned = {"first": total - end, "middle": total - middle, "end": total - first, "head": tail, "tail": head}
    return np.concatenate([forward, make_rows(VIEW, **turned, kind=kinds, backward=1, model=model)[::-1]])


def _bin_starts(views: Rows, steps: Ints, counts: Floats, first_bins: Ints, stranded: bool) -> FloatRows:
    known = views[views[:, VIEW.head] >= 0]
    edges = steps[known[:, VIEW.first]]
    bins = np.minimum(first_bins[edges] + known[:, VIEW.head] // BIN_BASES, first_bins[edges + 1] - 1)
    starts = np.bincount(2 * bins + known[:, VIEW.backward], counts[known[:, VIEW.kind]], 2 * first_bins[-1]).reshape(
        -1, 2
    )
    return np.ascontiguousarray(starts if stranded else starts + starts[:, ::-1], float)
