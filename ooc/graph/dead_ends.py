"""Adding the links that overlap by less than k, by partition.

------->x              Two dead ends that overlap, and no third one. An overlap that repeats itself could be any number
     x------->         of units out, and is no evidence.

---a--->(p)<---b---    A (k+1)-mer that is its own reverse complement has no strand, so each way through it would count
                       twice. Its neighbours are linked past it, unless it touches another, as in a run of AT.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from ooc.dna.bases import CODES
from ooc.engine.execute.steps import Steps, exchange
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import Ints, Rows
from ooc.engine.sort.radix import sort_rows
from ooc.engine.sort.rows import Layout, empty_rows, make_rows, named, numbered, row_layout
from ooc.engine.sort.sieve import passes, read_sieve, write_sieve
from ooc.engine.sort.sorting import Sorted, Sorter, in_order, sort
from ooc.engine.sort.streams import ABSENT, Cursor, group_starts, whole_groups
from ooc.engine.storage.files import File
from ooc.engine.storage.tables import Table, TableSpec, integer_spec, integers, to_ragged
from ooc.graph import spelling
from ooc.graph.merging import MARK, NO_GAINS, Edits, apply_edits
from ooc.graph.partitions import MEMBER, Edges, Graph, Partition, all_rows, edges_of, send
from ooc.graph.tables import LINK, SEQUENCE_COLUMNS

# The last k bases of each oriented edge that leads nowhere.
_ENDS = TableSpec("", "", integers("id", "length") | SEQUENCE_COLUMNS, compressed=False)
# The first bases of an overlap, as a hash. All its bases follow, one a byte.
_SEEDED = row_layout("seed", "edge", "overlap", "bases")
_ID = row_layout("id")
# An overlap repeats itself if its first so many bases occur again.
_REPEATED_BASES = 10
# As an overlap, it takes a link away.
_REMOVED = LARGEST


def merge_ends(steps: Steps, name: str, graph: Graph, unitigs: Table, k: int, least: int) -> tuple[Graph, int]:
    """The new graph, and the number of pairs of dead ends that overlap by at least so many bases and were joined."""
    targets, placements, beside = zip(*steps.map(f"{name}-dead", _list_dead_ends, graph, k), strict=True)
    layout = spelling.Layout(Table.joined(targets), steps.gather(f"{name}-dead", placements))
    candidates = _find_overlaps(steps, name, spelling.spell(steps, f"{name}-bases", unitigs, layout, _ENDS), k, least)
    touched = steps.gather(f"{name}-beside", beside)
    mirrors, bypasses = exchange(steps, f"{name}-lone", _propose, graph, candidates, touched, k)
    if not mirrors.total_rows + bypasses.total_rows:
        return graph, 0
    links, counts = zip(*steps.map(f"{name}-links", _link, graph, candidates, mirrors, bypasses), strict=True)
    steps.drop(candidates, touched, mirrors, bypasses)
    edits = Edits(Sorted((), len(MARK), 1), NO_GAINS, steps.gather(f"{name}-links", links))
    return apply_edits(steps, name, graph, edits, None)[0], sum(counts) // 2


def _find_overlaps(steps: Steps, name: str, ends: Table, k: int, least: int) -> Sorted:
    """A row of LINK for each way in which a dead end runs into the only start with that seed."""
    starts = exchange(steps, f"{name}-starts", _seed_starts, ends.split(), k, least)
    (sieve,) = steps.map(f"{name}-sieve", _sieve_starts, [starts])
    ranges = steps.shuffle(f"{name}-seeds", steps.map(f"{name}-seeds", _seed_ends, ends.split(), sieve, k, least))
    found: Sorted = exchange(steps, f"{name}-overlaps", _compare, ranges, starts)
    steps.drop(ends, starts, sieve, ranges)
    return found


def _palindromes(edges: Edges, links: Rows, k: int) -> Rows:
    """The links that leave the forward strand of a palindrome, for its reverse strand has them too."""
    source, target, overlap = links.T
    own = links[(edges.length[edges.places(source) >> 1] == k + 1) & (overlap == k) & (source >> 1 != target >> 1)]
    own[:, LINK.source] &= ~1
    distinct, counts = np.unique(own, axis=0, return_counts=True)
    return distinct[counts == 2]  # type: ignore[no-any-return]


def _list_dead_ends(task: Task, part: Partition, k: int) -> tuple[Table, Sorted, Sorted]:
    """The layout of _ENDS, and the ids of the edges beside a palindrome."""
    edges, links = edges_of(part), all_rows(part.links, LINK)
    is_dead, placements = np.ones(2 * len(edges.id), bool), Sorter(task, spelling.PLACEMENT, keys=1, share=6)
    is_dead[edges.places(links[:, LINK.source])] = False
    for member in (named(MEMBER, rows) for rows in part.members.rows(*MEMBER._fields)):
        at, size = np.searchsorted(edges.id, member.edge), member.length
        for strand, is_last in enumerate((member.start + size == edges.length[at], member.start == 0)):
            place = {"start": k - size, "reversed": member.reversed ^ strand, "length": size, "low": size - k}
            rows = make_rows(
                spelling.PLACEMENT, source=member.unitig, target=2 * member.edge + strand, **place, high=size
            )
            placements.add(rows[is_last & is_dead[2 * at + strand]])
    dead = edges.oriented[is_dead]
    targets = [pa.record_batch({"id": dead, "length": np.full(len(dead), k)})]
    beside = send(task, _ID, id=_palindromes(edges, links, k)[:, LINK.target] >> 1)
    return spelling.write_targets(task, integer_spec("id", "length"), targets), placements.finish(), beside


def _end_codes(task: Task, ends: Table, k: int) -> Iterator[tuple[Ints, Any]]:
    """Batches of ends, with a row of codes for each."""
    for batch in ends.batches(["id", "sequence"]):
        (text, offsets), ids = to_ragged(batch["sequence"]), batch["id"].to_numpy()
        codes, most = CODES[text[offsets[0] : offsets[-1]]].reshape(-1, k), task.budget.items(8 * k, 12)
        yield from ((ids[first : first + most], codes[first : first + most]) for first in range(0, len(ids), most))


def _words(codes: Any, size: int) -> Rows:
    """A hash of each stretch of so many bases of each row, by its start. No two of up to 31 bases share one."""
    word, words = np.zeros(len(codes), np.int64), np.empty((codes.shape[1], len(codes)), np.int64)
    for at, column in enumerate(codes.T):
        words[at] = word = (word << 2 | column) & (1 << 2 * min(size, 31)) - 1
    return words[size - 1 :] * 0x2545F4914F6CDD1D & LARGEST


def _seeded_layout(k: int) -> Layout:
    return row_layout(*_SEEDED._fields[: _SEEDED.bases], *numbered("bases", -(-k // 8)))


def _seeded(seeds: Ints, edges: Ints, codes: Any, k: int) -> Rows:
    rows = make_rows(_seeded_layout(k), seed=seeds, edge=edges, overlap=codes.shape[1])
    rows.view(np.uint8)[:, 8 * _SEEDED.bases :][:, : codes.shape[1]] = codes
    return rows


def _seed_starts(task: Task, ends: Table, k: int, least: int) -> Sorted:
    """A start is a dead end's other strand. One that repeats itself is still a rival, and has no edge."""

    def starts(ids: Ints, codes: Any) -> Rows:
        words = _words(codes, min(least, _REPEATED_BASES))
        edges = np.where((words[1:] == words[0]).any(axis=0), ABSENT, ids ^ 1)
        return _seeded(_words(codes[:, :least], least)[0], edges, codes, k)

    batches = (starts(ids, 3 - codes[:, ::-1]) for ids, codes in _end_codes(task, ends, k)) if least < k else ()
    return sort(task, batches, _seeded_layout(k), keys=1)


