"""`ooc reads`: each placement against the contigs themselves, and each choice of reads against their origins."""

import io
import shutil
import subprocess
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pysam
import pytest
from explained_runs import fasta_records, rna_run
from made_reads import interleaved, pairs_of, parts
from running import assemble, ooc
from support import TINY, changed, lies_in, random_bases, rows, stacked, task_peaks, write_fasta

from ooc import OocError
from ooc.dna.bases import CODES, LETTERS, reverse_complement
from ooc.engine.execute.progress import Progress
from ooc.engine.sort.rows import make_rows, row_layout
from ooc.engine.state.store import Store
from ooc.engine.system.budget import Budget
from ooc.export import carrying
from ooc.runs.exporting import Export, export_reads
from ooc.runs.opening import clean

MADE = parts(2, long=6000, short=3000, stray=600)
LONG = MADE["long"]
# Single reads, and their CIGARs on the strand that they are written on.
ODD = {
    LONG[1000:1900]: "900M",
    LONG[500:560] + LONG[563:640]: "60M3D77M",
    LONG[700:750] + "ACGTT" + LONG[750:800] + LONG[802:860]: "50M5I50M2D58M",
    LONG[2000:2050] + "NN" + LONG[2052:2100]: "100M",
    LONG[3000:3100] + changed(LONG[3100:3130], *range(30)): "100M30S",
}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """Two molecules in a sample of pairs and a sample of single reads, with strays and a pair that bridges the two."""
    folder, stray = tmp_path_factory.mktemp("reads"), MADE["stray"]
    odd = [(stray[:100], stray[200:300]), (LONG[2500:2600], stray[400:500]), (LONG[4000:4100], "")]
    odd += [(LONG[3500:3600], MADE["short"][1500:1600]), ("", "")]
    pairs = pairs_of(LONG, 30, errors=0.004) + pairs_of(MADE["short"], 30) + odd
    single = write_fasta(folder / "single.fa", [*ODD, stray[500:]])
    (folder / "sheet.csv").write_text(f"sample,fastq_1\n<a> é,{single.name}\n")
    reads = {"interleaved": [interleaved(folder, pairs)], "samples": folder / "sheet.csv"}
    run = assemble(folder / "run", trim=False, k=31, **reads)
    contigs = fasta_records(run.path / "contigs.fasta")
    assert [lies_in(bases[50:-50], MADE[name]) for bases, name in zip(contigs.values(), MADE, strict=False)] == [
        True
    ] * 2
    return SimpleNamespace(run=run, contigs=contigs, pairs=pairs, folder=folder)


def exported(run, budget=None, **asked):
    with tempfile.TemporaryDirectory() as scratch:
        out = io.BytesIO()
        export_reads(Store.open(run.path), Export(**asked), out, budget or Budget(), Path(scratch), Progress())
    return out.getvalue().decode()


def fragments_in(fasta):
    """The reads of each fragment by its name, which must be neighbours."""
    lines, found = fasta.split("\n"), {}
    for header, bases in zip(lines[::2], lines[1::2], strict=False):
        name = int(header[1:].split()[0].split("/")[0])
        assert name >= max(found, default=0)
        found.setdefault(name, []).append(bases)
    return found


def records_in(sam, folder):
    (folder / "reads.sam").write_text(sam)
    with pysam.AlignmentFile(folder / "reads.sam") as file:
        return file.header.to_dict(), list(file)


def test_reads_go_through_a_sort_as_they_are(task):
    rng, layout = np.random.default_rng(0), row_layout("key", "size")
    reads = ["".join(rng.choice(list("ACGTN"), size)) for size in rng.integers(0, 64, 900)]
    sizes, flips, order = np.array(list(map(len, reads))), rng.integers(0, 2, 900), rng.permutation(900)
    sorter, codes = carrying.read_sorter(task, layout, 63, keys=1), CODES[list("".join(reads).encode())]
    carrying.add_reads(
        sorter,
        make_rows(layout, key=order, size=sizes[order]),
        codes,
        np.append(0, sizes.cumsum()),
        order,
        flips[order],
    )
    codes, offsets = carrying.carried_reads(stacked(sorter.finish().batches(task), 5), layout)
    found = [LETTERS[own].tobytes().decode() for own in np.split(codes, offsets[1:-1])]
    assert found == [reverse_complement(read) if flip else read for read, flip in zip(reads, flips, strict=True)]


