"""Small genomes with repeats, plasmids and contaminants drawn at random: no contig and no circle may be false."""

import numpy as np
import pytest
from made_assemblies import contigs_of, share_found
from made_reads import pairs_of
from support import changed, random_bases, records_of

from ooc.dna.bases import reverse_complement


def varied(rng, bases, share):
    return changed(bases, *np.flatnonzero(rng.random(len(bases)) < share))


def drawn_molecules(rng):
    """Each is (bases, depth, whether it is a circle)."""
    repeats = []
    for _ in range(3):
        unit, divergence = random_bases(rng, int(20 * 100 ** rng.random())), rng.choice([0, 0.01])
        copies = [varied(rng, unit, divergence) for _ in range(rng.integers(2, 5))]
        is_tandem = rng.random() < 0.5
        repeats += ["".join(copies)] if is_tandem else [rng.choice([str, reverse_complement])(copy) for copy in copies]
    order = rng.permutation(len(repeats))
    chromosome = random_bases(rng, 4000) + "".join(
        repeats[at] + random_bases(rng, rng.integers(1500, 5000)) for at in order
    )
    molecules = [(chromosome, rng.integers(30, 60), rng.random() < 0.6)]
    if rng.random() < 0.6:
        plasmid = repeats[0][: rng.choice([0, 600])] + random_bases(rng, rng.integers(2000, 4000))
        molecules.append((plasmid, molecules[0][1] * rng.uniform(2.5, 6), True))
    if rng.random() < 0.4:
        molecules.append((random_bases(rng, 5000), 12, False))
    return molecules


def is_true(contig, molecules):
    """Whether a molecule spells it end to end, but for a base here and there that another copy has instead."""
    for text in (
        way(bases * (1 + is_circle)) for bases, _, is_circle in molecules for way in (str, reverse_complement)
    ):
        for middle in range(0, len(contig) - 40, max(40, len(contig) // 8)):
            at = -1
            while (at := text.find(contig[middle : middle + 40], at + 1)) >= 0:
                beside = text[max(0, at - middle) :][: len(contig)]
                if sum(a == b for a, b in zip(contig, beside, strict=False)) >= 0.99 * len(contig) and len(
                    beside
                ) == len(contig):
                    return True
    return False


def test_a_contig_that_lacks_a_copy_is_not_true():
    a, unit, b = (random_bases(np.random.default_rng(seed), 900) for seed in range(3))
    molecules = [(a + unit + unit + b, 1, False)]
    assert is_true(changed(a + unit + unit, 1000), molecules) and not is_true(a + unit + b, molecules)


@pytest.mark.parametrize("seed", range(12))
def test_no_contig_and_no_circle_is_false(tmp_path, seed):
    molecules = drawn_molecules(np.random.default_rng(seed))
    pairs = [pair for bases, depth, ring in molecules for pair in pairs_of(bases, depth, circular=ring, seed=seed)]
    contigs = contigs_of(tmp_path, pairs)
    assert [len(contig) for contig in contigs if not is_true(contig, molecules)] == []
    circles = [bases for name, bases in records_of(tmp_path / "run" / "contigs.fasta").items() if "circular" in name]
    assert {*map(len, circles)} <= {len(bases) for bases, _, is_circle in molecules if is_circle}
    assert share_found(molecules[0][0], contigs) > 0.9
    assert len(contigs[0]) > 3000
