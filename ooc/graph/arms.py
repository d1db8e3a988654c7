"""Finding the backbones that are arms of bubbles, and what lies beside each edge of their hosts.

      .--o---.----.                  The heaviest way on from where an arm leaves, and that from where it lands, meet
====>o=======o==. o=====o====>       again, and both are heavier than it throughout. So bubbles may nest and overlap,
                 `======'            as in a superbubble. Each way is followed by a message from backbone to backbone.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ooc.engine.execute.steps import Steps, exchange
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import Ints, Rows
from ooc.engine.sort.rows import empty_rows, make_rows, named, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter, sort
from ooc.engine.sort.streams import ABSENT, Cursor, group_starts, whole_groups
from ooc.graph.backbones import BLOCK_BITS, LANDING, Backbones, each_edge_once, under_blocks
from ooc.graph.depth import DEPTH_UNITS
from ooc.graph.merging import GAIN
from ooc.graph.neighbours import NONE, depth_in, edge_in
from ooc.graph.partitions import Graph, Ids, Partition, edges_of, send
from ooc.graph.tables import LOG_UNITS
from ooc.thresholds.copies import MAX_LANDINGS

# A backbone that lands at both `ends` is an arm, and one that lands at one is a spur. An arm takes `extra` more bases
# than its host, beside which it runs from `low` to `high`, and meets it again after so many `landings`. Its flanks are
# the two edges that it lands on, and `rival` is the strength of its weaker rival.
ARM = row_layout(
    "backbone", "ends", "edges", "kmers", "kmer_count", "peak_depth", "rival", "extra", "landings",
    "flank_kmers", "flank_depth", "host", "host_span", "low", "high",
)  # fmt: skip
# An arm under each block of its host that it reaches, with its depth and its rival's in DEPTH_UNITS.
BESIDE = row_layout("block", "low", "high", "depth", "rival_depth")
# Each edge of an arm, with its ARM.
DETOUR = row_layout("id", *ARM._fields)
_SUMS = row_layout("backbone", "edges", "kmers", "kmer_count", "peak_depth", "span")
# A message on the way from the `fork` of the oriented backbone `origin` (1) or from its landing (0). It has come to
# `node`, which starts `shift` after the origin, and goes on for so many `more` landings.
_PROBE = row_layout("node", "origin", "fork", "landings", "shift", "more", "weight")
_PASSED = row_layout("backbone", "origin", "node", "fork", "landings", "shift")


def find_arms(steps: Steps, name: str, graph: Graph, backbones: Backbones, k: int, longest: int) -> Sorted:
    """Rows of ARM for the backbones of up to `longest` k-mers."""
    sums, probes = exchange(steps, f"{name}-probes", _launch, graph, backbones, longest)
    passed = [Sorted((), len(_PASSED), keys=_PASSED.shift)]
    while probes.total_rows:
        sent = probes
        reports, probes = exchange(steps, f"{name}-probes-{len(passed)}", _pass_on, graph, sent, sums, backbones)
        steps.drop(sent)
        passed.append(reports)
    reports = steps.gather(f"{name}-passed", passed)
    arms: Sorted = exchange(steps, f"{name}-arms", _meet, graph, reports, sums, backbones, k)
    steps.drop(reports, sums)
    return arms


def list_detours(task: Task, part: Ids, on_blocks: Sorted, arms: Sorted) -> Sorted:
    """Rows of DETOUR."""
    cursor = Cursor(part.own(arms, 0).batches(task, 12), ARM)

    def detours(on: Any) -> Rows:
        found = cursor.find(on.block >> BLOCK_BITS)
        return np.column_stack([on.id, found])[found[:, ARM.backbone] != ABSENT]

    return sort(task, map(detours, each_edge_once(task, part, on_blocks)), DETOUR, keys=1)


def send_beside(task: Task, arms: Rows) -> Sorted:
    """Rows of BESIDE for these rows of ARM."""
    arm = named(ARM, arms)
    at, block = under_blocks(arm.host, arm.low, arm.high, arm.host_span)
    depth, rival = DEPTH_UNITS * arm.kmer_count // arm.kmers, np.rint(DEPTH_UNITS * depth_in(arm.rival))
    return send(task, BESIDE, block=block, low=arm.low[at], high=arm.high[at], depth=depth[at], rival_depth=rival[at])


def with_arms(task: Task, part: Ids, batches: Iterator[Any], beside: Sorted) -> Iterator[tuple[Any, Any]]:
    """Batches of whole blocks, each with the named columns of its BESIDE."""
    cursor = Cursor(part.own(beside, BLOCK_BITS).batches(task, 12), BESIDE)
    for on in (on for on in batches if len(on.block)):
        arms = np.concatenate([empty_rows(BESIDE), *cursor.before(on.block[-1] + 1)])
        yield on, named(BESIDE, arms[np.isin(arms[:, BESIDE.block], on.block)])


def sum_beside(on: Any, arms: Any, values: Ints) -> Ints:
    """For each edge, the sum of the values of the arms that run beside its middle."""

    def keyed(blocks: Ints, positions: Ints) -> Ints:
        return (np.searchsorted(on.block, blocks) << 40) + positions

    middles, total = keyed(on.block, on.start + on.kmers // 2), np.zeros(len(on.block), np.int64)
    for sign, ends in ((1, keyed(arms.block, arms.low)), (-1, keyed(arms.block, arms.high))):
        order = np.argsort(ends)
        total += sign * np.append(0, np.cumsum(values[order]))[np.searchsorted(ends[order], middles, "right")]
    return total


def list_gains(task: Task, part: Ids, on_blocks: Sorted, removed: Sorted, even_ratio: float) -> Sorted:
    """Rows of GAIN from those of BESIDE, so that what stays of two alleles has the depth of both."""

    def gains(on: Any, arms: Any) -> Rows:
        gained = on.kmers * sum_beside(on, arms, arms.depth) // DEPTH_UNITS
        logs = np.rint(LOG_UNITS * on.kmers * np.log1p(gained / on.kmer_count))
        even = on.kmers * (sum_beside(on, arms, arms.depth * even_ratio > arms.rival_depth) > 0)
        return make_rows(GAIN, id=on.id, kmer_count=gained, log_count=logs, alleles=even)[gained > 0]

    batches = with_arms(task, part, each_edge_once(task, part, on_blocks), removed)
    return sort(task, (gains(on, arms) for on, arms in batches), GAIN, keys=1)


class _Ends(NamedTuple):
    """A partition's backbones, with the LANDING of each one's end and of its start. The `node` of none is ABSENT."""

    sums: Any
    onward: Any
    back: Any

    @property
    def landed(self) -> Ints:
        return (self.onward.node != ABSENT).astype(int) + (self.back.node != ABSENT)

    @property
    def is_simple(self) -> Any:
        """Whether both ends land on one strand of one backbone."""
        return self.onward.target == self.back.target ^ 1


def _ends_of(task: Task, part: Ids, sums: Any, landings: Sorted) -> _Ends:
    cursor = Cursor(part.own(landings).batches(task, 12), LANDING)
    found = cursor.find((2 * sums.backbone[:, None] + np.arange(2)).ravel())
    return _Ends(sums, named(LANDING, found[::2]), named(LANDING, found[1::2]))


def _launch(task: Task, part: Partition, backbones: Backbones, longest: int) -> tuple[Sorted, Sorted]:
    """Rows of _SUMS, and the first of _PROBE. A simple bubble or a spur needs only its host's weight."""
    ids = edges_of(part).id
    sums = named(_SUMS, rows := make_rows(_SUMS, backbone=ids))
    for on in each_edge_once(task, part, backbones.on_blocks):
        at = np.searchsorted(ids, on.block >> BLOCK_BITS)
        for column, values in ((sums.edges, 1), (sums.kmers, on.kmers), (sums.kmer_count, on.kmer_count)):
            np.add.at(column, at, values)
        np.maximum.at(sums.peak_depth, at, DEPTH_UNITS * on.kmer_count // on.kmers)
        sums.span[at] = on.span
    sums = named(_SUMS, rows := rows[sums.edges > 0])
    ends, probes = _ends_of(task, part, sums, backbones.landings), Sorter(task, _PROBE, keys=1, share=6)
    is_arm = (sums.kmers <= longest) & (ends.onward.rival != NONE) & (ends.back.rival != NONE)
    is_nested, is_spur = is_arm & ~ends.is_simple, (sums.kmers <= longest) & (ends.landed == 1) & (sums.edges > 1)
    for strand, (onward, back) in enumerate(((ends.onward, ends.back), (ends.back, ends.onward))):
        own = {"origin": 2 * sums.backbone + strand, "weight": sums.kmer_count, "more": MAX_LANDINGS * is_nested}
        is_sent = is_nested | (is_arm & (strand == 0)) | (is_spur & (onward.rival != NONE))
        probes.add(make_rows(_PROBE, node=onward.target, shift=onward.shift, **own)[is_sent])
        probes.add(make_rows(_PROBE, node=back.target ^ 1, fork=1, shift=_host_shift(sums, back), **own)[is_nested])
    return sort(task, [rows], _SUMS, keys=1, share=6), probes.finish()


def _host_shift(sums: Any, back: Any) -> Ints:
    """How far after a backbone's start that of the backbone lies which it leaves."""
    return sums.span - back.shift - back.target_span  # type: ignore[no-any-return]


def _pass_on(task: Task, part: Ids, probes: Sorted, sums: Sorted, backbones: Backbones) -> tuple[Sorted, Sorted]:
    """Rows of _PASSED for the probes that have come to a heavier backbone, and those probes one landing on."""
    passed, onward = Sorter(task, _PASSED, keys=_PASSED.shift, share=6), Sorter(task, _PROBE, keys=1, share=6)
    weights = Cursor(part.own(sums, 0).batches(task, 12), _SUMS)
    landings = Cursor(part.own(backbones.landings).batches(task, 12), LANDING)
    for rows in part.own(probes).batches(task, 12):
        rows = rows[weights.find(rows[:, _PROBE.node] >> 1)[:, _SUMS.kmer_count] > rows[:, _PROBE.weight]]
        probe = named(_PROBE, rows)
        told = {name: getattr(probe, name) for name in _PASSED._fields[1:]}
        passed.add(make_rows(_PASSED, backbone=probe.origin >> 1, **told))
        landing = named(LANDING, landings.find(probe.node))
        rows[:, _PROBE.node] = landing.target
        rows[:, _PROBE.shift] += landing.shift
        rows[:, _PROBE.landings] += 1
        onward.add(rows[(landing.node != ABSENT) & (probe.landings <= probe.more)])
    return passed.finish(), onward.finish()


def _nearest_meetings(rows: Rows) -> Rows:
    """For each backbone whose two ways meet: its id, the strand, the `landings` and the `extra` bases."""
    passed = named(_PASSED, rows)
    first_of_way = np.append(True, (rows[1:, : _PASSED.landings] != rows[:-1, : _PASSED.landings]).any(axis=1))
    passed = named(_PASSED, rows[first_of_way])
    at = np.flatnonzero((passed.origin[1:] == passed.origin[:-1]) & (passed.node[1:] == passed.node[:-1]))
    landings, extra = passed.landings[at] + passed.landings[at + 1], passed.shift[at] - passed.shift[at + 1]
    met = np.column_stack([passed.backbone[at], passed.origin[at] & 1, landings, extra])
    met = met[np.lexsort((extra, passed.origin[at], np.abs(extra), landings, passed.backbone[at]))]
    return met[group_starts(met[:, 0])]


def _meet(task: Task, part: Ids, reports: Sorted, all_sums: Sorted, backbones: Backbones, k: int) -> Sorted:
    sums = part.read(_SUMS, all_sums, 0)
    ends, (is_lighter, has_met, strand, landings, extra) = (
        _ends_of(task, part, sums, backbones.landings),
        np.zeros((5, len(sums.backbone)), np.int64),
    )
    for rows in whole_groups(part.own(reports, 0).batches(task, 12), LARGEST):
        is_lighter[np.searchsorted(sums.backbone, rows[:, _PASSED.backbone])] = 1
        met = _nearest_meetings(rows)
        at = np.searchsorted(sums.backbone, met[:, 0])
        has_met[at], (strand[at], landings[at], extra[at]) = 1, met[:, 1:].T
    onward, back, is_simple = ends.onward, ends.back, ends.is_simple & (ends.landed == 2)
    is_ahead = onward.entry > back.target_span - back.entry - back.entry_length
    extra = np.where(is_simple, onward.shift - _host_shift(sums, back) - back.cycle * ~is_ahead, extra)
    is_arm = np.where(is_simple, is_ahead | (back.cycle > 0), has_met | (ends.landed == 1)) & is_lighter
    # The host is the backbone that the arm leaves, on the strand on which its two ways met.
    left = LANDING._make(np.where(strand, one, other) for one, other in zip(onward, back, strict=True))
    beside = np.maximum(1, sums.kmers - extra)
    low = np.where(left.target & 1, left.target_span - left.entry - k, left.entry - beside)
    low = np.where(left.cycle > 0, low % np.maximum(1, left.cycle), low)
    depths = [DEPTH_UNITS * each.entry_count // each.entry_kmers for each in (onward, back)]
    rows = make_rows(
        ARM,
        **{name: getattr(sums, name) for name in _SUMS._fields[: _SUMS.span]},
        ends=ends.landed,
        rival=np.where(ends.landed == 2, np.minimum(onward.rival, back.rival), np.maximum(onward.rival, back.rival)),
        extra=extra,
        landings=landings,
        flank_kmers=np.minimum(onward.entry_kmers, back.entry_kmers),
        flank_depth=np.maximum(*depths),
        host=left.target >> 1,
        host_span=left.target_span,
        low=low,
        high=low + beside,
    )
    return sort(task, [rows[is_arm > 0]], ARM, keys=1)


def detour_columns(rows: Rows) -> dict[str, Any]:
    """The columns of the rules' table `detours` that need no model of depth."""
    detour = named(DETOUR, rows)
    return {
        **{name: getattr(detour, name).copy() for name in ("id", "ends", "edges", "kmers", "extra", "landings")},
        "coverage": detour.kmer_count / detour.kmers,
        "peak_depth": detour.peak_depth / DEPTH_UNITS,
        "flank_kmers": detour.flank_kmers.copy(),
        "flank_depth": detour.flank_depth / DEPTH_UNITS,
        "rival": edge_in(detour.rival) >> 1,
        "rival_depth": depth_in(detour.rival),
    }
