"""Which way each library's fragments run, in bins along a sample of the edges.

Opposed genes whose ends overlap are one edge, which has reads on both strands. But most of its bins have them on one.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import bit_fields, make_rows, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter
from ooc.engine.sort.streams import summed
from ooc.engine.storage.tables import Table, integer_spec, write_table
from ooc.facts import AfterClean
from ooc.mapping.tables import PLACE, UNPLACED
from ooc.rna.fragments import mates_in
from ooc.thresholds.rna import MIN_SAMPLED_EDGES, SAMPLED_STRAND_READS, STRAND_BIN_BASES

# The reads of a library in a bin: how many have their first mate `along` the edge, and at how many `places` they lie.
BIN = row_layout("library", "id", "bin", "along", "against", "places")
_READ = row_layout("source", "position", "along", "against")
_EDGE, _LIBRARY = bit_fields(40, 16)
# Spreads consecutive ids evenly over the remainders of any stride.
_SCRAMBLER, _MODULUS = 1_103_515_245, 2_147_483_647


def count_bins(job: Job[AfterClean], places: Sequence[Table]) -> Table:
    """A table of BIN."""
    most = job.facts["edges"] // MIN_SAMPLED_EDGES
    strides: list[Any] = [max(1, min(most, each["reads"] // SAMPLED_STRAND_READS)) for each in job.facts["libraries"]]
    ranges = job.shuffle("sides", job.map("sides", _sample_reads, places, strides))
    bins = Table.joined(job.map("count-sides", _add_up, ranges))
    job.drop(ranges)
    return bins


def _sample_reads(task: Task, places: Table, strides: Sequence[int]) -> Sorted:
    """Both mates count, each where it lies. First mates alone would all face inward near a transcript's end."""
    sorter, stride_of = Sorter(task, _READ, keys=2), np.array(strides)
    for libraries, *mates in mates_in(task, places):
        for is_second, mate in enumerate(mates):
            chosen = (mate[:, PLACE.edge] >> 1) % _MODULUS * _SCRAMBLER % _MODULUS % stride_of[libraries] == 0
            chosen &= mate[:, PLACE.path] != UNPLACED
            _, _, edge, before, after = mate[chosen].T
            source, against = libraries[chosen] << _LIBRARY.shift | edge >> 1, edge & 1 ^ is_second
            position = np.maximum(0, np.where(edge & 1, after, before))
            sorter.add(make_rows(_READ, source=source, position=position, along=1 - against, against=against))
    return sorter.finish()


def _add_up(task: Task, reads: Sorted) -> Table:
    by_place = map(_binned, summed(reads.batches(task, 8), 2))
    return write_table(task, integer_spec(*BIN._fields), summed(by_place, BIN.along))


def _binned(places: Rows) -> Rows:
    source, position, along, against = places.T
    library, edge = source >> _LIBRARY.shift, source & _EDGE.mask
    return make_rows(
        BIN, library=library, id=edge, bin=position // STRAND_BIN_BASES, along=along, against=against, places=1
    )
