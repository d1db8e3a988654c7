"""Each edge's profile: how its reads are shared among the samples, packed into one word.

Samples are pooled into a few groups by their number, so that a profile's size does not grow with theirs.
"""

import numpy as np

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import Ints, Rows, inlined
from ooc.engine.sort.rows import make_rows, row_layout
from ooc.engine.sort.sorting import Sorted
from ooc.engine.sort.streams import columns, summed, whole_groups
from ooc.engine.storage.tables import Table, write_table
from ooc.mapping.tables import EDGE_PROFILES, UNPLACED

PROFILE_GROUPS, SHARE_BITS = 8, 7
WHOLE_SHARE = (1 << SHARE_BITS) - 1
GROUP_READS = row_layout("id", "group", "reads")


@inlined
def share_in(profile: int, group: int) -> float:
    return (profile >> SHARE_BITS * group & WHOLE_SHARE) / WHOLE_SHARE


def group_reads(edges: Ints, sample: int) -> Rows:
    """Rows of GROUP_READS, from the oriented edge on which each read of a sample is placed."""
    ids, reads = np.unique(edges[edges != UNPLACED] >> 1, return_counts=True)
    return make_rows(GROUP_READS, id=ids, group=sample % PROFILE_GROUPS, reads=reads)


def write_profiles(task: Task, counts: Sorted) -> Table:
    return write_table(task, EDGE_PROFILES, map(_packed, whole_groups(summed(counts.batches(task, 8), 2), LARGEST)))


def _packed(rows: Rows) -> Rows:
    ids, group, reads = rows.T
    firsts = np.flatnonzero(np.diff(ids, prepend=-1))
    totals = np.add.reduceat(reads, firsts)
    shares = np.rint(WHOLE_SHARE * reads / totals.repeat(np.diff(firsts, append=len(ids)))).astype(np.int64)
    return columns(ids[firsts], totals, np.add.reduceat(shares << SHARE_BITS * group, firsts))
