"""The outputs, as other programs read them. A test is skipped where its program is not installed."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys

import duckdb
import gfapy
import pytest
from explained_runs import empty_run, fasta_records, genome_run, overlap_run, rna_run

from ooc.dna.bases import reverse_complement


def output_of(program, *arguments, **how):
    if not shutil.which(program):
        pytest.skip(f"needs {program}")
    environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen"}
    command = [program, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True, env=environment, **how).stdout


def oriented(step):
    return step.line.sequence if step.orient == "+" else reverse_complement(step.line.sequence)


@pytest.mark.parametrize("run", [genome_run, overlap_run, rna_run, empty_run])
def test_gfapy_validates_the_graph_and_its_paths_spell_the_sequences(run):
    graph = gfapy.Gfa.from_file(str(run().path / "graph.gfa"), vlevel=3)
    graph.validate()
    records = fasta_records(run().path / ("transcripts.fasta" if run is rna_run else "contigs.fasta"))
    assert {path.name for path in graph.paths} == set(records)
    for link in graph.dovetails:
        source, target, overlap = oriented(link.oriented_from), oriented(link.oriented_to), link.overlap[0].length
        assert source[len(source) - overlap :] == target[:overlap]
    for path in graph.paths:
        overlaps = [0, *(link.line.overlap[0].length for link in path.links)]
        spelt = "".join(oriented(step)[overlap:] for step, overlap in zip(path.segment_names, overlaps, strict=False))
        # The consensus may have changed a base here and there.
        record, pieces = records[path.name], range(0, len(records[path.name]) - 100, 100)
        starts = {spelt.find(record[at : at + 100], at) - at for at in pieces}
        assert min(sum(map(str.__ne__, record, spelt[start:].ljust(len(record)))) for start in starts) <= 3


def test_bandage_loads_the_graph_with_its_depths():
    shown = dict(re.findall(r"(.+?): +(\S+)", output_of("Bandage", "info", genome_run().path / "graph.gfa")))
    assert int(shown["Node count"]) == (genome_run().path / "graph.gfa").read_text().count("\nS\t")
    assert float(shown["Median depth"]) == pytest.approx(genome_run().summary["stages"]["clean"]["edge_depth"], rel=0.2)


def test_the_agp_rebuilds_the_scaffolds_from_the_contigs():
    folder = genome_run().path
    contigs, built, parts = fasta_records(folder / "contigs.fasta"), {}, {}
    for line in (folder / "scaffolds.agp").read_text().splitlines()[1:]:
        scaffold, start, end, part, kind, name, low, high, strand = line.split("\t")
        piece = "N" * int(name) if kind in "NU" else contigs.pop(name)[int(low) - 1 : int(high)]
        assert (int(start), int(part)) == (len(built.get(scaffold, "")) + 1, parts.get(scaffold, 0) + 1)
        built[scaffold] = built.get(scaffold, "") + (reverse_complement(piece) if strand == "-" else piece)
        parts[scaffold] = int(part)
        assert int(end) == len(built[scaffold])
    assert built == fasta_records(folder / "scaffolds.fasta") and not contigs
    assert any("N" in sequence for sequence in built.values())


def test_the_agp_has_only_the_names_and_the_evidence_that_its_version_allows():
    rows = [line.split("\t") for line in (genome_run().path / "scaffolds.agp").read_text().splitlines()[1:]]
    assert {row[0] for row in rows}.isdisjoint(row[5] for row in rows)
    assert {row[8] for row in rows if row[4] != "W"} == {"paired-ends"}


@pytest.mark.parametrize("name", ["contigs.fasta", "scaffolds.fasta"])
def test_samtools_indexes_the_fasta(name, tmp_path):
    path = shutil.copy(genome_run().path / name, tmp_path)
    for record, sequence in fasta_records(path).items():
        assert "".join(output_of("samtools", "faidx", path, f"{record}:50-190").split()[1:]) == sequence[49:190]


def test_seqkit_agrees_with_the_summary():
    names, values = output_of("seqkit", "stats", "-aT", genome_run().path / "contigs.fasta").splitlines()
    stats, summary = dict(zip(names.split("\t"), values.split("\t"), strict=True)), genome_run().summary
    assert [int(stats[n]) for n in ("num_seqs", "sum_len", "N50")] == [
        summary[n] for n in ("contigs", "assembly_length", "n50")
    ]


def test_plain_duckdb_shows_every_table_as_ooc_does(monkeypatch):
    monkeypatch.chdir(genome_run().path)
    with duckdb.connect() as plain:
        plain.execute((genome_run().path / "tables/views.sql").read_text())
        counts = " UNION ALL ".join(f"SELECT count(*) FROM {table}" for table in genome_run().tables)
        assert plain.sql(counts).fetchall() == genome_run().sql(counts).fetchall()
        query = "SELECT kmer, count FROM kmers ORDER BY ALL LIMIT 20"
        rows = plain.sql(query).fetchall()
    assert rows == genome_run().sql(query).fetchall() and re.fullmatch("[ACGT]{32}", rows[0][0])


@pytest.mark.parametrize("library", ["polars", "pandas"])
def test_data_frames_read_every_table(library):
    if not importlib.util.find_spec(library):
        pytest.skip(f"needs {library}")
    folders = {"polars": "f'tables/{t}/*/*.parquet'", "pandas": "glob.glob(f'tables/{t}/*/*.parquet')"}[library]
    script = f"import glob, sys, {library}\nfor t in sys.argv[1:]: print(len({library}.read_parquet({folders})))"
    tables = genome_run().tables
    counts = output_of(sys.executable, "-c", script, *tables, cwd=genome_run().path).split()
    query = " UNION ALL ".join(f"SELECT count(*) FROM {table}" for table in tables)
    assert [(int(count),) for count in counts] == genome_run().sql(query).fetchall()
