import gzip
import json
import shutil

import numpy as np
import pytest
from explained_runs import fasta_records, genome_run, overlap_run, rna_run, sample
from hypothesis import given
from hypothesis import strategies as st
from running import ooc
from support import TINY, bytes_held, changed, make_task, random_bases

from ooc.dna.bases import CODES, reverse_complement
from ooc.engine.errors import InputError, UsageError
from ooc.engine.state.store import Store
from ooc.engine.storage.tables import TableWriter
from ooc.engine.system.budget import Budget
from ooc.find.fates import COLUMNS, find
from ooc.find.matching import BASE, MAX_DIFFERENCE, MIN_RESUMED_BASES, Matcher, Sequences
from ooc.find.query import query_batches
from ooc.find.stretches import stretches_of
from ooc.graph.tables import EDGES
from ooc.runs.opening import clean


def found(sequence, folder=None, budget=None):
    rows = find(Store.open(folder or genome_run().path), str(sequence), budget or Budget())
    return [dict(zip(COLUMNS, row, strict=True)) for row in rows]


def codes_of(text):
    return CODES[np.frombuffer(text.encode(), np.uint8)]


def agreeing(one, other):
    return [*map(str.__eq__, one, other), False].index(False)


def flanks(query, target, at, other):
    """The places in the query that agree again, onward from a difference at `at` and `other`."""
    for size in range(1, min(MAX_DIFFERENCE, len(query) - at) + 1):
        for passed, in_target in ((size, size), (size, 0), (0, size)):
            start = at + passed
            length = agreeing(query[start:], target[other + in_target :])
            if length >= MIN_RESUMED_BASES or (passed == in_target == 1 and start < start + length == len(query)):
                return [
                    *range(start, start + length),
                    *flanks(query, target, start + length, other + in_target + length),
                ]
    return []


def covered(query, target, word):
    """The places in shared words, and in the flanks after them."""
    for at in range(len(query) - word + 1):
        if (other := target.find(query[at : at + word])) >= 0:
            length = agreeing(query[at:], target[other:])
            yield from (*range(at, at + length), *flanks(query, target, at + length, other + length))


@given(st.integers(0, 1 << 30), st.integers(15, 70))
def test_the_matcher_places_the_bases_that_a_shared_word_or_its_flank_covers(seed, word):
    rng = np.random.default_rng(seed)
    query = random_bases(rng, 300)
    starts = rng.integers(0, 280, 6)
    parts = [query[at : at + rng.integers(word - 3, word + 60)] for at in starts]
    parts = [part[:cut] + random_bases(rng, rng.integers(3)) + part[cut + 1 :] for part in parts for cut in [word + 2]]
    targets = [random_bases(rng, 9) + (reverse_complement(p) if rng.random() < 0.5 else p) for p in parts]
    expected, matcher = np.full(300, -1), Matcher(codes_of(query), word)
    for source, texts in enumerate([targets[:3], targets[3:]]):
        offsets = np.cumsum([0, *map(len, texts)])
        matcher.search(source, [Sequences(codes_of("".join(texts)), offsets, np.arange(3), np.zeros(3, np.int64))])
        for text in (*texts, *map(reverse_complement, texts)):
            places = [*covered(query, text, word), *(299 - at for at in covered(query[::-1], text[::-1], word))]
            expected[[at for at in places if expected[at] < 0]] = source
    assert matcher.bases[:, BASE.source].tolist() == expected.tolist()


