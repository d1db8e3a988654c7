"""From chains of fragments to numbered unitigs and their links, in steps over ranges of chains, marks and nodes.

A chain's mark, its k-mer with the least hash, depends on its content alone. So it fixes the unitig's id, its strand
and, for a circle, where it is cut.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.steps import with_first_rows
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import make_rows, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter
from ooc.engine.sort.streams import Cursor, group_starts, reduced, whole_groups
from ooc.engine.storage.tables import Table, TableSpec, write_table
from ooc.graph.spelling import PLACEMENT, Layout, write_targets
from ooc.graph.tables import LINK, UNITIG_COLUMNS, UNITIG_LINKS

# An oriented fragment on its chain, with the FRAGMENT of that strand. `start` counts k-mers along the chain.
ON_CHAIN = row_layout(
    "chain",
    "fragment",
    "start",
    "kmers",
    "cycle",
    "kmer_count",
    "log_count",
    "mark",
    "mark_at",
    "first_node",
    "last_node",
)
_CHAIN = row_layout("mark", "chain", "span", "cycle", "kmer_count", "log_count", "mark_at", "first_node", "last_node")
# `unitig` is on the chain's strand, and starts at its k-mer `origin`.
_NUMBERED = row_layout("chain", "unitig", "origin")
# An oriented unitig and the node at which it starts.
_START = row_layout("node", "strand", "unitig")
_HEADERS = TableSpec("", "", UNITIG_COLUMNS)


def number_unitigs(job: Job[Any], placed: Sequence[Sorted], k: int) -> tuple[Layout, Table]:
    """From rows of ON_CHAIN, which are deleted, to the layout of the unitigs and the table of their links."""
    fragments = job.shuffle("chains", placed)
    chains = job.shuffle("marks", job.map("chains", _measure_chains, fragments))
    numbered = job.map("number", _number, with_first_rows(job, "count", chains), k)
    job.drop(chains)
    headers, ids, starts, loops = zip(*numbered, strict=True)
    unitigs = job.gather("numbered", ids)
    placements = job.map("lay-out", _lay_out, fragments, unitigs, k)
    job.drop(fragments, unitigs)
    nodes = job.shuffle("starts", starts)
    links = job.shuffle("links", [*job.map("link", _link, nodes, k), *loops])
    job.drop(nodes)
    stored = Table.joined(job.map("links", _store_links, links))
    job.drop(links)
    return Layout(Table.joined(headers), job.gather("placements", placements)), stored


def _joined(rows: Rows) -> Rows:
    """One row for each chain, as if its fragments were one that starts at 0."""
    firsts = group_starts(rows[:, ON_CHAIN.chain])
    rows[:, ON_CHAIN.mark_at] += 2 * rows[:, ON_CHAIN.start]
    rows[:, ON_CHAIN.kmers] += rows[:, ON_CHAIN.start]
    least = np.minimum.reduceat(rows[:, ON_CHAIN.mark], firsts)
    unmarked = rows[:, ON_CHAIN.mark] != least.repeat(np.diff(firsts, append=len(rows)))
    rows[unmarked, ON_CHAIN.mark_at] = -1
    chains = np.maximum.reduceat(rows, firsts)
    for column in (ON_CHAIN.kmer_count, ON_CHAIN.log_count):
        chains[:, column] = np.add.reduceat(rows[:, column], firsts)
    chains[:, ON_CHAIN.mark], chains[:, ON_CHAIN.start] = least, 0
    return chains


def _measure_chains(task: Task, fragments: Sorted) -> Sorted:
    chains = Sorter(task, _CHAIN, keys=2)
    for rows in reduced(fragments.batches(task), _joined):
        columns = dict(zip(ON_CHAIN._fields, rows.T, strict=True)) | {"span": rows[:, ON_CHAIN.kmers]}
        chains.add(make_rows(_CHAIN, **{name: columns[name] for name in _CHAIN._fields}))
    return chains.finish()


def _number(task: Task, numbered: tuple[Sorted, int], k: int) -> tuple[Table, Sorted, Sorted, Sorted]:
    """The unitigs' headers, their rows of _NUMBERED and of _START, and the links of circles to themselves."""
    unitigs, starts = Sorter(task, _NUMBERED, keys=1, share=6), Sorter(task, _START, keys=2)
    loops = Sorter(task, LINK, keys=2, share=16)

    def headers(chains: Sorted, first: int) -> Iterator[pa.RecordBatch]:
        for rows in chains.batches(task, 6):
            _, chain, span, cycle, kmer_count, log_count, mark_at, first_node, last_node = rows.T
            ids, line = np.arange(first, first := first + len(rows)), cycle == 0
            unitig, kmers = 2 * ids + (mark_at & 1), np.where(line, span, cycle)
            origin = np.where(line, (span - 1) * (mark_at & 1), mark_at >> 1)
            unitigs.add(make_rows(_NUMBERED, chain=chain, unitig=unitig, origin=origin))
            for nodes, edges in ((first_node, unitig), (last_node, unitig ^ 1)):
                starts.add(make_rows(_START, node=nodes[line] >> 1, strand=nodes[line] & 1, unitig=edges[line]))
                loops.add(make_rows(LINK, source=edges[~line], target=edges[~line], overlap=k))
            measures = [ids, kmers + k, kmer_count / kmers, kmers, kmer_count, log_count]
            yield pa.record_batch(measures, schema=_HEADERS.schema)

    return write_targets(task, _HEADERS, headers(*numbered)), unitigs.finish(), starts.finish(), loops.finish()


