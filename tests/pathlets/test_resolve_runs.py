import shutil
from types import SimpleNamespace

import pytest
from finishing_support import SMALL, Dice, finish, mutated, sequenced
from running import outputs_of
from support import lies_in, records_of, rows

from ooc import open_run
from ooc.dna.bases import reverse_complement
from ooc.runs.opening import clean

OVERLAP = 21


def drawn(walks, parts):
    """A GFA with a segment for each part. Each segment runs on into the next by a shared joint."""
    joint = parts["joint"]
    lines = [f"S\t{name}\t{joint}{parts[name]}{joint}" for name in sorted(set(" ".join(walks).split()))]
    steps = {pair for walk in walks for pair in zip(walk.split(), walk.split()[1:], strict=False)}
    return "\n".join([*lines, *(f"L\t{a}\t+\t{b}\t+\t{OVERLAP}M" for a, b in sorted(steps))])


@pytest.fixture(scope="module")
def resolved(tmp_path_factory):
    folder, bases = tmp_path_factory.mktemp("resolve"), Dice(2)
    parts = {name: bases(1800) for name in "abcdefghijklmn"} | {"joint": bases(OVERLAP)}
    parts |= {"short": bases(700), "long": bases(2500), "near": bases(3000), "unit": bases(900), "ring": bases(2500)}
    parts |= {"near2": mutated(parts["near"], 150), "unit2": mutated(parts["unit"], 130)}
    parts |= {"unit3": mutated(parts["unit"], 170), "ring_too": bases(1800), "twice": bases(120)}
    walks = {
        "spanned": ["a short b", "c short d"],
        "unspanned": ["e long f", "g long h"],
        "collapsed": ["i near j", "k near2 l"],
        "tandem": ["m unit unit2 unit3 n"],
    }

    def spelt(walk):
        return parts["joint"].join(["", *(parts[name] for name in walk.split()), ""])

    molecules = {case: [*map(spelt, own)] for case, own in walks.items()}
    circle, elsewhere = spelt("ring twice ring_too twice")[OVERLAP:], bases(3000)
    # The graph knows only one copy of each repeat.
    collapsed = [walk.replace("2", "").replace("3", "") for own in walks.values() for walk in own]
    (graph := folder / "graph.gfa").write_text(drawn([*collapsed, "ring twice ring_too twice ring"], parts))
    genome = [each for own in molecules.values() for each in own]
    reads = sequenced(folder, [*genome, elsewhere], [circle])
    run = finish("resolve", folder / "run", reads, graph=graph)
    return SimpleNamespace(**locals(), contigs=records_of(folder / "run/contigs.fasta"))


@pytest.mark.parametrize("case", ["spanned", "collapsed", "tandem"])
def test_each_copy_comes_out_whole_and_exact(resolved, case):
    for molecule in resolved.molecules[case]:
        assert {molecule, reverse_complement(molecule)} & set(resolved.contigs.values())


def test_the_collapsed_variants_are_marked_as_recovered(resolved):
    found = rows(resolved.run, "SELECT sequence FROM edges JOIN edge_origins USING (id) WHERE recovered")
    copies = [resolved.parts[name] for name in ("near2", "unit2", "unit3")]
    assert len(found) >= 20
    assert all(lies_in(sequence, *copies) for (sequence,) in found)


def test_a_repeat_that_no_insert_spans_is_uncertain_and_not_joined(resolved):
    ours = [each for each in resolved.contigs.values() if lies_in(each, *resolved.molecules["unspanned"])]
    assert len(ours) == 4
    assert all(len(each) < 4400 for each in ours)
    assert rows(resolved.run, "SELECT entrances, pathlets FROM tangles WHERE outcome <> 'resolved'") == [(4, 4)]
    uncertain = records_of(resolved.folder / "run/uncertain.fasta")
    assert sum(lies_in(each, *resolved.molecules["unspanned"]) for each in uncertain.values()) == 2
    assert len(uncertain) == 4
    assert all(-1 < float(header.split("log_likelihood=")[1]) <= 0 for header in uncertain)


def test_a_circle_has_no_repeated_end_and_nothing_comes_from_outside_the_graph(resolved):
    (ring,) = (each for header, each in resolved.contigs.items() if header.endswith("circular=true"))
    assert len(ring) == len(resolved.circle)
    assert lies_in(ring, 2 * resolved.circle)
    assert len(resolved.contigs) == 2 + 4 + 2 + 1 + 1


def test_a_small_budget_gives_the_same_answer(resolved, tmp_path):
    again = finish("resolve", tmp_path, resolved.reads, SMALL, graph=resolved.graph)
    assert outputs_of(tmp_path) == outputs_of(resolved.folder / "run")
    query = "FROM pathlets ORDER BY ALL"
    assert rows(again, query) == rows(resolved.run, query)


def test_cleaning_keeps_the_tables_that_explain_the_run(resolved, tmp_path):
    clean(copy := shutil.copytree(resolved.run.path, tmp_path / "run"), force=False)
    assert {"edge_origins", "tangles", "pathlets", "reads"} - {*open_run(copy).tables} == {"reads"}