def test_a_long_query_and_a_sequence_of_many_rows_meet_in_one_stretch_within_the_budget(tmp_path):
    task, text = make_task(tmp_path, TINY), random_bases(np.random.default_rng(1), 20 * TINY.task_bytes // 16)
    writer = TableWriter(task, EDGES)
    for start in range(0, len(text), 1000):
        figures = dict.fromkeys(["length", "coverage", "kmers", "kmer_count", "copies"], (1,))
        writer.add(id=[7], start=[start], sequence=[text[start : start + 1000]], **figures)
    tables = {"edges": writer.finish()}
    (tmp_path / "q.fa").write_text(f">seam\n{text[4980:5020]}\n>none\n>long\n{reverse_complement(text[300:21000])}\n")
    list(stretches_of(query_batches(task, text[:50], 32), tables, 32))
    with bytes_held() as held:
        stretches = list(stretches_of(query_batches(task, str(tmp_path / "q.fa"), 32), tables, 32))
    assert [(s.name, s.start, s.end, s.target, s.position, s.strand) for s in stretches] == [
        ("seam", 0, 40, 7, 4980, 1),
        ("long", 0, 20700, 7, 300, -1),
    ]
    assert held.peak < 3 * TINY.task_bytes


def test_every_stretch_in_a_contig_is_where_it_is_said_to_be():
    contigs, query = fasta_records(genome_run().path / "contigs.fasta"), sample().chromosome + sample().plasmid
    for text in (query, reverse_complement(query)):
        rows = found(text)
        assert [row["start"] for row in rows] == [1, *(row["end"] + 1 for row in rows[:-1])]
        assert rows[-1]["end"] == len(text)
        placed = [row for row in rows if row["found_in"] == "contigs"]
        assert sum(row["end"] - row["start"] + 1 for row in placed) > 0.95 * len(text)
        for row in placed:
            stretch = text[row["start"] - 1 : row["end"]]
            stretch = stretch if row["strand"] == "+" else reverse_complement(stretch)
            assert contigs[row["name"]][row["position"] - 1 :].startswith(stretch)


def test_a_popped_allele_names_its_rule_and_the_contig_of_the_kept_one():
    before, allele, after = found(sample().other[1200:1400])
    assert (allele["start"], allele["end"], allele["found_in"], allele["stage"]) == (101, 101, "removed_edges", "clean")
    assert "rule allele in round" in allele["why"]
    assert before["name"] == after["name"] and before["name"] in allele["why"]


@pytest.mark.parametrize(
    ("name", "table", "stage", "why"),
    [
        ("short", "edges", "write", "short: 150 bases"),
        ("thin", "edges", "write", "low coverage: depth"),
        ("once", "reads", "count", "in 1 read, but under the threshold"),
    ],
)
def test_a_dropped_sequence_names_the_stage_that_dropped_it(name, table, stage, why):
    (row,) = found(getattr(sample(), name))
    assert (row["found_in"], row["stage"]) == (table, stage) and row["why"].startswith(why)


def test_absent_unknown_and_short_stretches():
    known = sample().c[1000:1200]
    rows = found(changed(known, 100) + "NN" + known[:20].lower() + "N" + known[:9])
    assert [(row["end"], row["found_in"]) for row in rows] == [
        (100, "contigs"),
        (101, "nowhere"),
        (200, "contigs"),
        (202, "not sought"),
        (222, "contigs"),
        (232, "not sought"),
    ]
    assert rows[1]["why"] == "not in the trimmed reads"


@pytest.mark.parametrize("strand", "+-")
@pytest.mark.parametrize("differing", [[21], [3], [2, 199], [21, 40, 60], [100, 120], [180]])
def test_the_bases_beside_a_difference_are_found_however_few_they_are(differing, strand):
    known = sample().c[1000:1200]
    rows = found(changed(known if strand == "+" else reverse_complement(known), *(at - 1 for at in differing)))
    assert [(row["start"], row["end"]) for row in rows if row["found_in"] != "contigs"] == [
        (at, at) for at in differing
    ]


def test_the_bases_beyond_an_insertion_or_a_deletion_are_found():
    known = sample().c[1000:1200]
    rows = found(known[:20] + "GATTACA" + known[20:175] + known[180:])
    assert sum(row["end"] - row["start"] + 1 for row in rows if row["found_in"] != "contigs") <= 7
    assert rows[0]["found_in"] == rows[-1]["found_in"] == "contigs"


@pytest.mark.parametrize(
    ("last", "table", "stage"),
    [("reads", "reads", "survey"), ("compact", "unitigs", "clean"), ("clean", "edges", "thread")],
)
def test_a_stopped_run_says_how_far_a_sequence_has_come(last, table, stage):
    (row,) = found(sample().c[1000:1200], genome_run(last).path)
    assert (row["found_in"], row["stage"]) == (table, stage) and "has not finished" in row["why"]


def test_a_cleaned_run_still_finds_its_contigs(tmp_path):
    folder = shutil.copytree(genome_run().path, tmp_path / "run")
    clean(folder, force=False)
    inside, outside = found(sample().c[1000:1200] + sample().once, folder)
    assert (inside["found_in"], outside["found_in"]) == ("contigs", "nowhere") and "ooc clean" in outside["why"]


def test_bad_queries_are_refused(tmp_path):
    with pytest.raises(UsageError, match="neither a file nor a sequence"):
        found("missing.fasta")
    (tmp_path / "bad.fa").write_text(">a\nACGT\n>b\nAC!T\n")
    with pytest.raises(InputError, match="record 2: base 3 is '!'"):
        found(tmp_path / "bad.fa")


def test_the_command_takes_a_compressed_fasta_file(tmp_path):
    (tmp_path / "q.fa.gz").write_bytes(gzip.compress(f">one x\n{sample().c[:300]}\n>two\n{sample().once}\n".encode()))
    done = ooc("find", genome_run().path, tmp_path / "q.fa.gz", "--format", "json")
    assert [(row["query"], row["found_in"]) for row in json.loads(done.stdout)] == [
        ("one", "contigs"),
        ("two", "reads"),
    ]


def test_transcripts_are_searched():
    (row,) = found(sample().c[300:1800], rna_run().path)
    transcript = fasta_records(rna_run().path / "transcripts.fasta")[row["name"]]
    assert row["found_in"] == "transcripts" and len(transcript) > 1900


def test_the_overlap_method_accounts_for_its_reads():
    rows = found(sample().other[1200:1400], overlap_run().path)
    assert rows[0]["found_in"] == "contigs" and "nowhere" not in {row["found_in"] for row in rows}