def _lay_out(task: Task, fragments: Sorted, numbered: Sorted, k: int) -> Sorted:
    """Where each fragment's bases go. On a line, its first k + 1 repeat the fragment before.

    On a circle it may straddle the cut, so it is laid down twice, a turn apart, and clipped.
    """
    placements = Sorter(task, PLACEMENT, keys=1, share=3)
    unitigs = Cursor(numbered.between(fragments.low, fragments.high).batches(task, 8), _NUMBERED)
    for rows in fragments.batches(task, 6):
        chain, fragment, start, kmers, cycle = rows[:, : ON_CHAIN.kmer_count].T
        _, unitig, origin = unitigs.find(chain).T
        start = np.where(unitig & 1, origin - (start + kmers - 1), start - origin)
        placed = make_rows(
            PLACEMENT,
            source=fragment >> 1,
            target=unitig >> 1,
            start=start,
            reversed=(fragment ^ unitig) & 1,
            length=kmers + k,
            low=(k + 1) * (start > 0),
            high=kmers + k,
        )
        line = cycle == 0
        placements.add(placed if line.all() else placed[line])
        circles, cycle = placed[~line], cycle[~line]
        for turn in (start[~line] % cycle, start[~line] % cycle - cycle):
            circles[:, PLACEMENT.start], circles[:, PLACEMENT.low] = turn, np.maximum(0, -turn)
            circles[:, PLACEMENT.high] = np.minimum(kmers[~line], cycle - turn) + k
            placements.add(circles)
    return placements.finish()


def _link(task: Task, starts: Sorted, k: int) -> Sorted:
    """An oriented unitig leads to those that start at the node where it ends."""
    links = Sorter(task, LINK, keys=2, share=3)
    for rows in whole_groups(starts.batches(task, 12), LARGEST):
        nodes, unitigs = 2 * rows[:, _START.node] + rows[:, _START.strand], rows[:, _START.unitig]
        first, end = (np.searchsorted(nodes, nodes ^ 1, side) for side in ("left", "right"))
        for step in range((end - first).max()):
            linked = first + step < end
            links.add(make_rows(LINK, source=unitigs[linked] ^ 1, target=unitigs[first[linked] + step], overlap=k))
    return links.finish()


def _store_links(task: Task, links: Sorted) -> Table:
    return write_table(task, UNITIG_LINKS, links.batches(task))
