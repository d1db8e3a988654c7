"""What the places at which pairs start show: each library's inserts, and the termini of linear molecules.

Each place counts once for the inserts, so that no deep molecule, such as a PCR product, outvotes the rest.
"""

import numpy as np

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import Ints, Rows
from ooc.engine.sort.rows import bit_fields, make_rows, named, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter
from ooc.engine.sort.streams import ABSENT, Cursor, group_starts, summed, whole_groups
from ooc.engine.storage.tables import Table, TableWriter
from ooc.mapping.inserts import FR, MAX_INSERT, SIZE_COUNT, histogram
from ooc.mapping.tables import PLACE, TERMINI
from ooc.thresholds.genome import MIN_TERMINUS_SHARE, MIN_TERMINUS_SIZES

# `place` is a first mate's oriented edge, and then where it starts on that.
START = row_layout("place", "fragment", "pairs")
_POSITION_BITS = 27
# A fragment's size and orientation, a hash that chooses among those of one place, and its library.
_SIZE, _ORIENTATION, _HASH, _LIBRARY = bit_fields(MAX_INSERT.bit_length(), 2, 10, 24)
_DEPTH = row_layout("id", "kmers", "kmer_count")


def list_starts(library: int, first: Rows, orientation: Ints, size: Ints) -> Rows:
    """Rows of START, from the PLACE of each first mate. One that starts before its edge is put at the last place."""
    position = np.maximum(-1, first[:, PLACE.before]) & (1 << _POSITION_BITS) - 1
    mixed = (position * 7919 + size) * 0x2545F4914F6CDD1D >> 40 & _HASH.mask
    fragment = library << _LIBRARY.shift | mixed << _HASH.shift | orientation << _ORIENTATION.shift | size
    place = first[:, PLACE.edge] << _POSITION_BITS | position
    return make_rows(START, place=place, fragment=fragment, pairs=1)[(size > 0) & (size < MAX_INSERT)]


def read_starts(task: Task, starts: Sorted, copies: Table) -> tuple[Sorted, Table]:
    """Rows of SIZE_COUNT, and TERMINI: where far more fragments start than chance gives, and are of many sizes."""
    sizes, termini = Sorter(task, SIZE_COUNT, keys=3, share=8), TableWriter(task, TERMINI)
    low, high = (starts.low or 0) >> _POSITION_BITS + 1, ((starts.high or LARGEST) >> _POSITION_BITS + 1) + 1
    depths = Cursor(copies.rows_between(low, high, *_DEPTH._fields), _DEPTH)
    for start in (named(START, rows) for rows in whole_groups(summed(starts.batches(task), 2), LARGEST)):
        library, orientation = (
            start.fragment >> _LIBRARY.shift,
            start.fragment >> _ORIENTATION.shift & _ORIENTATION.mask,
        )
        at = np.flatnonzero(np.diff(start.place, prepend=-1) | np.diff(library, prepend=-1))
        sizes.add(histogram(library[at], orientation[at], start.fragment[at] & _SIZE.mask))
        firsts, is_inward = group_starts(start.place), orientation == FR
        distinct, pairs = (
            np.add.reduceat(is_inward, firsts, dtype=int),
            np.add.reduceat(start.pairs * is_inward, firsts),
        )
        at = np.flatnonzero(distinct >= MIN_TERMINUS_SIZES)
        edge, position = np.divmod(start.place[firsts[at]], 1 << _POSITION_BITS)
        _, kmers, count = depths.find(edge >> 1).T
        is_terminus = (pairs[at] * kmers >= MIN_TERMINUS_SHARE * count) & (position < kmers) & (kmers != ABSENT)
        termini.add_rows(np.column_stack([edge, position, pairs[at]])[is_terminus])
    return sizes.finish(), termini.finish()
