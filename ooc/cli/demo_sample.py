"""A made-up genome and paired reads of it, the same on every machine."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ooc.engine.errors import UsageError
from ooc.engine.storage import files

READ_LENGTH, INSERT_MEAN, INSERT_SPREAD, REPEAT_LENGTH = 150, 450, 30, 220
ERROR_RATE = 0.003
_LETTERS = np.frombuffer(b"ACGT", np.uint8)


def write_sample(folder: Path, length: int = 60_000, depth: int = 40) -> tuple[Path, Path]:
    """A circular chromosome with a repeat that only the pairs span. Returns the two files of reads."""
    # Unlike `Generator`, the stream of `RandomState` never changes between releases of NumPy.
    random = np.random.RandomState(1)
    genome = random.randint(0, 4, length)
    genome[length // 2 :][:REPEAT_LENGTH] = genome[length // 8 :][:REPEAT_LENGTH]
    mates = pairs_of(genome, length * depth // (2 * READ_LENGTH), random)
    _write(folder / "genome.fasta", b">chromosome\n" + _LETTERS[genome].tobytes() + b"\n")
    paths = folder / "reads_1.fastq", folder / "reads_2.fastq"
    for path, reads in zip(paths, mates, strict=True):
        _write(path, fastq_of(reads, random))
    return paths


def pairs_of(genome: NDArray[np.integer], pairs: int, random: np.random.RandomState) -> NDArray[np.integer]:
    """The codes of the first mates and of the second, from a circular genome."""
    starts = random.randint(0, len(genome), (pairs, 1))
    ends = starts + random.normal(INSERT_MEAN, INSERT_SPREAD, (pairs, 1)).astype(int)
    along = np.arange(READ_LENGTH)
    forward, reverse = genome[(starts + along) % len(genome)], 3 - genome[(ends - 1 - along) % len(genome)]
    return np.where(random.rand(pairs, 1) < 0.5, (reverse, forward), (forward, reverse))


def fastq_of(reads: NDArray[np.integer], random: np.random.RandomState, first: int = 0) -> bytes:
    wrong = random.random_sample(reads.shape) < ERROR_RATE
    bases = _LETTERS[(reads + wrong * random.randint(1, 4, reads.shape)) % 4]
    numbers = np.arange(first, first + len(reads))[:, None] // 10 ** np.arange(6, -1, -1) % 10 + ord("0")
    parts = [b"@pair", numbers, b"\n", bases, b"\n+\n", np.where(wrong, ord("5"), ord("F")), b"\n"]
    columns = [np.tile(list(part), (len(reads), 1)) if isinstance(part, bytes) else part for part in parts]
    return np.hstack([np.asarray(column, np.uint8) for column in columns]).tobytes()


def _write(path: Path, data: bytes) -> None:
    if path.exists() and path.read_bytes() != data:
        raise UsageError(f"{path}: exists and is not the demo's sample; move it, or choose another folder")
    files.write_if_changed(path, data)
