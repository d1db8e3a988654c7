import shutil
from types import SimpleNamespace

import made_reads
import pytest
import running
import support
from finishing_support import SMALL, Dice, finish, mutated, sequenced
from running import ooc, outputs_of
from support import lies_in, records_of, rows, write_records

from ooc import open_run
from ooc.dna.bases import reverse_complement
from ooc.runs.opening import clean

MOST = 6000


@pytest.fixture(scope="module")
def grown(tmp_path_factory):
    folder, bases = tmp_path_factory.mktemp("extend"), Dice(1)
    short, long, near = bases(700), bases(2500), bases(3000)
    molecules = {
        "spanned": bases(2000) + short + bases(2000),
        "spanned_too": bases(2000) + short + bases(2000),
        "unspanned": bases(2000) + long + bases(2000),
        "unspanned_too": bases(2000) + long + bases(2000),
        "phased": bases(2000) + near + bases(1000),
        "phased_too": bases(2000) + mutated(near, 150) + bases(1000),
        "long": bases(8000),
    }
    twice = bases(120)
    circle = bases(2000) + twice + bases(1800) + twice
    seeds = {name: each[500:800] for name, each in molecules.items()}
    seeds["spanned_too"] = reverse_complement(molecules["spanned_too"][3500:3800])
    seeds |= {"circle": circle[100:400], "absent": bases(300), "tiny": "ACGT"}
    seeds["other's';--"] = mutated(molecules["spanned"][500:800], 120).replace(seeds["spanned"][100:103], "NNN", 1)
    inputs = {"seeds": write_records(folder / "seeds.fa", seeds.items()), "max_extension": MOST}
    reads = sequenced(folder, molecules.values(), [circle])
    run = finish("extend", folder / "run", reads, **inputs)
    contigs = {header.split("seed=")[1]: each for header, each in records_of(folder / "run/contigs.fasta").items()}
    ends = rows(run, "SELECT name, side, reason FROM seed_ends JOIN seeds ON id = seed")
    return SimpleNamespace(**locals(), reasons={(name, side): reason for name, side, reason in ends})


@pytest.mark.parametrize("name", ["spanned", "spanned_too", "phased", "phased_too"])
def test_a_seed_grows_both_ways_through_its_own_copy(grown, name):
    assert lies_in(grown.contigs[name], grown.molecules[name])
    assert len(grown.contigs[name]) > len(grown.molecules[name]) - 100


def test_it_stops_at_the_end_of_a_repeat_that_no_insert_spans(grown):
    assert grown.contigs["unspanned"] in grown.molecules["unspanned"]
    assert 4400 < len(grown.contigs["unspanned"]) < 4520
    assert grown.reasons["unspanned", "right"] == "ambiguous"
    assert grown.reasons["unspanned", "left"] == "dead end"


def test_it_stops_at_the_limit(grown):
    assert grown.molecules["long"][: 800 + MOST].endswith(grown.contigs["long"])
    assert grown.reasons["long", "right"] == "max extension"


def test_a_circle_is_gone_round_once(grown):
    assert grown.contigs["circle"] == grown.circle[100:] + grown.circle[:100]
    assert rows(grown.run, "SELECT seed_name FROM contigs WHERE circular") == [("circle",)]


def test_every_seed_stands_unchanged_in_its_contig(grown):
    for name, start in rows(grown.run, "SELECT seed_name, seed_start FROM contigs"):
        assert grown.contigs[name][start:].startswith(grown.seeds[name])
    assert len(grown.contigs["other's';--"]) == len(grown.contigs["spanned"])
    for name in ("absent", "tiny"):
        assert grown.contigs[name] == grown.seeds[name]
        assert grown.reasons[name, "left"] == "not in the reads"


def test_the_table_says_that_long_inserts_refuted_the_other_exit(grown):
    query = "SELECT kept, reason, long_penalty > 20 FROM extensions WHERE seed = 1 AND reach > 3000"
    assert sorted(rows(grown.run, query)) == [(False, "refuted", True), (True, "best", False)]


def test_a_small_budget_gives_the_same_answer(grown, tmp_path):
    again = finish("extend", tmp_path, grown.reads, SMALL, **grown.inputs)
    assert outputs_of(tmp_path) == outputs_of(grown.folder / "run")
    query = "FROM extensions ORDER BY ALL"
    assert rows(again, query) == rows(grown.run, query)


def test_cleaning_keeps_the_tables_that_explain_the_run(grown, tmp_path):
    clean(copy := shutil.copytree(grown.run.path, tmp_path / "run"), force=False)
    assert {"seeds", "extensions", "seed_ends", "reads"} - {*open_run(copy).tables} == {"reads"}


def test_an_empty_seed_is_refused_by_its_number(grown, tmp_path):
    seeds = write_records(tmp_path / "seeds.fa", [("a", "ACGT"), ("b", "")])
    done = ooc("extend", "--seeds", seeds, "-s", grown.reads[0][0], "-o", tmp_path / "run")
    assert done.returncode == 1
    assert f"{seeds}: record 2: has 0 bases" in done.stderr


@pytest.mark.parametrize(("layouts", "depth"), [("arb crd", 25), ("arbrc", 600)])
def test_a_seed_grows_through_a_repeat_of_a_molecule_at_a_depth_of_its_own(tmp_path, layouts, depth):
    pieces = made_reads.parts(1, a=1500, b=1500, c=1500, d=1500, r=130, g=12_000)
    molecule, *_ = molecules = [made_reads.spelt(layout, pieces) for layout in layouts.split()]
    pairs = [pair for each in molecules for pair in made_reads.pairs_of(each, depth)]
    reads = made_reads.interleaved(tmp_path, made_reads.pairs_of(pieces["g"], 150) + pairs)
    seeds = support.write_fasta(tmp_path / "seeds.fasta", [pieces["b"][500:1000]])
    done = running.ooc("extend", "--seeds", seeds, "--12", reads, "-o", tmp_path / "run", "-t", "1")
    assert done.returncode == 0, done.stderr
    (contig,) = support.records_of(tmp_path / "run/contigs.fasta").values()
    assert len(contig) > len(molecule) - 300 and support.lies_in(contig[100:-100], molecule)
