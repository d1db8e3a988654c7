"""The graph as arrays on disk, for kernels that walk it a page at a time."""

from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ooc.dna.bases import CODES
from ooc.dna.kmers import reverse_complemented
from ooc.dna.packing import joined_words, pack
from ooc.engine.files import File
from ooc.engine.kernels import ConstBytes, Ints, Rows, inlined, kernel, subroutine
from ooc.engine.paged import Lists, Paged, open_paged, word, write_array, write_lists
from ooc.engine.records import record
from ooc.engine.streams import columns
from ooc.engine.tables import Table, to_ragged
from ooc.engine.tasks import Task

FIRST_WORD, LENGTH, DEPTH, GRADE = range(4)
# A link is its target; its overlap, under the number of bases in its lead; and that lead, which is the
# first bases that it adds. So a read chooses its way without touching the edges that it does not take.
EDGE_WORDS, LINK_WORDS, LEAD_SHIFT = 4, 3, 32


@record
@dataclass(frozen=True)
class AtlasFiles:
    edges: File
    links: Lists
    bases: File


class Atlas(NamedTuple):
    edges: Paged
    starts: Paged
    links: Paged
    bases: Paged


def write_atlas(task: Task, graded: Iterable[Rows], links: Table, sequences: Table | None) -> AtlasFiles:
    """`graded` has rows (length, depth, grade) by edge id; the last two are whatever the walker wants to know."""
    count = 0

    def described() -> Iterator[Rows]:
        nonlocal count
        # A spare word stands at each end of the bases, so that a read of two words never leaves the file.
        first = 1
        for rows in graded:
            ends = first + np.cumsum(-(-rows[:, 0] // 32))
            yield columns(np.concatenate([[first], ends[:-1]]), *rows.T)
            first, count = ends[-1], count + len(rows)

    edges, bases = write_array(task, described()), write_array(task, _packed(sequences))
    rows = (columns(*batch.T, 0) for batch in links.rows("source", "target", "overlap"))
    if sequences:
        rows = _with_leads(rows, open_paged(task, edges, 6), open_paged(task, bases, 6))
    return AtlasFiles(edges, write_lists(task, rows, 2 * count), bases)


def _with_leads(batches: Iterable[Rows], edges: Paged, bases: Paged) -> Generator[Rows, None, None]:
    for rows in batches:
        _add_leads(edges, bases, rows)
        yield rows


def open_atlas(task: Task, files: AtlasFiles, share: int) -> Atlas:
    """The four caches together take at most four `share`-ths of the task's memory."""
    shares = (
        (files.edges, share),
        (files.links.starts, 2 * share),
        (files.links.values, share // 2),
        (files.bases, 2 * share),
    )
    return Atlas(*(open_paged(task, file, own) for file, own in shares))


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
def about(edges: Paged, edge: int, field: int) -> int:
    """A field of an oriented edge."""
    return word(edges, (edge >> 1) * EDGE_WORDS + field)


@inlined
def links_from(atlas: Atlas, edge: int) -> tuple[int, int]:
    """The first link that leaves an oriented edge, and how many do."""
    first = word(atlas.starts, edge)
    return first // LINK_WORDS, (word(atlas.starts, edge + 1) - first) // LINK_WORDS


@inlined
def link_at(atlas: Atlas, link: int) -> tuple[int, int]:
    """A link's target and overlap."""
    return word(atlas.links, link * LINK_WORDS), word(atlas.links, link * LINK_WORDS + 1) & ((1 << LEAD_SHIFT) - 1)


@inlined
def lead_of(atlas: Atlas, link: int) -> tuple[int, int]:
    """Up to 32 packed bases that a link adds, and how many."""
    return word(atlas.links, link * LINK_WORDS + 2), word(atlas.links, link * LINK_WORDS + 1) >> LEAD_SHIFT


@subroutine
def bases_from(edges: Paged, bases: Paged, edge: int, position: int) -> int:
    """32 packed bases of an oriented edge from a position on; those past its end mean nothing."""
    at = 32 * about(edges, edge, FIRST_WORD) + (about(edges, edge, LENGTH) - position - 32 if edge & 1 else position)
    packed = joined_words(word(bases, at >> 5), word(bases, (at >> 5) + 1), at & 31)
    return reverse_complemented((packed,), 32)[0] if edge & 1 else packed


@kernel
def _add_leads(edges: Paged, bases: Paged, links: Rows) -> None:
    for link in range(len(links)):
        target, overlap = links[link, 1], links[link, 2]
        links[link, 2] |= min(32, about(edges, target, LENGTH) - overlap) << LEAD_SHIFT
        links[link, 3] = bases_from(edges, bases, target, overlap)
