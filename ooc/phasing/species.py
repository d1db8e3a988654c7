"""Sorting drafts into species by how the samples share their depth, so that a species' strains are fitted once."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ooc.check.composition import ENDS_IN_GC, sum_over_tetramers
from ooc.consensus.tables import DRAFTS
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import FloatRows, Floats, Rows
from ooc.engine.sort.rows import Layout, empty_rows, named, numbered, row_layout
from ooc.engine.sort.sorting import Sorted, in_order, sort
from ooc.engine.sql.session import Session
from ooc.engine.storage.records import record
from ooc.genome.spans import Span, Tables
from ooc.thresholds import phasing as limits

# `sites` have a second allele beyond what errors give, and `varied` of the `windows` have such a site. The bases of the
# reads of each group of samples follow.
DRAFT = row_layout("rank", "id", "length", "sites", "windows", "varied", "gc_bases")


@record
@dataclass(frozen=True)
class Species:
    """`sums` is the sum of its drafts' rows, and `drafts` are the ids and lengths of those to fit its strains to."""

    sums: tuple[int, ...]
    drafts: tuple[tuple[int, int], ...]

    @property
    def bases(self) -> int:
        return self.sums[DRAFT.length]  # type: ignore[no-any-return]

    @property
    def depth(self) -> float:
        return sum(self.sums[len(DRAFT) :]) / self.bases

    @property
    def is_varied(self) -> bool:
        return bool(are_varied(np.array([self.sums]))[0])


def draft_layout(samples: int) -> Layout:
    return row_layout(*DRAFT._fields, *numbered("group", min(samples, limits.PROFILE_GROUPS)))


def are_varied(drafts: Rows) -> Any:
    least = np.maximum(limits.MIN_VARIED_WINDOWS, limits.MIN_VARIED_SHARE * drafts[:, DRAFT.windows])
    return drafts[:, DRAFT.varied] >= least


def measure_drafts(
    task: Task, span: Span, tables: Tables, values: dict[str, Any], samples: int, is_community: bool
) -> tuple[Sorted, Sorted]:
    """A span's drafts by id, with that in place of their rank; and the longest by rank.

    GC is measured only in a community. The stretches of one large genome differ in it as much as species do.
    """
    own, layout = span.own(tables), draft_layout(samples)
    sql = Session(task, values, **own)
    found = np.concatenate([np.empty((0, DRAFT.gc_bases), np.int64), *sql.rows("phase/drafts")])
    rows, ids = np.pad(found, ((0, 0), (0, len(layout) - DRAFT.gc_bases))), found[:, DRAFT.id].copy()
    if is_community:
        rows[:, DRAFT.gc_bases] = sum_over_tetramers(own[DRAFTS.name], ids, ids + rows[:, DRAFT.length], ENDS_IN_GC)
    for draft, group, bases in (batch.T for batch in sql.rows("phase/profiles")):
        rows[np.searchsorted(ids, draft), len(DRAFT) + group] = bases
    longest = sort(task, [rows[rows[:, DRAFT.length] >= limits.MIN_SPECIES_DRAFT]], layout, keys=2, share=8)
    rows[:, DRAFT.rank] = ids
    return in_order(task, [rows], layout, keys=1), longest


def misfits(draft: Rows, species: FloatRows, read_length: int) -> Floats:
    """How far one draft lies from each of these sums of drafts, as the square of the deviation in what fits worst."""
    own, other = named(DRAFT, draft[None, : len(DRAFT)]), named(DRAFT, species[:, : len(DRAFT)])
    reads, expected = draft[len(DRAFT) :] / read_length + 0.1, species[:, len(DRAFT) :] / read_length + 0.1
    total, totals = reads.sum(), expected.sum(axis=1)
    scale = np.log(total / own.length * other.length / totals) ** 2
    worst = scale / (limits.DEPTH_SPREAD**2 * (1 + limits.VARIED_WINDOW_BASES / own.length) + 2 / total)
    if len(reads) > 1:
        means = expected * (total / totals)[:, None]
        chance = (means + reads) * (1 + total / totals)[:, None] + (limits.SHARE_SPREAD * means) ** 2
        worst = np.maximum(worst, 3 * ((reads - means) ** 2 / chance).sum(axis=1) / (len(reads) + 1))
    else:
        apart = own.gc_bases / own.length - other.gc_bases / other.length
        worst = np.maximum(worst, apart**2 / limits.GC_SPREAD**2 / (1 + 2 * limits.VARIED_WINDOW_BASES / own.length))
    varied = own.varied / np.maximum(1, own.windows) - other.varied / np.maximum(1, other.windows)
    are_compared = np.minimum(own.windows, other.windows) >= limits.MIN_COMPARED_WINDOWS
    return np.where(are_compared & (np.abs(varied) > limits.MAX_VARIED_DIFFERENCE), np.inf, worst)


def find_species(task: Task, longest: Sorted, read_length: int) -> list[Species]:
    """Each draft, longest first, joins the species that it fits best or starts one. The weightiest species is first."""
    sums, members, left = empty_rows(range(longest.width), 0), list[list[tuple[int, int]]](), limits.LONGEST_DRAFTS
    for batch in longest.batches(task, 8):
        for draft in batch[:left]:
            draft[DRAFT.rank], found = 0, misfits(draft, sums.astype(float), read_length)
            if found.min(initial=np.inf) > limits.MAX_MISFIT:
                if len(sums) == limits.MAX_SPECIES:
                    continue
                sums, found = np.vstack([sums, 0 * draft]), np.append(found, 0)
                members.append([])
            sums[best := found.argmin()] += draft
            if draft[DRAFT.sites] and len(members[best]) < limits.FITTED_DRAFTS:
                members[best].append((int(draft[DRAFT.id]), int(draft[DRAFT.length])))
        if (left := left - len(batch)) <= 0:
            break
    species = [Species(tuple(row), tuple(own)) for row, own in zip(sums.tolist(), members, strict=True)]
    species.sort(key=lambda each: -each.bases * each.depth**0.5)
    return [each for at, each in enumerate(species) if not at or each.bases >= limits.MIN_SPECIES_BASES]
