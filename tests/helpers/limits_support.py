"""Running `limits` in this process, and slow, obvious twins of its statistics."""

import itertools
from collections import defaultdict

import numpy as np
import pyarrow.parquet as pq
from support import random_bases

from ooc.dna.bases import reverse_complement
from ooc.engine.state.store import Store
from ooc.engine.system.budget import Budget
from ooc.runs.launching import launch
from ooc.runs.request import Options, Request


def write_fasta(path, records):
    path.write_text("".join(f">r{number} note\n{bases}\n" for number, bases in enumerate(records, 1)))
    return path


def run_limits(folder, records, budget=None, stop_after=None, **choices):
    """The facts of all stages."""
    folder.mkdir(exist_ok=True)
    genome = str(write_fasta(folder / "genome.fasta", records))
    settings = {"genome": genome, "forward_only": False, "read_length": None, "depth": None, "trials": 0, **choices}
    launch(folder, Request("limits", settings, (genome,)), Options(budget=budget or Budget(), stop_after=stop_after))
    return {name: fact for stage in Store.open(folder).state.stages.values() for name, fact in stage.facts.items()}


def stored(folder, table):
    return [
        tuple(row.values())
        for file in Store.open(folder).table_files(table)
        for row in pq.read_table(file.path).to_pylist()
    ]


def planted(seed, layout, spacing=300, **lengths):
    """Random stretches round the repeats that `layout` names; a small letter is the reverse complement.

    Copies get different bases next to them, so each repeat has exactly its length.
    """
    rng = np.random.default_rng(seed)
    repeats = {name: random_bases(rng, length) for name, length in lengths.items()}
    pieces = [random_bases(rng, spacing)]
    for place, name in enumerate(layout):
        flank = "ACGT"[layout[:place].upper().count(name.upper()) % 4]
        copy = flank + repeats[name.upper()] + flank
        pieces += [copy if name.isupper() else reverse_complement(copy), random_bases(rng, spacing)]
    return "".join(pieces)


def twin_repeats(records, copies, shortest, both_strands):
    """Rows (length, record, start, reverse, ...) of the maximal repeats, by trying every substring."""
    strands = [(number, 0, bases) for number, bases in enumerate(records, 1)]
    strands += [(number, 1, reverse_complement(bases)) for number, _, bases in strands] * both_strands
    found = set()
    for length in itertools.count(shortest):
        places = defaultdict(list)
        for number, reverse, bases in strands:
            for at in range(len(bases) - length + 1):
                if "N" not in (text := bases[at : at + length]):
                    start = len(bases) - at - length if reverse else at
                    places[text].append(((number, start + 1, reverse), f"N{bases}"[at], f"{bases}N"[at + length]))
        if all(len(each) < copies for each in places.values()):
            return sorted(found, key=lambda row: (-row[0], row))
        for chosen in itertools.chain(*(itertools.combinations(each, copies) for each in places.values())):
            where, *flanks = zip(*chosen, strict=True)
            if all("N" in side or len(set(side)) > 1 for side in flanks):
                mirrored = [(number, start, 1 - reverse) for number, start, reverse in where]
                found.add((length, *itertools.chain(*min(sorted(where), sorted(mirrored)))))


def twin_interleaved(repeats):
    """Rows (id, length, other id, other length), from repeats that are listed longest first."""
    rows, direct = [], []
    for number, (length, record, start, _, other_record, end, reverse) in enumerate(repeats, 1):
        if record == other_record and not reverse:
            for other, other_length, its_record, first, second in direct:
                if its_record == record and (first < start < second < end or start < first < end < second):
                    rows.append((number, length, other, other_length))
            direct.append((number, length, record, start, end))
        elif (record, start) != (other_record, end):
            rows.append((number, length, 0, 0))
    return rows
