"""The pile-up: its aligner against known edits, and its sums against counting base by base."""

import numpy as np
import pyarrow as pa
from hypothesis import given
from hypothesis import strategies as st
from made_assemblies import assembled, assert_whole
from made_reads import pairs_of, parts
from support import changed, make_task, random_bases, rows, stacked

from ooc.consensus import pileup, placing
from ooc.consensus.aligning import BASES, CHANGE_KIND, DELETION, INSERTION, SIZE
from ooc.consensus.calling import call_sites, depth_sums, discordant_breaks, site_columns, unconfirmed_breaks
from ooc.consensus.genotyping import MARKER, SEEN, observe
from ooc.consensus.piling import EVENT, TRACK, Pile, accumulate_tracks, add_pieces
from ooc.consensus.tables import BREAK, DEPTH_SUM, SITE, SITE_BITS
from ooc.dna.bases import CODES, N, reverse_complement
from ooc.engine.sort.rows import make_rows, named
from ooc.engine.sort.sorting import Sorter
from ooc.engine.sort.streams import summed
from ooc.engine.system.budget import Budget

WINDOW, MARGIN, WORDS = 2048, 512, 5


def codes_of(text):
    return CODES[np.frombuffer(text.encode(), np.uint8)]


def piled(folder, draft, reads):
    return piled_with_pieces(folder, draft, reads)[:2]


def piled_with_pieces(folder, draft, reads):
    """The pile and summed events of one window. A read is (start on the draft, bases, more bits of its details)."""
    size, origin, task = WINDOW + 2 * placing.HALO, -placing.HALO, make_task(folder, Budget())
    line = np.full(size + 2 * MARGIN, N, np.uint8)
    line[MARGIN - origin :][: len(draft)] = codes_of(draft)
    tracks, depths, explained = (np.zeros(size * count, np.int32) for count in (len(TRACK), 1, 1))
    pile = Pile(
        line, pileup._packed(line), origin - MARGIN, origin, size, tracks, depths, explained, np.zeros(1, np.uint8)
    )
    pieces, events = np.zeros((len(reads), 2 + WORDS), np.int64), Sorter(task, EVENT, keys=2)
    for number, (start, bases, *details) in enumerate(reads):
        packed = pileup._packed(codes_of(bases))[:WORDS]
        pieces[number, :2] = (
            start + placing.OFFSET_ZERO,
            len(bases) | (number & 1) << placing.REVERSED.shift | sum(details),
        )
        pieces[number, 2 : 2 + len(packed)] = packed
    add_pieces(pile, pieces, events)
    accumulate_tracks(pile)
    found = [np.empty((0, len(EVENT)), np.int64), *summed(events.finish().batches(task, 8), 2)]
    return pile, np.concatenate(found), pieces


def tiled(genome, step=7, length=100):
    return [(at, genome[at : at + length]) for at in range(0, len(genome) - length + 1, step)]


@given(st.integers(0, 10_000))
def test_the_differences_of_a_read_turn_the_draft_into_that_read(tmp_path_factory, seed):
    rng = np.random.default_rng(seed)
    draft = random_bases(rng, 400)
    read = draft[100:230]
    for at in (100, 30):
        size = int(rng.integers(1, 8))
        edits = changed(read, at), read[:at] + read[at + size :], read[:at] + random_bases(rng, size) + read[at:]
        read = edits[rng.integers(3)]
    _, events = piled(tmp_path_factory.mktemp("pile"), draft, [(100, read)])
    for position, change, *_ in events[::-1].tolist():
        kind, size = change >> CHANGE_KIND.shift, change >> SIZE.shift & SIZE.mask
        position -= placing.HALO
        bases = "".join("ACGT"[(change & BASES.mask) >> 2 * at & 3] for at in range(size * (kind != DELETION)))
        draft = draft[:position] + bases + draft[position + size * (kind != INSERTION) :]
    assert draft[100:].startswith(read)


@given(st.integers(0, 10_000))
def test_depth_sums_equal_counting_each_base(tmp_path_factory, seed):
    rng = np.random.default_rng(seed)
    draft, starts = random_bases(rng, 900), rng.integers(0, 801, 60).tolist()
    pile, _ = piled(tmp_path_factory.mktemp("pile"), draft, [(at, draft[at : at + 100]) for at in starts])
    depth = np.array([sum(at <= base < at + 100 for at in starts) for base in range(75, 825)])
    (sums,) = np.concatenate(list(depth_sums(pile, np.empty(0, np.int64), False)))
    assert sums[DEPTH_SUM.explained :].tolist() == [6000, 6000, depth.sum(), (depth**2).sum()]


