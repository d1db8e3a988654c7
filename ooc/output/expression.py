"""The tables of abundance in text: by transcript, by gene, and for each sample in the form that Salmon writes."""

from collections.abc import Iterator, Mapping
from typing import Any

import pyarrow as pa

from ooc.engine.execute.tasks import Task
from ooc.engine.sql.session import Session
from ooc.engine.storage.files import File
from ooc.output.text import write_text
from ooc.reads.samples import file_stems, header_line, samples_of

EXPRESSION_OUTPUTS = GENE_MAP, ABUNDANCE, GENE_COUNTS, GENE_LENGTHS = (
    "tx2gene.tsv",
    "abundance.tsv",
    "gene_counts.tsv",
    "gene_lengths.tsv",
)
_QUANT_HEADER = b"Name\tLength\tEffectiveLength\tTPM\tNumReads\n"


def quant_outputs(known: Mapping[str, Any]) -> list[str]:
    """Each sample's own file, from a run's settings or facts."""
    return _quant_names(samples_of(known["libraries"]).names)


def write_expression(task: Task, sql: Session, transcripts: int) -> list[File]:
    """The session has so many `named` transcripts, their `sample_counts` and their `abundances`."""

    def written(name: str, header: bytes, batches: Iterator[pa.RecordBatch]) -> File:
        draft = task.output(name)
        draft.write(header)
        return write_text(draft, batches).close()

    samples = sql.values["samples"]
    by_transcript = header_line(["transcript", "gene", "length"], samples, ["_fragments", "_tpm"])
    files = [written(GENE_MAP, b"", sql.batches("transcripts/gene_map_lines"))]
    files.append(written(ABUNDANCE, by_transcript, sql.batches("transcripts/abundance_lines")))
    sql.make("transcripts/gene_sums")
    for name in (GENE_COUNTS, GENE_LENGTHS):
        sql.values["of_lengths"] = name == GENE_LENGTHS
        files.append(written(name, header_line(["gene"], samples), sql.batches("transcripts/gene_lines")))
    lines = _Rows(sql.batches("transcripts/quant_lines"))
    return [*files, *(written(name, _QUANT_HEADER, lines.take(transcripts)) for name in _quant_names(samples))]


def _quant_names(samples: list[str]) -> list[str]:
    return [f"quant/{stem}.sf" for stem in file_stems(samples)]


class _Rows:
    """Hands out a query's rows, so many at a time."""

    def __init__(self, batches: Iterator[pa.RecordBatch]) -> None:
        self._batches, self._left = batches, pa.record_batch([], [])

    def take(self, count: int) -> Iterator[pa.RecordBatch]:
        while count:
            batch = self._left or next(self._batches)
            taken, self._left = batch.slice(0, count), batch.slice(min(count, len(batch)))
            count -= len(taken)
            yield taken