def test_the_sam_holds_every_read_once_and_as_it_lies_on_the_contigs(made, tmp_path):
    header, records = records_in(exported(made.run, as_sam=True), tmp_path)
    assert {each["SN"]: each["LN"] for each in header["SQ"]} == {name: len(b) for name, b in made.contigs.items()}
    samples = {group["ID"]: group["SM"] for group in header["RG"]}
    places = [(each.reference_id % 99, each.reference_start) for each in records]
    assert places == sorted(places)
    by_id = {int(each.query_name) + each.is_read2: each for each in records}
    stored = dict(rows(made.run, "SELECT id, sequence FROM reads"))
    assert len(by_id) == len(records) == len(stored) - 2
    for number, record in by_id.items():
        assert (record.get_forward_sequence() or "") == stored[number]
        assert samples[record.get_tag("RG")] == ("library_1" if record.is_paired else "<a> é")
        if record.is_mapped:
            contig, pairs = made.contigs[record.reference_name], record.get_aligned_pairs(matches_only=True)
            wrong = sum(record.query_sequence[at] != contig[on] for at, on in pairs)
            assert record.get_tag("NM") == wrong + sum(size for kind, size in record.cigartuples if kind in (1, 2)) <= 7
        if record.is_paired:
            mate = by_id[number ^ 1]
            said = record.next_reference_id, record.next_reference_start, record.mate_is_reverse, record.mate_is_mapped
            assert said == (mate.reference_id, mate.reference_start, mate.is_reverse, mate.is_mapped)
            assert record.template_length == -mate.template_length
    usual = [by_id[number] for number in range(2 * len(made.pairs) - 10)]
    assert np.mean([each.is_proper_pair and each.mapping_quality == 60 for each in usual]) > 0.99
    assert np.median([abs(each.template_length) for each in usual]) == pytest.approx(300, abs=5)
    assert not any(by_id[number].is_proper_pair for number in range(len(usual), len(usual) + 8))
    singles = (by_id[2 * len(made.pairs) + at] for at in range(len(ODD)))
    for record, cigar in zip(singles, ODD.values(), strict=True):
        operations = record.cigartuples[:: -1 if record.is_reverse else 1]
        expected = pysam.AlignedSegment()
        expected.cigarstring = cigar
        # A gap may slide by a few bases, and the matches with it.
        assert [(kind, size * (kind > 0)) for kind, size in operations] == [(k, n * (k > 0)) for k, n in expected.cigar]


def test_the_chosen_and_the_unexplained_make_up_all_the_fragments(made, tmp_path):
    everything, chosen = fragments_in(exported(made.run)), []
    assert list(everything.values())[: len(made.pairs) - 1] == list(map(list, made.pairs[:-1]))
    for name, bases in made.contigs.items():
        (tmp_path / "bin.fa").write_text(f">{name} total_depth=3\n{bases}\n")
        chosen.append(fragments_in(exported(made.run, contigs=str(tmp_path / "bin.fa"))))
    unexplained, stray = fragments_in(exported(made.run, unexplained=True)), MADE["stray"]
    assert list(unexplained.values()) == [[stray[:100], stray[200:300]], [stray[500:]]]
    assert chosen[0] | chosen[1] | unexplained == everything
    assert [chosen[0][name] for name in chosen[0].keys() & chosen[1].keys()] == [list(made.pairs[-2])]
    assert len(chosen[1]) == 450 + 1
    _, records = records_in(exported(made.run, contigs=str(tmp_path / "bin.fa"), as_sam=True), tmp_path)
    assert {int(each.query_name) for each in records} == {*chosen[1]}


