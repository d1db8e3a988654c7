"""Which records are mates, judged by the hashes of their names."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ooc.engine.jit.kernels import Ints
from ooc.formats.read_names import MARKS

ABSENT = -1
_SECOND = int.from_bytes(b"/2", "big")


def are_mates(first: Ints, second: Ints, marks: Sequence[bytes] = MARKS) -> Any:
    """Where the names are the same, but perhaps for a last letter that marks the mate."""
    matched = first == second
    near = np.flatnonzero(~matched & (first >> 8 == second >> 8))
    either_way = [int.from_bytes(each, order) for each in marks for order in ("big", "little")]
    matched[near] = np.isin((first[near] & 0xFF) << 8 | second[near] & 0xFF, either_way)
    return matched


def pair_neighbours(names: Ints, ended: bool) -> Ints:
    """The records of an interleaved file as pairs of indexes, with ABSENT beside one that has no mate.

    Unless the file has `ended`, a last record that is alone is left out: its mate may come next.
    """
    count = len(names) if ended else len(names) & ~1
    if count % 2 == 0 and are_mates(names[:count:2], names[1:count:2]).all():
        return np.arange(count).reshape(-1, 2)
    index = np.arange(len(names))
    joins_next = np.append(are_mates(names[:-1], names[1:]), False)
    # Of a series of records with one name, every other starts a pair.
    series_start = np.maximum.accumulate(np.where(np.roll(joins_next, 1), 0, index))
    firsts = index[((index - series_start) % 2 == 0) & (joins_next | (index < len(names) - 1) | ended)]
    pairs = np.column_stack([firsts, np.where(joins_next[firsts], firsts + 1, ABSENT)])
    lone_seconds = ~joins_next[firsts] & (names[firsts] & 0xFFFF == _SECOND)
    pairs[lone_seconds] = pairs[lone_seconds, ::-1]
    return pairs