def _sieve_starts(task: Task, starts: Sorted) -> File:
    return write_sieve(task, (rows[:, _SEEDED.seed] for rows in starts.batches(task)), starts.total_rows)


def _seed_ends(task: Task, ends: Table, sieve_file: File, k: int, least: int) -> Sorted:
    sieve, sorter = read_sieve(sieve_file), Sorter(task, _seeded_layout(k), keys=1)
    for ids, codes in _end_codes(task, ends, k) if least < k else ():
        for start, seeds in enumerate(_words(codes[:, 1:], least), 1):
            if len(at := np.flatnonzero(passes(sieve, seeds))):
                sorter.add(_seeded(seeds[at], ids[at], codes[at, start:], k))
    return sorter.finish()


def _alone_in_group(rows: Rows) -> Rows:
    firsts = group_starts(rows[:, 0])
    return rows[firsts[np.diff(firsts, append=len(rows)) == 1]]


def _compare(task: Task, ends: Sorted, starts: Sorted) -> Sorted:
    own = whole_groups(starts.between(ends.low, ends.high).batches(task, 8), 2)
    cursor = Cursor(map(_alone_in_group, own), range(starts.width))

    def overlapping(rows: Rows) -> Rows:
        found = cursor.find(rows[:, _SEEDED.seed])
        differs = (rows.view(np.uint8) != found.view(np.uint8))[:, 8 * _SEEDED.bases :]
        differs &= np.arange(differs.shape[1]) < rows[:, _SEEDED.overlap, None]
        links = np.column_stack([rows[:, _SEEDED.edge], found[:, _SEEDED.edge], rows[:, _SEEDED.overlap]])
        return links[(found[:, _SEEDED.edge] != ABSENT) & ~differs.any(axis=1)]

    return sort(task, map(overlapping, ends.batches(task, 8)), LINK, keys=1)


