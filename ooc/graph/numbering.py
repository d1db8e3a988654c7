"""The cleaned graph with dense ids, by partition: its links, the layouts of its edges, and what is known of each.

Ids follow the backbones, with a short one beside the place where it lands. Neighbours then share pages, so that walks
seldom go to the disk.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ooc.engine.execute.steps import Steps, exchange, with_first_rows
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Floats, Ints, Rows
from ooc.engine.sort.rows import make_rows, named, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter, sort
from ooc.engine.sort.streams import ABSENT, Cursor
from ooc.engine.storage.tables import Table, TableSpec, write_table
from ooc.graph.arms import DETOUR
from ooc.graph.backbones import BLOCK_BITS, LANDING, Backbones, each_edge_once
from ooc.graph.copies import COPIES, odds_of_at_most, unpacked
from ooc.graph.depth import MANY, Priors, are_diploid, dispersions_of, levels_of
from ooc.graph.merging import REMOVED_MEMBERS
from ooc.graph.partitions import MEMBER, Edges, Graph, Ids, Partition, all_rows, edges_of, send
from ooc.graph.spelling import PLACEMENT, Layout, write_targets
from ooc.graph.tables import ANCHOR, EDGE_COLUMNS, EDGE_COPIES, EDGE_COPY, LINK, LINKS, REPEAT, TRUSTED
from ooc.thresholds import copies as limits

# A backbone of up to so many bases is numbered beside a longer one that it lands on.
_MAX_SIDE_BASES = 2000
_ORDER = row_layout("backbone", "place", "id")
_NUMBER = row_layout("id", "number")
_HOLDER = row_layout("unitig", "number")
_REMOVED = row_layout("kept", "id", "length", "kmers", "kmer_count", "rule", "round")
_REMOVED_BY_ID = row_layout(*_REMOVED._fields[1:], "kept_edge")
_HEADERS = TableSpec("", "", EDGE_COLUMNS | {"copies": pa.int64()})
_REMOVED_HEADERS = TableSpec("", "", EDGE_COLUMNS | {"rule": pa.string(), "round": pa.int64(), "kept_edge": pa.int64()})
_Weights = Sequence[tuple[int, int]]


class Judged(NamedTuple):
    """What the model of depth found: rows of COPIES and of DETOUR."""

    copies: Sorted
    detours: Sorted
    priors: Priors


class Numbered(NamedTuple):
    """`holders` says which edge each unitig lies in. `depth` and `dispersion` are those of a typical base."""

    layout: Layout
    links: Table
    copies: Table
    holders: Sorted
    bases: int
    depth: float
    dispersion: float


def number_edges(steps: Steps, graph: Graph, backbones: Backbones | None, judged: Judged | None) -> Numbered:
    """Without `backbones`, the edges keep their order."""
    order = steps.shuffle("order", steps.map("order", _order, graph, backbones))
    numbers = exchange(steps, "numbers", _number, with_first_rows(steps, "count", order))
    steps.drop(order)
    edges, halves, placements, holders = exchange(steps, "number", _renumber, graph, numbers, judged)
    links = steps.shuffle("links", steps.map("relink", _relink, graph, numbers, halves))
    steps.drop(numbers, halves)
    ranges = steps.shuffle("edges", [edges])
    written = steps.map("headers", _store_edges, ranges, bool(judged))
    headers, copies, bases, depths, dispersions = zip(*written, strict=True)
    stored = Table.joined(steps.map("store-links", _store_links, links))
    steps.drop(ranges, links)
    typical = _median(depths) / 10, _median(dispersions) / 100
    return Numbered(
        Layout(Table.joined(headers), placements), stored, Table.joined(copies), holders, sum(bases), *typical
    )


def _median(parts: Sequence[_Weights]) -> int:
    values, weights = np.array(sorted(pair for part in parts for pair in part) or [(0, 1)]).T
    return int(values[np.searchsorted(weights.cumsum(), weights.sum() / 2)])


def lay_out_removed(steps: Steps, removed: Table, holders: Sorted, rules: Sequence[Sequence[str]]) -> Layout:
    """From the REMOVED_MEMBERS of all rounds. `rules` has each round's."""
    by_kept, placements = exchange(steps, "removed", _sort_removed, removed.split())
    ranges = steps.shuffle("kept", [by_kept])
    by_id = steps.shuffle("removed-ids", steps.map("kept", _find_kept, ranges, holders))
    headers = steps.map("removed-headers", _store_removed, by_id, rules)
    steps.drop(ranges, by_id)
    return Layout(Table.joined(headers), placements)


