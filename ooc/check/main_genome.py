"""Finding a sample's main genome among its longest contigs, and a second genome if another composition shows one.

A contig weighs its length times the root of its depth. So neither a small, deep molecule nor the scraps of a large,
thin one outweigh the genome that was sequenced.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ooc.check.composition import TETRAMERS, count_tetramers, distances, frequencies, paired_distances
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import Floats, Rows
from ooc.engine.sort.rows import numbered, row_layout
from ooc.engine.sort.sorting import Sorted, sort
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import KeyRange
from ooc.graph.depth import DEPTH_UNITS, long_variance
from ooc.thresholds import check as limits

# `rank` falls as the length grows. `level` is the k-mer depth of one copy of its molecule. Depths are in DEPTH_UNITS.
CONTIG = row_layout("rank", "low", "length", "depth", "level", "circular")
# `scatter` is how far its windows lie from the whole in composition, in ODDS_UNITS.
_PROFILE = row_layout(*CONTIG._fields, "scatter", *numbered("tetramer", TETRAMERS))
ODDS_UNITS = 1024
# The median absolute deviation of a normal distribution, in standard deviations.
_MEDIAN_DEVIATION = 0.674


@record
@dataclass(frozen=True)
class MainGenome:
    """`bases` are those among the longest contigs. `spread` is how far the log of its depth varies.

    If there is a second genome, `second_odds` has for each tetramer the log odds of being that one's, in ODDS_UNITS.
    """

    depth: float = 1.0
    level: float = 1.0
    spread: float = 0.0
    bases: int = 0
    second_depth: float = 0.0
    second_odds: tuple[int, ...] = ()


def list_profiles(task: Task, contigs: Rows, drafts: KeyRange) -> Sorted:
    """The longest of these rows of CONTIG, which are in the order of the line, with their tetramers."""
    longest = contigs[np.sort(np.argsort(contigs[:, CONTIG.rank], kind="stable")[: limits.LONGEST_CONTIGS])]
    low, length = longest[:, CONTIG.low], longest[:, CONTIG.length]
    # Edits may have made a contig longer than its stretch of the line.
    length = np.minimum(length, np.diff(low, append=LARGEST))
    windows = np.clip(length // limits.COMPOSITION_WINDOW_BASES, 1, limits.COMPOSITION_WINDOWS)
    firsts, owner = np.cumsum(windows) - windows, np.arange(len(low)).repeat(windows)
    step = (length // windows)[owner]
    starts = low[owner] + (np.arange(len(owner)) - firsts[owner]) * step
    by_window = count_tetramers(drafts, starts, starts + np.minimum(step, 2 * limits.COMPOSITION_WINDOW_BASES))
    counts = np.add.reduceat(by_window, firsts)
    scatter = np.add.reduceat(paired_distances(by_window, counts[owner]), firsts) / windows
    profiles = np.column_stack([longest, np.rint(ODDS_UNITS * scatter).astype(np.int64), counts])
    return sort(task, [profiles], _PROFILE, keys=2, share=12)


def find_main_genome(task: Task, profiles: Sorted, dispersion: float) -> MainGenome:
    """`dispersion` is that of the model of depth."""
    rows = np.empty((0, len(_PROFILE)), np.int64)
    for batch in profiles.batches(task, 8):
        if len(rows := np.concatenate([rows, batch])[: limits.LONGEST_CONTIGS]) == limits.LONGEST_CONTIGS:
            break
    if not len(rows):
        return MainGenome()
    _, _, length, depth, level, circular, scatter = rows[:, :-TETRAMERS].T
    depth, counts = np.maximum(1, depth) / DEPTH_UNITS, rows[:, -TETRAMERS:]
    weight = length * np.sqrt(depth)
    is_small_circle = (circular > 0) & (length <= limits.MAX_ELEMENT_SHARE * length.sum())
    own, second = _by_composition(counts, scatter / ODDS_UNITS, length * ~is_small_circle, weight * ~is_small_circle)
    typical = _median(depth[own], weight[own])
    deviation = np.abs(np.log(depth / typical))
    spread = math.hypot(
        _median(deviation[own], weight[own]) / _MEDIAN_DEVIATION, math.sqrt(long_variance(np.array(dispersion)))
    )
    near = own & (deviation <= max(math.log(limits.MIN_DEEPER_RATIO), limits.DEPTH_DEVIATIONS * spread))
    measures = _median(depth[near], length[near]), _median(level[near], length[near]) / DEPTH_UNITS, round(spread, 4)
    if not second.any():
        return MainGenome(*measures, int(length[near].sum()))
    odds = np.rint(ODDS_UNITS * np.log(frequencies(counts[second].sum(axis=0)) / frequencies(counts[own].sum(axis=0))))
    return MainGenome(*measures, int(length[near].sum()), _median(depth[second], length[second]), tuple(map(int, odds)))


def _by_composition(counts: Rows, scatter: Floats, length: Floats, weight: Floats) -> tuple[Any, Any]:
    """Which contigs are the main genome's, and which a second one's: the best two medoids, if they are far apart."""
    is_judged = weight > 0 if weight.any() else np.ones(len(weight), bool)
    candidates, none = np.flatnonzero(is_judged)[: limits.MEDOID_CANDIDATES], np.zeros(len(weight), bool)
    apart = distances(counts, counts[candidates])
    first = apart[:, (weight[:, None] * apart).sum(axis=0).argmin()]
    outliers = np.flatnonzero(is_judged & (first >= limits.MIN_COMPOSITION_DISTANCE))
    if not len(outliers):
        return is_judged, none
    apart = distances(counts, counts[outliers[: limits.MEDOID_CANDIDATES]])
    other = apart[:, (length[:, None] * np.minimum(first[:, None], apart)).sum(axis=0).argmin()]
    groups = is_judged & (first <= other), is_judged & (first > other)
    pooled = np.array([counts[group].sum(axis=0) for group in groups])
    to_pooled, between = distances(counts, pooled), distances(pooled[:1], pooled[1:]).item()
    groups = is_judged & (to_pooled[:, 0] <= to_pooled[:, 1]), is_judged & (to_pooled[:, 0] > to_pooled[:, 1])
    least = max(limits.MIN_SECOND_GENOME_BASES, limits.MIN_SECOND_GENOME_SHARE * length.sum())
    if min(length[group].sum() for group in groups) < least:
        return is_judged, none
    within = max(_median(np.hypot(to_pooled[:, at], scatter)[group], length[group]) for at, group in enumerate(groups))
    if between < max(limits.MIN_COMPOSITION_DISTANCE, limits.MIN_COMPOSITION_GAP * within):
        return is_judged, none
    return groups if weight[groups[0]].sum() >= weight[groups[1]].sum() else groups[::-1]


def _median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values, kind="stable")
    below = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(below, below[-1] / 2)]])
