"""The sites and junctions of the windows that one task piles up, and the alleles of each sample and fragment."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ooc.consensus.aligning import CHANGE_KIND, CLIP
from ooc.consensus.calling import site_columns
from ooc.consensus.genotyping import MARKER, SEEN, observe
from ooc.consensus.line import line_codes
from ooc.consensus.piling import Pile
from ooc.consensus.placing import HALO, NO_SAMPLE
from ooc.consensus.tables import (
    ARRIVING,
    JUNCTIONS,
    LEAVING,
    OBSERVATION,
    OBSERVATIONS,
    SITE,
    SITE_BITS,
    SITE_DEPTH,
    SITE_DEPTHS,
    SITES,
)
from ooc.dna.bases import LETTERS
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Ints, Rows
from ooc.engine.sort.rows import make_rows, named, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter
from ooc.engine.sort.streams import summed
from ooc.engine.storage.files import File
from ooc.engine.storage.tables import Table, TableWriter, write_table
from ooc.thresholds.consensus import JUNCTION_SLACK, MAX_OBSERVED_FRAGMENTS

# A long allele under the id of each of its two junctions. It replaces so many `bases` of the line from `position` on,
# and its own lie in the file of a task. With a `size` of SHADOW it is a draft that is so like those bases that it takes
# some of their reads.
SHADOW = -1
LONG_ALLELE = row_layout("site", "position", "bases", "size", "task", "offset")
ALLELE_TABLES = (SITES, JUNCTIONS, SITE_DEPTHS, OBSERVATIONS)
_JUNCTION = CLIP << CHANGE_KIND.shift


@dataclass(frozen=True)
class LongAlleles:
    """Rows of LONG_ALLELE, and the files of their bases."""

    rows: Sorted
    files: tuple[File, ...]


NO_LONG_ALLELES = LongAlleles(Sorted((), len(LONG_ALLELE), keys=1), ())


@dataclass(frozen=True)
class Wanted:
    """What is asked of the sites beyond their totals: the depths of so many `samples`, and the `fragments`."""

    samples: int = 0
    fragments: bool = False
    long_alleles: LongAlleles = NO_LONG_ALLELES


class AlleleWriter:
    """Writes a task's part of ALLELE_TABLES."""

    def __init__(self, task: Task, wanted: Wanted, line: File) -> None:
        self._task, self._wanted, self._line = task, wanted, line
        self._sites, self._junctions = TableWriter(task, SITES), TableWriter(task, JUNCTIONS)
        self._depths = Sorter(task, SITE_DEPTH, keys=2, share=16)
        self._observations = Sorter(task, OBSERVATION, keys=len(OBSERVATION), share=12)

    def add(self, pile: Pile, called: Rows, pieces: Iterable[Rows]) -> None:
        """From all of a window's rows of SITE."""
        wanted, is_clip = self._wanted, called[:, SITE.change] == _JUNCTION
        position = called[~is_clip, SITE.position]
        number = np.arange(len(position)) - np.searchsorted(position, position)
        site, ids = (
            named(SITE, sites := called[~is_clip][number < LEAVING]),
            (position << SITE_BITS | number)[number < LEAVING],
        )
        self._sites.add(**site_columns(sites, ids))
        junctions = self._add_junctions(pile, called[is_clip & wanted.fragments, SITE.position])
        markers = make_rows(MARKER, site=junctions, change=_JUNCTION)
        if wanted.samples == 1:
            self._depths.add(
                make_rows(SITE_DEPTH, site=ids, draft_reads=site.draft_reads, reads=site.reads, depth=site.depth)
            )
        if wanted.samples > 1 or wanted.fragments:
            markers = np.concatenate([markers, make_rows(MARKER, site=ids, change=site.change, end=site.end)])
        if len(markers):
            markers = markers[np.argsort(markers[:, MARKER.site])]
            for rows in observe(pile, markers, pieces, self._task.budget.items(8 * len(SEEN), 48)):
                self._add_seen(named(SEEN, rows), np.append(site.position, 0), np.append(site.voters, 0))

    def finish(self) -> tuple[Table, ...]:
        depths = write_table(self._task, SITE_DEPTHS, summed(self._depths.finish().batches(self._task, 8), 2))
        observations = write_table(self._task, OBSERVATIONS, self._observations.finish().batches(self._task, 8))
        return self._sites.finish(), self._junctions.finish(), depths, observations

    def _add_seen(self, seen: Any, positions: Ints, voters: Ints) -> None:
        """Of a very deep site, a share of the fragments is kept, and the same ones at each."""
        is_counted = (seen.sample != NO_SAMPLE) & ((self._wanted.samples > 1) | (seen.site & ARRIVING >= LEAVING))
        counts = {"draft_reads": seen.is_draft, "reads": seen.is_other, "depth": 1}
        self._depths.add(make_rows(SITE_DEPTH, site=seen.site, sample=seen.sample, **counts)[is_counted])
        if self._wanted.fragments:
            depth = voters[np.searchsorted(positions[:-1], seen.site >> SITE_BITS)]
            is_kept = (seen.fragment * 0x9E3779B1 >> 16 & 0xFFFF) * depth < MAX_OBSERVED_FRAGMENTS << 16
            self._observations.add(np.column_stack(seen[: SEEN.is_draft])[is_kept | (seen.sample == NO_SAMPLE)])

    def _add_junctions(self, pile: Pile, clipped: Ints) -> Ints:
        """The ids of the junctions at which the window's long alleles start, and of the others at these positions."""
        low, high = pile.origin + HALO, pile.origin + pile.size - HALO
        near = self._wanted.long_alleles.rows.between(pile.origin << SITE_BITS, high + HALO << SITE_BITS).whole()
        # Of two that start at one place, the first stands.
        near = near[np.diff(near[:, LONG_ALLELE.site], prepend=-1) > 0]
        known = near[:, LONG_ALLELE.site] >> SITE_BITS
        is_new = np.equal(*np.searchsorted(known, clipped + np.array([[-JUNCTION_SLACK], [JUNCTION_SLACK + 1]])))
        unknown = (clipped[is_new, None] << SITE_BITS | np.array([LEAVING, ARRIVING])).ravel()
        own = near[(near[:, LONG_ALLELE.site] & ARRIVING == LEAVING) & (known >= low) & (known < high)]
        rows = np.concatenate([own, make_rows(LONG_ALLELE, site=unknown, position=unknown >> SITE_BITS)])
        rows = rows[np.argsort(rows[:, LONG_ALLELE.site])]
        for allele in map(LONG_ALLELE._make, rows.tolist()):
            draft = LETTERS[line_codes(self._line, allele.position - 1, allele.bases + 1)].tobytes().decode()
            other = draft[1:] if allele.size == SHADOW else self._bases_of(allele)
            self._junctions.add(
                site=[allele.site], position=[allele.position], draft=[draft[1:]], other=[other], before=[draft[0]]
            )
        return rows[:, LONG_ALLELE.site]

    def _bases_of(self, allele: Any) -> str:
        if not allele.size:
            return ""
        with self._wanted.long_alleles.files[allele.task].path.open("rb", buffering=0) as file:
            return os.pread(file.fileno(), allele.size, allele.offset).decode()
