import numpy as np
import pyarrow as pa
import pytest
from support import TINY, bytes_held, random_bases

from ooc.dna.bases import reverse_complement
from ooc.dna.rows import row_bases_of
from ooc.engine.sort.sorting import sort
from ooc.engine.storage.tables import TableSpec, integer_spec, write_table
from ooc.graph.spelling import PLACEMENT, cut_into_pieces, write_sequences
from ooc.graph.tables import SEQUENCE_COLUMNS

SPELT = TableSpec("", "", {"id": pa.int64(), "length": pa.int64(), **SEQUENCE_COLUMNS})
FIRST_ID = 2 * 10**10


def stored(task, sources):
    step = row_bases_of(task.budget)
    rows = [
        {"id": number, "start": start, "sequence": text[start : start + step]}
        for number, text in sources.items()
        for start in range(0, len(text), step)
    ]
    return [pa.RecordBatch.from_pylist(rows[first : first + 3]) for first in range(0, len(rows), 3)]


def spelt(task, batches, lengths, placements):
    targets = write_table(task, integer_spec("id", "length"), [np.array(sorted(lengths.items()))])
    pieces = cut_into_pieces(
        task, batches, sort(task, [np.array(placements, np.int64).reshape(-1, 7)], PLACEMENT, keys=1)
    )
    return write_sequences(task, targets, pieces, SPELT)


def texts_of(task, table):
    texts = {}
    for row in (row for batch in table.batches() for row in batch.to_pylist()):
        assert row["start"] == len(texts.setdefault(row["id"], ""))
        assert len(row["sequence"]) <= row_bases_of(task.budget)
        texts[row["id"]] += row["sequence"]
    return texts


def random_layout(rng, sources, targets):
    """Stretches of sources on either strand, some with gaps between them, and the text that they make."""
    texts, placements = {}, []
    for target in range(FIRST_ID, FIRST_ID + 3 * targets, 3):
        text = ""
        for source in rng.choice(list(sources), rng.integers(0, 6)).tolist():
            flip, length = int(rng.integers(2)), len(sources[source])
            low, high = sorted(rng.integers(0, length + 1, 2).tolist()) if rng.random() < 0.6 else (0, length)
            text += "N" * rng.choice([0, 0, 1, 100, 3000])
            placements.append((source, target, len(text) - low, flip, length, low, high))
            text += (reverse_complement(sources[source]) if flip else sources[source])[low:high]
        texts[target] = text + "N" * rng.choice([0, 7])
    return texts, placements


@pytest.mark.parametrize("seed", range(5))
def test_reversed_clipped_and_gapped_sequences_equal_slices_of_text(task, seed):
    rng, row = np.random.default_rng(seed), row_bases_of(task.budget)
    lengths = [1, 31, 32, 33, 64, 65, 200, row - 1, row, row + 1, 7 * row + 5]
    sources = {FIRST_ID + 2 * at: random_bases(rng, length) for at, length in enumerate(rng.permutation(lengths))}
    texts, placements = random_layout(rng, sources, 25)
    table = spelt(task, stored(task, sources), {target: len(text) for target, text in texts.items()}, placements)
    assert texts_of(task, table) == texts


def test_one_sequence_20_times_the_budget_is_never_held_whole(task):
    length = 20 * TINY.task_bytes
    text = np.frombuffer(b"ACGT", np.uint8)[np.random.default_rng(0).integers(0, 4, length)].tobytes().decode()
    batches = stored(task, {5: text})
    spelt(task, batches[:1], {0: 9}, [(5, 0, 0, 0, 9, 0, 9)])
    with bytes_held() as held:
        table = spelt(task, batches, {0: length}, [(5, 0, 0, 1, length, 0, length)])
    assert texts_of(task, table) == {0: reverse_complement(text)}
    assert held.peak < 4 * TINY.task_bytes


def test_places_beyond_32_bits_are_kept(task):
    far, length = row_bases_of(task.budget) << 30, (row_bases_of(task.budget) << 30) + 4
    batch = pa.record_batch({"id": [FIRST_ID], "start": [far], "sequence": ["AACG"]})
    placements = [(FIRST_ID, 0, -far, 0, length, far, length), (FIRST_ID, 0, 5, 1, length, 0, 4)]
    assert texts_of(task, spelt(task, [batch], {0: 9}, placements)) == {0: "AACGNCGTT"}
