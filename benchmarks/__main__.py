"""The command: make reads, run each assembler on them, and print what each cost and gave."""

import os
import platform
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from typer import Option

import ooc
from benchmarks.assemblers import ASSEMBLERS
from benchmarks.costs import Cost, cost_of, seconds_to_inflate, seconds_to_store
from benchmarks.quality import quality_of, read_fasta
from benchmarks.references import ART, QUAST, QUAST_ROWS, art_reads, quast_row, read_genome
from benchmarks.simulation import make_genome, write_genome, write_reads
from ooc.cli.printing import Row, print_table
from ooc.engine.errors import InputError
from ooc.engine.jit.kernel_cache import ensure_compiled
from ooc.engine.jit.kernels import Bytes
from ooc.engine.system.budget import MIB
from ooc.pipelines import kernel_packages

COST_COLUMNS = ("assembler", "wall s", "CPU s", "peak RSS MiB", "peak disk MiB")
QUALITY_COLUMNS = ("contigs", "NG50", "NGA50", "misjoins", "found %", "false per 100k")


def main(
    megabases: Annotated[float, Option(min=0.02, help="The size of the made-up genome.")] = 2,
    genome: Annotated[Path | None, Option(exists=True, dir_okay=False, help="A FASTA file to use instead.")] = None,
    depth: Annotated[float, Option(min=1, help="Of the reads.")] = 50,
    heterozygosity: Annotated[float, Option(min=0, max=0.1, help="Make the genome a diploid.")] = 0,
    art: Annotated[str | None, Option(help=f"Let {ART} make the reads, with these options.")] = None,
    threads: Annotated[int, Option(min=1)] = 2,
    memory: Annotated[str, Option(help="The cap of ooc. The others take what they like.")] = "512M",
    repeats: Annotated[int, Option(min=1, help="Show the run of median wall time among this many.")] = 1,
    only: Annotated[list[str] | None, Option(help=f"Some of {', '.join(ASSEMBLERS)}. Repeat it for more.")] = None,
    tmp_dir: Annotated[Path | None, Option(exists=True, file_okay=False, help="The disk to work on.")] = None,
) -> None:
    """Run ooc and whichever other assemblers are installed on simulated reads."""
    installed = [name for name, assembler in ASSEMBLERS.items() if assembler.is_installed]
    if missing := {*(only or ())} - {*installed}:
        raise typer.BadParameter(f"{', '.join(sorted(missing))}: not among the installed, {', '.join(installed)}")
    if art and (heterozygosity or not shutil.which(ART)):
        raise typer.BadParameter(f"--art needs {ART} on the path, and makes no diploid")
    random = np.random.RandomState(1)
    records = _records_of(genome) if genome else [make_genome(random, int(megabases * 1e6))]
    circle = np.concatenate(records)
    print("compiling kernels and making reads", file=sys.stderr)
    ensure_compiled(kernel_packages("genome", {}))
    with tempfile.TemporaryDirectory(prefix="ooc-benchmark-", dir=tmp_dir) as scratch:
        write_genome(folder := Path(scratch).resolve(), records)
        reads = art_reads(folder, art, depth) if art else write_reads(folder, circle, depth, random, heterozygosity)
        commands = {name: ASSEMBLERS[name].command(reads, threads, memory) for name in only or installed}
        costs = {name: _median_run(name, command, folder, repeats) for name, command in commands.items()}
        print(f"{len(circle) / 1e6:.3g} Mb at {depth:g}x, {threads} threads, ooc {ooc.__version__} with -m {memory}")
        print(f"{_processor()}, {os.cpu_count()} processors, Python {platform.python_version()}\n")
        print_table(COST_COLUMNS + QUALITY_COLUMNS, [_row(name, cost, folder) for name, cost in costs.items()])
        if genome and shutil.which(QUAST):
            _print_quast([name for name, cost in costs.items() if not cost.status], folder, threads)
        if "ooc" in costs and not costs["ooc"].status:
            _print_stages(folder, reads)
    raise typer.Exit(int("ooc" in costs and costs["ooc"].status != 0))


def _records_of(genome: Path) -> list[Bytes]:
    try:
        if records := read_genome(genome):
            return records
    except InputError as error:
        raise typer.BadParameter(str(error)) from None
    raise typer.BadParameter(f"{genome}: holds no FASTA record with bases")


def _median_run(name: str, command: list[str], folder: Path, repeats: int) -> Cost:
    """Leaves that run's files in `folder / name`."""
    costs, log = [], folder / f"{name}.log"
    for attempt in range(repeats):
        print(f"running {name}", file=sys.stderr)
        (place := folder / f"{name}-{attempt}").mkdir()
        costs.append(cost_of(command, place, log))
        if costs[-1].status:
            print(f"{name} failed:\n{log.read_text(errors='replace')[-1000:]}", file=sys.stderr)
            return costs[-1]
    median = sorted(range(repeats), key=lambda attempt: costs[attempt].wall)[repeats // 2]
    (folder / f"{name}-{median}").rename(folder / name)
    for other in folder.glob(f"{name}-*"):
        shutil.rmtree(other)
    return costs[median]


def _row(name: str, cost: Cost, folder: Path) -> Row:
    if cost.status:
        return name, "failed", *[""] * (len(COST_COLUMNS + QUALITY_COLUMNS) - 2)
    circle = b"".join(read_fasta(folder / "genome.fasta"))
    score = quality_of(read_fasta(folder / name / ASSEMBLERS[name].contigs), circle)
    spent = round(cost.wall, 1), round(cost.cpu, 1), cost.memory // MIB, cost.disk // MIB
    shares = round(100 * score.found, 2), round(1e5 * score.false)
    return name, *spent, score.contigs, score.ng50, score.nga50, score.misjoins, *shares


def _print_quast(names: list[str], folder: Path, threads: int) -> None:
    genome = folder / "genome.fasta"
    rows = [(name, *quast_row(folder / name / ASSEMBLERS[name].contigs, genome, threads)) for name in names]
    print()
    print_table(("by QUAST", *QUAST_ROWS), rows)


def _print_stages(folder: Path, reads: tuple[Path, Path]) -> None:
    rows = []
    for name, seconds, size in (
        ooc.open_run(folder / "ooc/out").sql("SELECT name, seconds, bytes FROM stages").fetchall()
    ):
        inflating = round(seconds_to_inflate(reads), 2) if name == "reads" else ""
        rows.append(
            (name, round(seconds, 2), round(size / MIB, 1), round(seconds_to_store(size, folder), 3), inflating)
        )
    print()
    print_table(("stage of ooc", "wall s", "tables MiB", "floor: write and read s", "floor: inflate s"), rows)


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next((line.partition(": ")[2] for line in lines if line.startswith("model name")), platform.machine())


if __name__ == "__main__":
    typer.run(main)