def _lone_overlaps(part: Partition, candidates: Sorted) -> Rows:
    lone = _alone_in_group(part.own(candidates).whole())
    return lone[lone[:, LINK.source] != lone[:, LINK.target] ^ 1]


def _mirrored(links: Rows) -> Rows:
    source, target, overlap = links.T
    return make_rows(LINK, source=target ^ 1, target=source ^ 1, overlap=overlap)


def _propose(task: Task, part: Partition, candidates: Sorted, touched: Sorted, k: int) -> tuple[Sorted, Sorted]:
    """Each lone overlap as its other end should see it; and the links that palindromes add and take away."""
    links, bypasses = all_rows(part.links, LINK), [empty_rows(LINK)]
    ways = _palindromes(edges_of(part), links, k)
    ways = ways[~np.isin(ways[:, LINK.source] >> 1, part.own(touched, 0).whole())]
    # A node has up to four ways out.
    for apart in range(-3, 4):
        other = np.roll(ways, apart, axis=0)
        past = make_rows(LINK, source=ways[:, LINK.target] ^ 1, target=other[:, LINK.target], overlap=k - 1)
        bypasses.append(past[ways[:, LINK.source] == other[:, LINK.source]])
    gone = links[np.isin(links[:, LINK.source] & ~1, ways[:, LINK.source])]
    gone[:, LINK.overlap] = _REMOVED
    mirrors = sort(task, [_mirrored(_lone_overlaps(part, candidates))], LINK, keys=1, share=6)
    return mirrors, sort(task, [*bypasses, gone, _mirrored(gone)], LINK, keys=1, share=6)


def _link(task: Task, part: Partition, candidates: Sorted, mirrors: Sorted, bypasses: Sorted) -> tuple[Sorted, int]:
    """The partition's links, and how many of them join dead ends. Of two between the same edges, the longer stays."""
    proposed = np.concatenate([_lone_overlaps(part, candidates), part.own(mirrors).whole()])
    distinct, counts = np.unique(proposed, axis=0, return_counts=True)
    links = np.concatenate([all_rows(part.links, LINK), distinct[counts == 2], part.own(bypasses).whole()])
    links = sort_rows(links, len(LINK))
    links = links[np.diff(links[:, : LINK.overlap], axis=0, append=-1).any(axis=1)]
    return in_order(task, [links[links[:, LINK.overlap] != _REMOVED]], LINK, keys=1), int((counts == 2).sum())
