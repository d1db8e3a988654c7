"""Public genomes as the truth: reading one, simulating its reads with ART, and scoring contigs with QUAST."""

import csv
import shutil
import subprocess
from pathlib import Path

import numpy as np
from isal import igzip

from benchmarks.quality import read_fasta
from ooc.dna.bases import CODES
from ooc.engine.jit.kernels import Bytes

ART, QUAST = "art_illumina", "quast.py"
# Our heading for each row of QUAST's report that is shown.
QUAST_ROWS = {
    "contigs": "# contigs",
    "auNGA": "auNGA",
    "misassemblies": "# misassemblies",
    "fraction %": "Genome fraction (%)",
    "mismatches per 100k": "# mismatches per 100 kbp",
    "indels per 100k": "# indels per 100 kbp",
}


def read_genome(path: Path) -> list[Bytes]:
    """The codes of each record, without its unknown bases."""
    records = (np.frombuffer(record.upper(), np.uint8) for record in read_fasta(path))
    known = (CODES[letters[np.isin(letters, list(b"ACGT"))]] for letters in records)
    return [codes for codes in known if len(codes)]


def art_reads(folder: Path, options: str, depth: float) -> tuple[Path, Path]:
    """Gzipped pairs from `folder / "genome.fasta"`."""
    fixed = ["-i", "genome.fasta", "-o", "reads_", "-f", str(depth), "-rs", "1", "-p", "-na", "-q"]
    subprocess.run([ART, *options.split(), *fixed], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    paths = folder / "reads_1.fq.gz", folder / "reads_2.fq.gz"
    for path in paths:
        with path.with_suffix("").open("rb") as plain, igzip.open(path, "wb") as packed:
            shutil.copyfileobj(plain, packed)
        path.with_suffix("").unlink()
    return paths


def quast_row(contigs: Path, genome: Path, threads: int) -> list[str]:
    """The values of QUAST_ROWS. They are empty if QUAST refuses the contigs."""
    folder = contigs.with_suffix(".quast")
    command = [QUAST, "--fast", "-t", str(threads), "-r", str(genome), "-o", str(folder), str(contigs)]
    if subprocess.run(command, stdout=subprocess.DEVNULL).returncode:
        return [""] * len(QUAST_ROWS)
    with (folder / "report.tsv").open(encoding="utf-8") as report:
        values = {row[0]: row[1] for row in csv.reader(report, delimiter="\t")}
    return [values.get(row, "") for row in QUAST_ROWS.values()]
