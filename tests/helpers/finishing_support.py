"""Made-up genomes, their reads, and runs of the two commands."""

import numpy as np
from support import changed, random_bases, write_records

from ooc.dna.bases import reverse_complement
from ooc.engine.system.budget import Budget
from ooc.runs.launching import launch
from ooc.runs.request import Options, Request
from ooc.runs.settings import method_settings, read_settings

K = 31
# Each library's depth, insert size, its spread, and whether the mates face outward.
LIBRARIES = ((40, 250, 25, False), (20, 1500, 100, True))
READ_LENGTH = 80
# The reads alone are some twenty times what one buffer of such a task holds.
SMALL = Budget(task_bytes=2 << 20, fan_in=4)


class Dice:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def __call__(self, length):
        return random_bases(self.rng, length)


def mutated(bases, every):
    return changed(bases, *range(every // 2, len(bases), every))


def sequenced(folder, molecules, circles=()):
    """Pairs of files of reads without errors."""
    rng, files = np.random.default_rng(7), []
    for number, (depth, insert, spread, outward) in enumerate(LIBRARIES):
        mates = [], []
        for bases in [*molecules, *circles]:
            for size in rng.normal(insert, spread, depth * len(bases) // (2 * READ_LENGTH)).astype(int):
                start = rng.integers(len(bases))
                fragment = (bases * (1 + (bases in circles)))[start : start + size]
                if len(fragment) == size:
                    fragment = reverse_complement(fragment) if rng.random() < 0.5 else fragment
                    for reads, strand in zip(mates, (fragment, reverse_complement(fragment)), strict=True):
                        reads.append(reverse_complement(strand[:READ_LENGTH]) if outward else strand[:READ_LENGTH])
        files.append([write_records(folder / f"{number}_{mate}.fa", enumerate(mates[mate])) for mate in range(2)])
    return files


def finish(pipeline, folder, reads, budget=None, **own):
    file = str(own.pop(option := {"extend": "seeds", "resolve": "graph"}[pipeline]))
    settings = read_settings(reads, trim=False) | method_settings(K, 2) | {option: file} | own
    return launch(folder, Request(pipeline, settings, (file,)), Options(budget=budget or Budget()))
