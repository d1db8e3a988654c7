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
from benchmarks.simulation import make_genome, write_reads
from ooc.cli.printing import Row, print_table
from ooc.engine.jit.kernel_cache import ensure_compiled
from ooc.engine.system.budget import MIB
from ooc.pipelines import kernel_packages

COST_COLUMNS = ("assembler", "wall s", "CPU s", "peak RSS MiB", "peak disk MiB")
QUALITY_COLUMNS = ("contigs", "NG50", "NGA50", "misjoins", "found %", "false per 100k")


def main(
    megabases: Annotated[float, Option(min=0.02, help="The size of the genome.")] = 2,
    depth: Annotated[float, Option(min=1, help="Of 2x150 reads.")] = 50,
    threads: Annotated[int, Option(min=1)] = 2,
    memory: Annotated[str, Option(help="The cap of ooc. The others take what they like.")] = "512M",
    repeats: Annotated[int, Option(min=1, help="Show the run of median wall time among this many.")] = 1,
    only: Annotated[list[str] | None, Option(help=f"Some of {', '.join(ASSEMBLERS)}. Repeat it for more.")] = None,
    tmp_dir: Annotated[Path | None, Option(exists=True, file_okay=False, help="The disk to work on.")] = None,
) -> None:
    """Run ooc and whichever other assemblers are installed on made-up reads."""
    installed = [name for name, assembler in ASSEMBLERS.items() if assembler.is_installed]
    if missing := {*(only or ())} - {*installed}:
        raise typer.BadParameter(f"{', '.join(sorted(missing))}: not among the installed, {', '.join(installed)}")
    print("compiling kernels and making reads", file=sys.stderr)
    ensure_compiled(kernel_packages("genome", {}))
    with tempfile.TemporaryDirectory(prefix="ooc-benchmark-", dir=tmp_dir) as scratch:
        folder, random = Path(scratch).resolve(), np.random.RandomState(1)
        reads = write_reads(folder, make_genome(random, int(megabases * 1e6)), depth, random)
        commands = {name: ASSEMBLERS[name].command(reads, threads, memory) for name in only or installed}
        costs = {name: _median_run(name, command, folder, repeats) for name, command in commands.items()}
        print(f"{megabases:g} Mb at {depth:g}x, {threads} threads, ooc {ooc.__version__} with -m {memory}")
        print(f"{_processor()}, {os.cpu_count()} processors, Python {platform.python_version()}\n")
        print_table(COST_COLUMNS + QUALITY_COLUMNS, [_row(name, cost, folder) for name, cost in costs.items()])
        if "ooc" in costs and not costs["ooc"].status:
            _print_stages(folder, reads)
    raise typer.Exit(int("ooc" in costs and costs["ooc"].status != 0))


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
    score = quality_of(read_fasta(folder / name / ASSEMBLERS[name].contigs), read_fasta(folder / "genome.fasta")[0])
    spent = round(cost.wall, 1), round(cost.cpu, 1), cost.memory // MIB, cost.disk // MIB
    shares = round(100 * score.found, 2), round(1e5 * score.false)
    return name, *spent, score.contigs, score.ng50, score.nga50, score.misjoins, *shares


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