def test_sites_have_the_reads_of_each_allele(tmp_path):
    draft = parts(1, a=900)["a"]
    other = changed(draft, 400)
    pile, events = piled(tmp_path, draft, tiled(draft, 10) + tiled(other, 5))
    (site,) = pa.table(site_columns(call_sites(pile, events)[0], np.array([7]))).to_pylist()
    counts = {"position": 400, "reads": 20, "draft_reads": 10, "depth": 30, "voters": 30}
    assert site == counts | {"site": 7, "draft": draft[400], "other": other[400], "before": draft[399]}


@given(st.integers(0, 10_000))
def test_each_read_is_seen_with_the_allele_that_its_bases_have(tmp_path_factory, seed):
    rng = np.random.default_rng(seed)
    draft, places = random_bases(rng, 900), [300, 340, 600]
    other = changed(draft, *places)
    reads = [(at, (draft, other)[n // 2 % 2][at : at + 100]) for n, at in enumerate(rng.integers(0, 801, 300).tolist())]
    pile, events, pieces = piled_with_pieces(tmp_path_factory.mktemp("pile"), draft, reads)
    site = named(SITE, call_sites(pile, events)[0])
    markers = make_rows(MARKER, site=site.position << SITE_BITS, change=site.change, end=site.end)
    seen = named(SEEN, stacked(observe(pile, markers, [pieces], 16), len(SEEN)))
    expected = [(at, read[at - start] == other[at]) for start, read in reads for at in places if 0 <= at - start < 100]
    assert sorted(zip((seen.site >> SITE_BITS).tolist(), seen.is_other > 0, strict=True)) == sorted(expected)


def test_a_join_is_broken_where_reads_from_both_sides_are_clipped_and_none_spans(tmp_path):
    a, b, c, d = parts(2, a=500, b=500, c=100, d=100).values()
    reads = tiled(a + c[:40]) + [(460 + at, read) for at, read in tiled(d[:40] + b)]
    pile, events = piled(tmp_path, a + b, reads)
    assert {abs(at - 500) < 6 for at in call_sites(pile, events)[1][:, BREAK.position]} == {True}
    pile, events = piled(tmp_path, a + b, reads + tiled(a + b, 30))
    assert not len(call_sites(pile, events)[1])


def test_a_join_is_broken_where_mates_from_both_sides_lie_elsewhere_and_no_pair_spans(tmp_path):
    draft = parts(3, a=1800)["a"]

    def reads(kind, leads, starts):
        details = kind << placing.KIND.shift, leads << placing.LEADS.shift, 400 << placing.SPAN.shift
        return [(at, draft[at : at + 100], *details) for at in starts]

    astray = reads(placing.DISCORDANT, 1, range(650, 750, 10)) + reads(placing.DISCORDANT, 0, range(1050, 1150, 10))
    found = discordant_breaks(piled(tmp_path, draft, astray)[0])[:, BREAK.position]
    assert 650 <= found.min() < 900 < found.max() <= 1250
    assert not len(
        discordant_breaks(piled(tmp_path, draft, astray + reads(placing.CONCORDANT, 1, range(600, 900, 20)))[0])
    )


def test_a_stretch_that_rests_on_two_reads_of_mate_pairs_is_broken_out(tmp_path):
    draft = parts(6, a=1800)["a"]
    confirming = [(at, read, 1 << placing.CONFIRMS.shift) for at, read in tiled(draft, 10)]
    apart = [read for read in confirming if not 800 < read[0] < 900] + [(850, draft[850:950])] * 2
    found = unconfirmed_breaks(piled(tmp_path, draft, apart)[0])[:, BREAK.position]
    assert len(found) == 2 and 880 <= found[0] < found[1] <= 920
    assert not len(unconfirmed_breaks(piled(tmp_path, draft, confirming)[0]))


def test_a_read_is_found_beside_its_mate(tmp_path):
    draft = parts(4, a=1200)["a"]
    near = placing.NEAR_MATE << placing.KIND.shift, 100 << placing.SPAN.shift
    _, events = piled(tmp_path, draft, [(560, changed(draft[500:600], 30), *near)])
    assert events[:, EVENT.position].tolist() == [530 + placing.HALO]


def test_a_contig_has_the_majority_s_base_and_indel_and_lists_the_others(tmp_path):
    major = parts(5, a=5000)["a"]
    minor = changed(major, 1000)[:3000] + major[3004:]
    run, contigs = assembled(tmp_path, pairs_of(major, 45) + pairs_of(minor, 20, seed=1))
    assert_whole(contigs, major)
    found = rows(
        run, "SELECT position, allele, other_allele, reads > other_reads FROM variants ORDER BY length(allele)"
    )
    assert [(len(allele), len(other), wins) for _, allele, other, wins in found] == [(1, 1, True), (4, 0, True)]
    assert all(contigs[0][position:].startswith(allele) for position, allele, _, _ in found)
    assert found[0][1] in (major[1000], reverse_complement(major[1000]))
    assert 55 < rows(run, "SELECT depth FROM contig_depths")[0][0] < 70
