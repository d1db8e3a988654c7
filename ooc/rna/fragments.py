"""Counting fragments by kind: by the paths that their reads take, and by the bins in which they start and end.

A fragment is two paths that run the same way: the left one holds its start, and the right one its end. A read on its
own is both. Stranded fragments are turned to run in sense, and others so that the lesser path leads.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Ints, Rows
from ooc.engine.sort.rows import bit_fields, make_rows, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter
from ooc.engine.sort.streams import summed
from ooc.engine.storage.tables import Table, integer_spec, write_table
from ooc.mapping.tables import PLACE, UNPLACED
from ooc.rna.facts import RnaLibrary
from ooc.rna.strands import SENSES
from ooc.thresholds.rna import BIN_BASES

# The PLACE of each mate. A single read has an unplaced second.
PLACES = integer_spec("library", *(f"{name}_{mate}" for mate in (1, 2) for name in PLACE._fields))
# `head` and `tail` are the bases outside a fragment, of the edges at these steps of its paths.
KIND = row_layout(
    "library", "paired", "left_path", "right_path", "left_step", "right_step", "head", "tail", "fragments"
)
# As it is sorted. The first four columns name a kind, and the others add up.
_PACKED = row_layout("left_path", "right_path", "steps", "bins", "head", "tail", "fragments")
_KEYS = 4
_LEFT_STEP, _RIGHT_STEP, _PAIRED, _LIBRARY = bit_fields(16, 16, 1, 16)
# A read may run over its edge's end, by no more than its length.
_BIN_BITS, _BINS_BEFORE_EDGE = 31, 1 << 10


def count_kinds(job: Job[Any], places: Sequence[Table], libraries: Sequence[RnaLibrary]) -> Table:
    """A table of KIND."""
    senses = [SENSES[library["stranded"]] for library in libraries]
    are_paired = [library["insert_sd"] > 0 for library in libraries]
    ranges = job.shuffle("kinds", job.map("kinds", _sort_fragments, places, senses, are_paired))
    kinds = Table.joined(job.map("count-kinds", _add_up, ranges))
    job.drop(ranges)
    return kinds


def mates_in(task: Task, places: Table) -> Iterator[tuple[Ints, Rows, Rows]]:
    """Batches of PLACES: their libraries, and the PLACE of each mate."""
    most = task.budget.items(8 * len(PLACES.columns), 24)
    for batch in places.rows(*PLACES.columns):
        for rows in np.split(batch, range(most, len(batch), most)):
            yield rows[:, 0], rows[:, 1 : 1 + len(PLACE)], rows[:, 1 + len(PLACE) :]


def _sort_fragments(task: Task, places: Table, senses: Sequence[int], are_paired: Sequence[bool]) -> Sorted:
    sorter, sense_of, is_paired = Sorter(task, _PACKED, keys=_KEYS, share=2), np.array(senses), np.array(are_paired)
    for library, first, second in mates_in(task, places):
        sense, placed = sense_of[library], [mate[:, PLACE.path] != UNPLACED for mate in (first, second)]
        paired = is_paired[library] & placed[0] & placed[1]
        sorter.add(_packed(library[paired], 1, sense[paired], first[paired], second[paired]))
        for mate, own, direction in ((first, placed[0] & ~paired, 1), (second, placed[1] & ~paired, -1)):
            sorter.add(_packed(library[own], 0, direction * sense[own], mate[own], _reversed(mate[own])))
    return sorter.finish()


def _reversed(places: Rows) -> Rows:
    path, step, edge, before, after = places.T
    return make_rows(PLACE, path=path ^ 1, step=step, edge=edge ^ 1, before=after, after=before)


def _packed(library: Ints, paired: int, sense: Ints, one: Rows, other: Rows) -> Rows:
    """Fragments from two reads that face each other. `sense` is that of the first."""
    turned = (sense < 0) | ((sense == 0) & (one[:, PLACE.path] > other[:, PLACE.path]))
    left, right = np.where(turned[:, None], other, one), np.where(turned[:, None], one, other)
    head, tail = left[:, PLACE.before], right[:, PLACE.before]
    steps = left[:, PLACE.step] << _LEFT_STEP.shift | right[:, PLACE.step] << _RIGHT_STEP.shift
    return make_rows(
        _PACKED,
        left_path=left[:, PLACE.path],
        right_path=right[:, PLACE.path] ^ 1,
        steps=library << _LIBRARY.shift | paired << _PAIRED.shift | steps,
        bins=head // BIN_BASES + _BINS_BEFORE_EDGE << _BIN_BITS | tail // BIN_BASES + _BINS_BEFORE_EDGE,
        head=head,
        tail=tail,
        fragments=1,
    )


def _add_up(task: Task, fragments: Sorted) -> Table:
    return write_table(task, integer_spec(*KIND._fields), map(_unpacked, summed(fragments.batches(task, 8), _KEYS)))


def _unpacked(sums: Rows) -> Rows:
    left_path, right_path, steps, _, head, tail, fragments = sums.T
    fields = {"library": _LIBRARY, "paired": _PAIRED, "left_step": _LEFT_STEP, "right_step": _RIGHT_STEP}
    return make_rows(
        KIND,
        **{name: steps >> field.shift & field.mask for name, field in fields.items()},
        left_path=left_path,
        right_path=right_path,
        head=head // fragments,
        tail=tail // fragments,
        fragments=fragments,
    )
