"""The composition of stretches of the drafts: their tetramers, and how far two sets of those lie apart."""

import numpy as np

from ooc.dna.bases import CODES
from ooc.engine.jit.kernels import ConstBytes, FloatRows, Floats, Ints, Rows, kernel
from ooc.engine.storage.tables import KeyRange, to_ragged

TETRAMERS = 256
# The four bases of each tetramer. Its last is in the lowest bits.
_BASES = np.arange(TETRAMERS)[:, None] >> np.array([6, 4, 2, 0]) & 3
_REVERSED = (3 - _BASES) @ np.array([1, 4, 16, 64])
_IS_GC = (_BASES == 1) | (_BASES == 2)
ENDS_IN_GC = _IS_GC[:, -1].astype(np.int64)
# Tetramers overlap, so their counts vary this many times as much as independent ones would.
_OVERLAP_VARIANCE = 1.3


def count_tetramers(drafts: KeyRange, lows: Ints, highs: Ints) -> Rows:
    """A row of counts for each of these stretches of the line, which are in order and apart."""
    counts = np.zeros((len(lows), TETRAMERS), np.int64)
    _add_up(drafts, lows, highs, np.arange(TETRAMERS), np.ones(TETRAMERS, np.int64), counts)
    return counts


def sum_over_tetramers(drafts: KeyRange, lows: Ints, highs: Ints, values: Ints) -> Ints:
    """For each stretch, the sum of the values of the tetramers that end at its bases."""
    sums = np.zeros((len(lows), 1), np.int64)
    _add_up(drafts, lows, highs, np.zeros(TETRAMERS, np.int64), values, sums)
    return sums.ravel()


def _add_up(drafts: KeyRange, lows: Ints, highs: Ints, columns: Ints, values: Ints, sums: Rows) -> None:
    word, lows, highs = 0, np.array(lows), np.array(highs)
    for batch in drafts.batches(["id", "start", "sequence"]) if len(lows) else ():
        (text, offsets), origins = to_ragged(batch["sequence"]), batch["id"].to_numpy() + batch["start"].to_numpy()
        firsts = np.searchsorted(highs, origins, "right")
        word = _tally(text, offsets, origins, firsts, lows, highs, word, columns, values, sums)


@kernel
def _tally(
    text: ConstBytes,
    offsets: Ints,
    origins: Ints,
    firsts: Ints,
    lows: Ints,
    highs: Ints,
    word: int,
    columns: Ints,
    values: Ints,
    sums: Rows,
) -> int:
    """`word` is the tetramer that the row before ended in. A stretch starts as if after a run of A."""
    for row in range(len(origins)):
        stretch, end = firsts[row], origins[row] + offsets[row + 1] - offsets[row]
        while stretch < len(lows) and lows[stretch] < end:
            word *= lows[stretch] < origins[row]
            for at in range(max(lows[stretch], origins[row]), min(highs[stretch], end)):
                word = (word << 2 | CODES[text[offsets[row] + at - origins[row]]] & 3) & TETRAMERS - 1
                sums[stretch, columns[word]] += values[word]
            stretch += 1
    return word


def frequencies(counts: Rows) -> FloatRows:
    """Over both strands."""
    both = counts + counts[..., _REVERSED] + 1
    return both / both.sum(axis=-1, keepdims=True)  # type: ignore[no-any-return]


def distances(counts: Rows, others: Rows) -> FloatRows:
    """From each row of `counts` to each of `others`, which rest on more bases."""
    signatures = _signatures(counts)
    return np.array([_distance(signatures, _signatures(other[None])[0]) for other in others]).T


def paired_distances(counts: Rows, others: Rows) -> Floats:
    """As `distances`, from each row to the same row of `others`."""
    return _distance(_signatures(counts), _signatures(others)[0])


def _distance(signatures: tuple[FloatRows, Floats], other: FloatRows) -> Floats:
    """How the tetramers differ, beyond what GC and chance explain."""
    own, noise = signatures
    return np.sqrt(np.maximum(0, ((own - other) ** 2).mean(axis=1) - noise))  # type: ignore[no-any-return]


def _signatures(counts: Rows) -> tuple[FloatRows, Floats]:
    """Each tetramer against what GC predicts, on a scale with a known variance by chance; and that variance."""
    found = frequencies(counts)
    gc, strong = (found * _IS_GC.mean(axis=1)).sum(axis=1, keepdims=True), _IS_GC.sum(axis=1)
    expected = (gc / 2) ** strong * ((1 - gc) / 2) ** (4 - strong)
    noise = _OVERLAP_VARIANCE * (1 / expected).mean(axis=1) / (2 * counts.sum(axis=1) + TETRAMERS)
    return 2 * np.sqrt(found / expected), noise
