"""How each assembler is started: with its defaults, in an empty folder of its own."""

import shutil
import sys
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Assembler:
    """In `words`, {first} and {second} stand for the files of reads."""

    program: str
    words: str
    contigs: str

    @property
    def is_installed(self) -> bool:
        return bool(shutil.which(self.program))

    def command(self, reads: tuple[Path, Path], threads: int, memory: str) -> list[str]:
        values = {"first": reads[0], "second": reads[1], "threads": threads, "memory": memory}
        return [self.program, *(word.format(**values) for word in self.words.split())]


ASSEMBLERS = {
    "ooc": Assembler(
        sys.executable, "-m ooc assemble -1 {first} -2 {second} -t {threads} -m {memory} -o out", "out/contigs.fasta"
    ),
    "megahit": Assembler("megahit", "-1 {first} -2 {second} -t {threads} -o out", "out/final.contigs.fa"),
    "minia": Assembler("minia", "-in {first},{second} -nb-cores {threads} -out out", "out.contigs.fa"),
    "skesa": Assembler("skesa", "--reads {first},{second} --cores {threads} --contigs_out out.fa", "out.fa"),
    "spades": Assembler("spades.py", "--isolate -1 {first} -2 {second} -t {threads} -o out", "out/contigs.fasta"),
}
