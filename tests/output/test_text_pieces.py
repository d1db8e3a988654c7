"""FASTA and GFA that tasks write in pieces, against text made whole."""

import textwrap

import numpy as np
import pyarrow as pa
from hypothesis import given
from hypothesis import strategies as st
from support import random_bases

from ooc.engine.storage.tables import Table, TableSpec, write_table
from ooc.output.fasta import fasta_pieces
from ooc.output.gfa import _write_segments
from ooc.output.text import deliver_pieces


@given(st.lists(st.integers(1, 400) | st.sampled_from([60, 120]), min_size=1), st.integers(1, 130), st.integers(1, 50))
def test_pieces_that_cut_sequences_and_lines_anywhere_add_up_to_the_whole(task, new_job, lengths, row_bases, file_rows):
    sequences = [random_bases(np.random.default_rng(number), length) for number, length in enumerate(lengths[:6])]
    rows = [
        {"id": id, "name": f"é{id}", "length": len(bases), "kmers": 3, "kmer_count": id, "circular": id == 1}
        | {"seed_name": "s" if id == 2 else None, "start": start, "sequence": bases[start : start + row_bases]}
        for id, bases in enumerate(sequences)
        for start in range(0, len(bases), row_bases)
    ]
    whole = pa.RecordBatch.from_pylist(rows)
    spec = TableSpec("", "", {field.name: field.type for field in whole.schema} | {"seed_name": pa.string()})
    size = max(file_rows, len(rows) // 4)
    table = Table.joined(write_table(task, spec, [whole.slice(at, size)]) for at in range(0, len(rows), size))
    job = new_job().within(f"{lengths[:6]}{row_bases}-{size}", {}, {})
    pieces = {"a.fasta": fasta_pieces(job, "a", table), "a.gfa": job.map("segments", _write_segments, table.split())}
    deliver_pieces(job, pieces)

    notes = {1: " circular=true", 2: " seed=s"}
    records = (f">é{id}{notes.get(id, '')}\n{textwrap.fill(bases, 60)}\n" for id, bases in enumerate(sequences))
    segments = (f"S\t{id}\t{bases}\tDP:f:{id / 3:.3f}\tKC:i:{id}\n" for id, bases in enumerate(sequences))
    assert [file.path.read_text("utf-8") for file in job.outputs] == [
        "".join(records),
        "H\tVN:Z:1.0\n" + "".join(segments),
    ]