def _order(task: Task, part: Partition, backbones: Backbones | None) -> Sorted:
    if backbones is None:
        return send(task, _ORDER, len(_ORDER), backbone=(ids := edges_of(part).id), id=ids)
    cursors = [Cursor(part.own(backbones.landings).batches(task, 12), LANDING) for _ in range(2)]

    def ordered(on: Any) -> Rows:
        rows, longest = make_rows(_ORDER, backbone=on.block >> BLOCK_BITS, place=on.start, id=on.id), on.span
        for strand, cursor in enumerate(cursors):
            landing = named(LANDING, cursor.find(2 * (on.block >> BLOCK_BITS) + strand))
            at = (on.span <= _MAX_SIDE_BASES) & (landing.target_span > longest)
            place = np.where(landing.target & 1, landing.target_span - landing.entry, landing.entry)
            rows[at, _ORDER.backbone], rows[at, _ORDER.place] = landing.target[at] >> 1, place[at]
            longest = np.maximum(longest, landing.target_span)
        return rows

    return sort(task, map(ordered, each_edge_once(task, part, backbones.on_blocks)), _ORDER, keys=len(_ORDER))


def _number(task: Task, numbered: tuple[Sorted, int]) -> Sorted:
    (order, first), numbers = numbered, Sorter(task, _NUMBER, keys=1)
    for rows in order.batches(task):
        numbers.add(make_rows(_NUMBER, id=rows[:, _ORDER.id], number=np.arange(first, first := first + len(rows))))
    return numbers.finish()


def _described(part: Ids, edges: Edges, links: Rows, judged: Judged) -> dict[str, Ints]:
    """The columns of EDGE_COPY that come from the model.

    One haplotype's arm is no anchor, for the walks from its two sides might take different arms and never meet.
    """
    _, molecule, costs = part.read(COPIES, judged.copies, 0)
    copies, by_depth = unpacked(costs).argmin(axis=1), np.rint(edges.kmer_count / edges.kmers / levels_of(molecule))
    unique, present = odds_of_at_most(costs, 1), -odds_of_at_most(costs, 0)
    is_open = np.zeros(2 * len(edges.id), bool)
    is_open[edges.places(links[links[:, LINK.source] != links[:, LINK.target], LINK.source])] = True
    is_end = ~(is_open[::2] & is_open[1::2]) & (edges.kmers > judged.priors.k)
    is_end &= ~are_diploid(molecule) | (np.abs(present) >= limits.ANCHOR_ODDS / 2)
    is_sure = (np.minimum(unique, present) >= limits.ANCHOR_ODDS) & (
        edges.kmers >= 2 * judged.priors.k + limits.ANCHOR_MARGIN
    )
    is_long = (edges.kmers >= limits.MIN_BACKBONE_KMERS) & (present >= limits.ANCHOR_ODDS / 2)
    is_trusted = unique >= limits.TRUSTED_ODDS
    role = np.select([is_sure | is_trusted & (is_long | is_end), is_trusted], [ANCHOR, TRUSTED], REPEAT)
    detour, is_arm = part.read(DETOUR, judged.detours, 0), np.zeros_like(role)
    is_arm[np.searchsorted(edges.id, detour.id)] = (detour.ends == 2) & (abs(detour.extra) <= limits.MAX_VARIANT_INDEL)
    # Of two repeats, the thinner has fewer copies.
    rank = np.where(
        role == REPEAT, -edges.kmer_count // edges.kmers, np.where(role == ANCHOR, edges.kmers, 16 * unique)
    )
    return {
        "molecule": molecule,
        "costs": costs,
        "copies": np.where(copies == MANY, np.maximum(MANY, by_depth), copies),
        "is_arm": is_arm,
        "role": role,
        "priority": (role << 40) + rank.astype(np.int64),
    }


def _renumber(task: Task, part: Partition, numbers: Sorted, judged: Judged | None) -> tuple[Sorted, ...]:
    """Rows of EDGE_COPY, of LINK with a new target, of PLACEMENT and of _HOLDER."""
    edges, number, links = edges_of(part), part.read(_NUMBER, numbers, 0).number, all_rows(part.links, LINK)
    described = _described(part, edges, links, judged) if judged else {}
    sizes = {"length": edges.length, "kmers": edges.kmers, "kmer_count": edges.kmer_count}
    renumbered = send(task, EDGE_COPY, id=number, **sizes, **described)
    source, target, overlap = links.T
    turned = 2 * number[edges.places(source) >> 1] + (source & 1) ^ 1
    halves = send(task, LINK, source=target ^ 1, target=turned, overlap=overlap)
    placements, holders = Sorter(task, PLACEMENT, keys=1, share=6), Sorter(task, _HOLDER, keys=1, share=12)
    for member in (named(MEMBER, rows) for rows in part.members.rows(*MEMBER._fields)):
        own = number[np.searchsorted(edges.id, member.edge)]
        placements.add(_placed(member, own))
        holders.add(make_rows(_HOLDER, unitig=member.unitig, number=own))
    return renumbered, halves, placements.finish(), holders.finish()


