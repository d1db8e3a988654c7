"""Genomes, seeds, queries and graphs take every form of text that reads take, and endless ones are refused early."""

import itertools

import pytest

from ooc.engine.errors import InputError
from ooc.formats import gfa
from ooc.formats.fasta import store_genome

FORMS = {
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "trailing spaces": lambda text: text.replace("\n", "  \n").encode(),
}


def byte_by_byte(data):
    return (data[at : at + 1] for at in range(len(data)))


@pytest.mark.parametrize("form", FORMS)
def test_a_graph_in_any_form(form):
    text = FORMS[form]("H\tVN:Z:1.0\nS\tá\tAACCG\nS\t2\tCCGuU\nL\tá\t+\t2\t+\t3M\n")
    found = [
        (each.name, b"".join(each.bases)) if isinstance(each, gfa.Segment) else each
        for each in gfa.gfa_records(byte_by_byte(text), "g.gfa")
    ]
    assert found == [("á", b"AACCG"), ("2", b"CCGTT"), gfa.Link(4, "á", "+", "2", "+", 3)]


@pytest.mark.parametrize("form", FORMS)
def test_a_genome_in_any_form(task, form):
    _, records, _ = store_genome(task, byte_by_byte(FORMS[form](">á\nACGT\nAC\n>b\nGG\n")), "g.fa")
    assert [(row["name"], row["length"]) for row in next(records.batches()).to_pylist()] == [("á", 6), ("b", 2)]


def test_an_endless_seed_is_refused_at_its_limit(task):
    with pytest.raises(InputError, match="record 1: is longer than the limit of 5,000 bases"):
        store_genome(task, itertools.chain([b">seed\n"], itertools.repeat(b"ACGT" * 100)), "seeds.fa", 5000)


@pytest.mark.parametrize("start", [b"S\t1\t", b"P\t1\t"])
def test_an_endless_line_of_a_graph_is_refused_at_its_limit(monkeypatch, start):
    monkeypatch.setattr(gfa, "MAX_LINE_BYTES", 1_000_000)
    with pytest.raises(InputError, match="line 1: is longer than the limit of 1,000,000 bytes"):
        list(gfa.gfa_records(itertools.chain([start], itertools.repeat(b"ACGT" * 10_000)), "g.gfa"))
