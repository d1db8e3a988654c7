"""The pile-up as steps of a stage: index the drafts, send the reads to their windows, and read each window's pile."""

from collections.abc import Iterator
from itertools import groupby, pairwise

import numpy as np

from ooc.consensus.alleles import ALLELE_TABLES, AlleleWriter, Wanted
from ooc.consensus.calling import (
    call_sites,
    depth_sums,
    discordant_breaks,
    unconfirmed_breaks,
    unspanned_breaks,
)
from ooc.consensus.line import line_codes
from ooc.consensus.piling import EVENT, TRACK, Pile, accumulate_tracks, add_pieces
from ooc.consensus.placing import (
    CONFIRMS,
    HALO,
    MAX_DRIFT,
    MAX_PIECE_WORDS,
    NO_SAMPLE,
    PIECE,
    SAMPLE,
    WINDOW_SHIFT,
    Windows,
    mode_rows,
    seeding_of,
    send_reads,
)
from ooc.consensus.tables import BREAK, BREAKS, DEPTH_SUMS, DRAFTS, SITE
from ooc.dna.packing import pack
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import Bytes, Ints, Rows, kernel
from ooc.engine.sort.radix import sort_rows
from ooc.engine.sort.rows import empty_rows
from ooc.engine.sort.sorting import Sorted, Sorter
from ooc.engine.sort.streams import summed, whole_groups
from ooc.engine.storage.files import File
from ooc.engine.storage.tables import Table, TableWriter
from ooc.facts import AfterPlacing
from ooc.mapping.inserts import RF
from ooc.mapping.seeds import index_seeds, map_reads
from ooc.reads.samples import samples_of
from ooc.reads.table import READS
from ooc.thresholds import consensus

PILEUP_TABLES = (DRAFTS, *ALLELE_TABLES, BREAKS, DEPTH_SUMS)
_MIN_WINDOW, _MAX_WINDOW = 1 << 10, 1 << 17
# A window's pieces are held for a second look if they take no more than this share of a task.
_HELD_SHARE = 8


def pile_up(
    job: Job[AfterPlacing], drafts: Table, line: File, wanted: Wanted, tiles: Table | None = None, spliced: bool = False
) -> None:
    """Publish the other PILEUP_TABLES for the line of DRAFTS. Reads are placed by the seeds of these `drafts`.

    What `spliced` ones share are exons, and no repeats. `tiles` are those of long reads, stored as one more library.
    """
    facts, (names, samples) = job.facts, samples_of(job.facts["libraries"])
    index = index_seeds(job, drafts, seeding_of(facts), lists_repeats=not spliced)
    bases = min(_MAX_WINDOW, max(_MIN_WINDOW, job.budget.items(4 * (len(TRACK) + 2 * len(names)) + 2, 3)))
    windows = Windows(bases, min(MAX_PIECE_WORDS, facts["longest_read"] // 32 + 1), wanted.fragments)
    modes = [mode_rows(facts, library) for library in range(len(samples) + 1)]
    outward = {mode["library"] for mode in facts["pair_modes"] if mode["orientation"] == RF}
    confirms = 0 < len(outward) < len(samples)
    details = [
        sample << SAMPLE.shift | (confirms and library not in outward) << CONFIRMS.shift
        for library, sample in enumerate([*samples, NO_SAMPLE])
    ]
    reads = Table.joined([job.table(READS), tiles]) if tiles else job.table(READS)
    ranges = job.shuffle("pieces", map_reads(job, "send", send_reads, reads, index, windows, modes, details))
    rescued = [mode["mean"] for mode in facts["pair_modes"] if mode["mean"] <= consensus.MAX_RESCUE_INSERT]
    margin = 4 * max(rescued, default=0) + 64 * windows.words + 4 * MAX_DRIFT + HALO
    piled = job.map("pile", _pile_windows, ranges, line, windows, margin, len(names), confirms, index.repeats, wanted)
    job.drop(ranges, line, index.repeats, tiles)
    for spec, parts in zip(PILEUP_TABLES[1:], zip(*piled, strict=True), strict=True):
        job.publish(spec, *parts)


def _pile_windows(
    task: Task,
    pieces: Sorted,
    line: File,
    windows: Windows,
    margin: int,
    samples: int,
    confirms: bool,
    repeats: Sorted | None,
    wanted: Wanted,
) -> tuple[Table, ...]:
    alleles, breaks, sums = AlleleWriter(task, wanted, line), TableWriter(task, BREAKS), TableWriter(task, DEPTH_SUMS)
    size, most = windows.bases + 2 * HALO, task.budget.items(8 * pieces.width, _HELD_SHARE)
    tracks, depths, explained = (np.zeros(size * count, np.int32) for count in (len(TRACK), samples, samples))
    present = np.zeros(samples, np.uint8)
    for window, batches in groupby(_by_window(pieces.batches(task, 5)), lambda part: part[0]):
        origin, held, count = window * windows.bases - HALO, list[Rows](), 0
        draft = line_codes(line, origin - margin, size + 2 * margin)
        pile = Pile(draft, _packed(draft), origin - margin, origin, size, tracks, depths, explained, present)
        events = Sorter(task, EVENT, keys=2, share=12)
        for _, rows in batches:
            add_pieces(pile, rows, events)
            held = [*held, rows] if (count := count + len(rows)) <= most else []
        accumulate_tracks(pile)
        broken = [discordant_breaks(pile), *([unconfirmed_breaks(pile)] if confirms else [])]
        if repeats:
            broken.append(unspanned_breaks(pile, repeats.between(origin, origin + size).whole().ravel()))
        called = [call_sites(pile, rows) for rows in whole_groups(summed(_drained(task, events), 2), LARGEST)]
        again = pieces.between(window << WINDOW_SHIFT, window + 1 << WINDOW_SHIFT).batches(task, 8)
        alleles.add(pile, np.concatenate([empty_rows(SITE), *(sites for sites, _ in called)]), held or again)
        breaks.add_rows(rows := sort_rows(np.concatenate([*broken, *(clipped for _, clipped in called)]), len(BREAK)))
        for part in depth_sums(pile, rows[:, BREAK.position], wanted.fragments):
            sums.add_rows(part)
        pile.tracks[:] = 0
    return *alleles.finish(), breaks.finish(), sums.finish()


def _drained(task: Task, sorter: Sorter) -> Iterator[Rows]:
    rows = sorter.finish()
    yield from rows.batches(task, 8)
    rows.delete()


def _by_window(batches: Iterator[Rows]) -> Iterator[tuple[int, Rows]]:
    for rows in batches:
        windows = rows[:, PIECE.place] >> WINDOW_SHIFT
        bounds = np.flatnonzero(np.diff(windows, prepend=-1, append=-1)).tolist()
        yield from ((int(windows[low]), rows[low:high]) for low, high in pairwise(bounds))


def _packed(codes: Bytes) -> Ints:
    words = np.zeros(len(codes) // 32 + 2, np.int64)
    _pack(codes, words)
    return words


@kernel
def _pack(codes: Bytes, words: Ints) -> None:
    pack(codes, 0, len(codes), words)