def _placed(member: Any, targets: Ints) -> Rows:
    place = {"start": member.start, "reversed": member.reversed, "length": member.length, "high": member.length}
    return make_rows(PLACEMENT, source=member.unitig, target=targets, **place)


def _relink(task: Task, part: Ids, numbers: Sorted, halves: Sorted) -> Sorted:
    (ids, number), (source, target, overlap) = part.read(_NUMBER, numbers, 0), part.read(LINK, halves)
    source = 2 * number[np.searchsorted(ids, source >> 1)] + (source & 1)
    return send(task, LINK, 2, source=source, target=target, overlap=overlap)


def _store_links(task: Task, links: Sorted) -> Table:
    return write_table(task, LINKS, links.batches(task))


def _header_columns(edge: Any) -> list[Any]:
    return [edge.id.copy(), edge.length.copy(), edge.kmer_count / edge.kmers, edge.kmers.copy(), edge.kmer_count.copy()]


def _store_edges(task: Task, edges: Sorted, has_copies: bool) -> tuple[Table, Table, int, _Weights, _Weights]:
    """The headers, EDGE_COPIES, the bases, and the weights of depths in tenths and of dispersions in hundredths."""
    depths, dispersions, bases = Counter[int](), Counter[int](), 0

    def headers() -> Iterator[pa.RecordBatch]:
        nonlocal bases
        for edge in (named(EDGE_COPY, rows) for rows in edges.batches(task, 8)):
            _weigh(depths, 10 * edge.kmer_count / edge.kmers, edge.kmers)
            _weigh(dispersions, 100 * dispersions_of(edge.molecule), edge.kmers)
            bases += int(edge.length.sum())
            copies = pa.array(edge.copies.copy(), mask=np.full(len(edge.id), not has_copies))
            yield pa.record_batch([*_header_columns(edge), copies], schema=_HEADERS.schema)

    stored, copies = write_targets(task, _HEADERS, headers()), edges.batches(task, 8) if has_copies else ()
    return stored, write_table(task, EDGE_COPIES, copies), bases, [*depths.items()], [*dispersions.items()]


def _weigh(weights: Counter[int], values: Floats, kmers: Ints) -> None:
    """Short edges count for less than their length."""
    distinct, at = np.unique(np.rint(values).astype(int), return_inverse=True)
    np.add.at(sums := np.zeros_like(distinct), at, kmers * kmers.clip(max=limits.MIN_BACKBONE_KMERS))
    weights.update(dict(zip(distinct.tolist(), sums.tolist(), strict=True)))


def _sort_removed(task: Task, removed: Table) -> tuple[Sorted, Sorted]:
    by_kept, placements = Sorter(task, _REMOVED, keys=1, share=6), Sorter(task, PLACEMENT, keys=1, share=6)
    layout = row_layout(*REMOVED_MEMBERS.columns)
    for member in (named(layout, rows) for rows in removed.rows(*layout._fields)):
        placements.add(_placed(member, member.edge))
        sizes = {"length": member.edge_length, "kmers": member.kmers, "kmer_count": member.kmer_count}
        rows = make_rows(_REMOVED, kept=member.kept, id=member.edge, **sizes, rule=member.rule, round=member.round)
        by_kept.add(rows[member.unitig == member.edge])
    return by_kept.finish(), placements.finish()


def _find_kept(task: Task, removed: Sorted, holders: Sorted) -> Sorted:
    """`kept` is a unitig of the arm that stayed, which has since merged into some edge or been removed too."""
    cursor = Cursor(holders.between(removed.low, removed.high).batches(task, 8), _HOLDER)
    found = (
        np.column_stack([rows[:, _REMOVED.id :], cursor.find(rows[:, _REMOVED.kept])[:, _HOLDER.number]])
        for rows in removed.batches(task, 8)
    )
    return sort(task, found, _REMOVED_BY_ID, keys=1)


def _store_removed(task: Task, removed: Sorted, rules: Sequence[Sequence[str]]) -> Table:
    names, firsts = pa.array([rule for own in rules for rule in own], pa.string()), np.cumsum([0, *map(len, rules)])

    def header(edge: Any) -> pa.RecordBatch:
        rule, kept = names.take(firsts[edge.round - 1] + edge.rule), edge.kept_edge.copy()
        columns = [*_header_columns(edge), rule, edge.round.copy(), pa.array(kept, mask=kept == ABSENT)]
        return pa.record_batch(columns, schema=_REMOVED_HEADERS.schema)

    return write_targets(
        task, _REMOVED_HEADERS, (header(named(_REMOVED_BY_ID, rows)) for rows in removed.batches(task, 8))
    )
