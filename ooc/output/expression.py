"""The tables of abundance in text: by transcript, by gene, and for each sample in the form that Salmon writes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ooc.engine.execute.tasks import Task
from ooc.engine.sql.ranges import split
from ooc.engine.sql.session import Session
from ooc.engine.storage.files import File
from ooc.output.text import KeyedText, Piece, joined_text, write_keyed, write_text
from ooc.reads.samples import file_stems, header_line, samples_of
from ooc.rna.naming import Numbered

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


def list_abundances(task: Task, sql: Session) -> tuple[File, File, KeyedText]:
    """The lines of a range of `named` transcripts with their `abundances`: for GENE_MAP, ABUNDANCE and the samples."""
    sql.values["part"] = task.index
    gene_map, abundance = (_text(task, sql, f"transcripts/{name}_lines") for name in ("gene_map", "abundance"))
    return gene_map, abundance, write_keyed(task, sql.batches("transcripts/quant_lines"))


def expression_pieces(numbered: Numbered, lines: Sequence[tuple[File, File, KeyedText]]) -> dict[str, list[Piece]]:
    """`lines` has those of each range of transcripts."""
    (sql, transcripts, tables), (gene_map, abundance, quants) = numbered, zip(*lines, strict=True)
    samples, own = sql.values["samples"], {name: tables[name] for name in ("row_bytes", "sample_counts")}
    counts, lengths = zip(*sql.map("genes", _list_genes, **own, numbered=split(transcripts, "leader")), strict=True)
    pieces: dict[str, list[Piece]] = {
        GENE_MAP: [*gene_map],
        ABUNDANCE: [header_line(["transcript", "gene", "length"], samples, ["_fragments", "_tpm"]), *abundance],
        GENE_COUNTS: [header_line(["gene"], samples), *counts],
        GENE_LENGTHS: [header_line(["gene"], samples), *lengths],
    }
    quant = joined_text(sql.steps, "quant", quants)
    for number, name in enumerate(_quant_names(samples), 1):
        pieces[name] = [_QUANT_HEADER, replace(quant, passages=quant.passages.between(number << 32, number + 1 << 32))]
    return pieces


def _list_genes(task: Task, sql: Session) -> list[File]:
    sql.make("transcripts/named")
    sql.make("transcripts/gene_sums")
    return [_text(task, sql, "transcripts/gene_lines", of_lengths=each) for each in (False, True)]


def _text(task: Task, sql: Session, query: str, **values: Any) -> File:
    sql.values |= values
    return write_text(task.scratch("text"), sql.batches(query)).close()


def _quant_names(samples: list[str]) -> list[str]:
    return [f"quant/{stem}.sf" for stem in file_stems(samples)]
