"""The graph as arrays on disk, for kernels that walk it a page at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ooc.dna.bases import CODES
from ooc.dna.kmers import reverse_complemented
from ooc.dna.packing import joined_words, pack
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import ConstBytes, Ints, Rows, inlined, kernel, subroutine
from ooc.engine.sort.rows import Layout, make_rows, row_layout
from ooc.engine.sort.sorting import sort
from ooc.engine.storage.files import File
from ooc.engine.storage.packed import Lists, field, list_of, write_lists, write_packed
from ooc.engine.storage.paged import Paged, open_paged, open_together, word, write_array
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table, to_ragged


def edge_layout(*names: str) -> Layout:
    """The fields of a paged graph's edges: where its bases start, its length, and what else its reader needs."""
    return row_layout("first_word", "length", *names)


EDGE = edge_layout()
# A link's `lead` is the first bases that it adds, so a read chooses its way without touching the other edges.
LINK = row_layout("target", "overlap", "lead_bases", "lead")
_SOURCED_LINK = row_layout("source", *LINK._fields)


@record
@dataclass(frozen=True)
class PagedGraphFiles:
    edges: File
    links: Lists
    bases: File


class PagedGraph(NamedTuple):
    edges: Paged
    starts: Paged
    links: Paged
    bases: Paged


def write_paged_graph(
    task: Task, layout: Layout, edges: Table, links: Table, sequences: Table | None = None, leads: bool = False
) -> PagedGraphFiles:
    """Store a graph for kernels. `edges` has a row an edge, in order of id, with the columns that `layout` names.

    With `leads`, the links have those in place of the edges' bases.
    """
    fields, bases = write_paged_sequences(task, layout, edges.rows(*layout._fields[EDGE.length :]), sequences)
    rows: Iterable[Rows] = (
        make_rows(_SOURCED_LINK, source=source, target=target, overlap=overlap)
        for source, target, overlap in (batch.T for batch in links.rows("source", "target", "overlap"))
    )
    if leads:
        twins = _twins_with_leads(rows, open_paged(task, fields, 32), open_paged(task, bases, 32))
        rows, bases = sort(task, twins, _SOURCED_LINK, keys=3).batches(task, 4), write_array(task, _packed(None))
    return PagedGraphFiles(fields, write_lists(task, rows, 2 * len(edges), len(LINK)), bases)


def write_paged_sequences(
    task: Task, layout: Layout, described: Iterable[Rows], sequences: Table | None
) -> tuple[File, File]:
    """The two arrays that `bases_from` reads. `described` has a row a sequence, with the fields from `length` on."""

    def with_first_words() -> Iterator[Rows]:
        # A spare word stands at each end of the bases, so that a read of two words never leaves the file.
        first = 1
        for rows in described:
            values = dict(zip(layout._fields[EDGE.length :], rows.T, strict=True))
            bounds = first + np.append(0, np.cumsum(-(-values["length"] // 32)))
            yield make_rows(layout, first_word=bounds[:-1] if sequences else 0, **values)
            first = bounds[-1]

    return write_packed(task, with_first_words(), len(layout)), write_array(task, _packed(sequences))


def first_rows(sequences: Table, *names: str) -> Iterator[Rows]:
    """These columns, once for each sequence, however many rows it takes."""
    for rows in sequences.rows("start", *names):
        yield rows[rows[:, 0] == 0, 1:]


def _twins_with_leads(batches: Iterable[Rows], edges: Paged, bases: Paged) -> Iterator[Rows]:
    """Each link on the other strand. Its lead lies on the link's own source, so the bases are read in order."""
    for rows in batches:
        _turn_and_add_leads(edges, bases, rows)
        yield rows


def open_paged_graph(task: Task, files: PagedGraphFiles, share: int) -> PagedGraph:
    """Open a stored graph. Its four caches together take at most one `share`-th of the task's memory."""
    return PagedGraph(*open_together(task, [files.edges, files.links.starts, files.links.values, files.bases], share))


def _packed(sequences: Table | None) -> Iterator[Ints]:
    yield np.zeros(1, np.int64)
    for batch in sequences.batches(["sequence"]) if sequences else ():
        text, offsets = to_ragged(batch.column(0))
        words = np.empty((-(-np.diff(offsets) // 32)).sum() + 1, np.int64)
        _pack_each(CODES[text], offsets, words)
        yield words[:-1]
    yield np.zeros(1, np.int64)


@kernel
def _pack_each(codes: ConstBytes, offsets: Ints, words: Ints) -> None:
    at = 0
    for row in range(len(offsets) - 1):
        pack(codes, offsets[row], offsets[row + 1] - offsets[row], words[at:])
        at += (offsets[row + 1] - offsets[row] + 31) >> 5


@subroutine
def edge_field(edges: Paged, edge: int, column: int) -> int:
    """A field of an oriented edge."""
    return field(edges, edge >> 1, column)


@inlined
def edge_length(edges: Paged, edge: int) -> int:
    return edge_field(edges, edge, EDGE.length)


@inlined
def links_from(graph: PagedGraph, edge: int) -> tuple[int, int]:
    """The first link that leaves an oriented edge, and how many do."""
    first, end = list_of(graph.starts, edge)
    return first, end - first


@inlined
def link_at(graph: PagedGraph, link: int) -> tuple[int, int]:
    """A link's target and overlap."""
    return field(graph.links, link, LINK.target), field(graph.links, link, LINK.overlap)


@inlined
def lead_of(graph: PagedGraph, link: int) -> tuple[int, int]:
    """Up to 32 packed bases that a link adds, and how many."""
    return field(graph.links, link, LINK.lead), field(graph.links, link, LINK.lead_bases)


@subroutine
def bases_from(edges: Paged, bases: Paged, edge: int, position: int) -> int:
    """32 packed bases of an oriented edge from a position on; those past its end mean nothing."""
    forward = edge_length(edges, edge) - position - 32 if edge & 1 else position
    at = 32 * edge_field(edges, edge, EDGE.first_word) + forward
    packed = joined_words(word(bases, at >> 5), word(bases, (at >> 5) + 1), at & 31)
    return reverse_complemented((packed,), 32)[0] if edge & 1 else packed


@kernel
def _turn_and_add_leads(edges: Paged, bases: Paged, links: Rows) -> None:
    for row in range(len(links)):
        link = links[row]
        target, overlap = link[_SOURCED_LINK.source] ^ 1, link[_SOURCED_LINK.overlap]
        link[_SOURCED_LINK.source], link[_SOURCED_LINK.target] = link[_SOURCED_LINK.target] ^ 1, target
        link[_SOURCED_LINK.lead_bases] = min(32, edge_length(edges, target) - overlap)
        link[_SOURCED_LINK.lead] = bases_from(edges, bases, target, overlap)