def test_a_list_of_names_may_be_saved_in_any_way_and_an_unknown_one_is_refused(made, tmp_path):
    name, file = list(made.contigs)[1], tmp_path / "names"
    forms = [name, f'\ufeffname,length\r\n"{name}",3\r\n\r\n', f"# a bin\ncontigName\n{name}\t1\n{name}", f">{name}\n"]
    found = set()
    for data in [*(form.encode() for form in forms), name.encode("utf-16")]:
        file.write_bytes(data)
        found.add(exported(made.run, contigs=str(file)))
    assert [text.count(">") for text in found] == [2 * 451]
    for text, cause in {f"{name}\n\nx'y": 'line 3: .* named "x\'y"', ">a\nACGT": "record 1", "\n": "no contig"}.items():
        file.write_text(text)
        with pytest.raises(OocError, match=f"names: .*{cause}"):
            exported(made.run, contigs=str(file))


def test_transcripts_take_the_place_of_contigs(tmp_path):
    header, records = records_in(exported(rna_run(), as_sam=True), tmp_path)
    assert [each["SN"] for each in header["SQ"]] == list(fasta_records(rna_run().path / "transcripts.fasta"))
    assert np.mean([each.is_mapped for each in records]) > 0.98


def test_the_command_leaves_no_file_and_says_why_a_run_cannot_serve(made, tmp_path):
    def files():
        return {path: path.stat().st_mtime_ns for path in made.run.path.rglob("*")}

    before, done = files(), ooc("reads", made.run.path, "--format", "sam", "--tmp-dir", tmp_path / "spills")
    assert (done.returncode, done.stdout) == (0, exported(made.run, as_sam=True))
    assert files() == before
    assert not any((tmp_path / "spills").iterdir())
    with pytest.raises(OocError, match="cannot be used with"):
        exported(made.run, contigs="a", unexplained=True)
    clean(copy := Path(shutil.copytree(made.run.path, tmp_path / "copy")), force=False)
    with pytest.raises(OocError, match="deleted its reads"):
        exported(SimpleNamespace(path=copy))
    few = {"single": [write_fasta(tmp_path / "few.fa", [LONG[:100]])], "min_count": 2}
    with pytest.raises(OocError, match="has no contigs so far"):
        exported(assemble(tmp_path / "few", stop_after="reads", **few), unexplained=True)
    unplaced = f"\n0\t4\t*\t0\t0\t*\t*\t0\t0\t{LONG[:100]}\t*\tRG:Z:library_1\n"
    assert exported(assemble(tmp_path / "few", **few), as_sam=True).endswith(unplaced)


@pytest.mark.skipif(not shutil.which("jgi_summarize_bam_contig_depths"), reason="needs MetaBAT 2")
def test_metabat_finds_the_depths_of_the_run(made, tmp_path):
    (tmp_path / "reads.sam").write_text(exported(made.run, as_sam=True))
    command = ["jgi_summarize_bam_contig_depths", "--outputDepth", "depths.tsv", "reads.sam"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    theirs, ours = (np.loadtxt(at / "depths.tsv", skiprows=1, usecols=2) for at in (tmp_path, made.run.path))
    assert theirs == pytest.approx(ours, rel=0.02)


def test_a_tiny_budget_gives_the_same_text(tmp_path):
    rng, budget = np.random.default_rng(1), Budget(task_bytes=TINY.task_bytes, fan_in=64)
    repeat = random_bases(rng, 700)
    genome = "".join(random_bases(rng, size) + repeat for size in (14_000, 9000, 9000, 8000))
    reads = {"interleaved": [interleaved(tmp_path, pairs := pairs_of(genome, 35, errors=0.005))]}
    assemble(tmp_path / "run", budget, stop_after="reads", **reads)
    assemble(tmp_path / "run", Budget(threads=2), stop_after="consensus", **reads)
    # Written so, a contig takes several rows and several row groups.
    run = assemble(tmp_path / "run", budget, **reads)
    with task_peaks(lambda task, _: task.index > 1, 1536) as peaks:
        tiny = exported(run, budget, as_sam=True)
    assert tiny == exported(run, Budget(threads=2), as_sam=True)
    assert len(tiny) > 20 * budget.task_bytes
    assert tiny.count("RG:Z:") == 2 * len(pairs)
    assert {step for _, step in peaks} >= {"send-0-look-up", "align", "records", "text-0"}
    assert {step: peak for step, peak in peaks.items() if peak > budget.task_bytes + (300 << 10)} == {}
