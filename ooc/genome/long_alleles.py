"""Finding the alleles that reads cannot be aligned through: long indels, and stretches that differ throughout.

       .---------.            Each is a way that cleaning removed or that no walk took, and whose first and last k bases
=====>o===========o=====>     lie on one draft. It is aligned inwards from both ends, and what is left is the allele.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from ooc.consensus.aligning import DIFFERENCE, extend
from ooc.consensus.alleles import LONG_ALLELE, NO_LONG_ALLELES, SHADOW, LongAlleles
from ooc.consensus.line import line_codes
from ooc.consensus.placing import HALO
from ooc.consensus.tables import ARRIVING, DRAFTS, LEAVING, SITE_BITS
from ooc.dna.bases import CODES, LETTERS, N
from ooc.dna.sampling import sampled_kmers
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.steps import exchange
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Bytes, Ints, Rows, kernel
from ooc.engine.sort.rows import empty_rows, make_rows, named, row_layout
from ooc.engine.sort.sieve import passes, read_sieve, write_sieve
from ooc.engine.sort.sorting import Sorted, Sorter, sort
from ooc.engine.sort.streams import ABSENT, Cursor, group_starts, whole_groups
from ooc.engine.storage.files import File
from ooc.engine.storage.tables import Table, TableWriter, from_ragged, to_ragged
from ooc.graph.tables import EDGES, REMOVED_EDGES
from ooc.mapping.seeds import BEFORE, TARGET_SEED, target_seeds, with_previous
from ooc.thresholds.consensus import MAX_ALLELE_PLACES, MAX_INDEL, MAX_LONG_ALLELE
from ooc.thresholds.genome import MAX_SINGLE_READ_DEPTH

# A way is known by its table, and then in so many bits by its id there.
_DRAFT, _EDGE, _REMOVED = range(3)
_ID_BITS = 48
FIRST_EDGE_WAY = _EDGE << _ID_BITS
WAY = row_layout("way")
# A stretch of the line that an edge of several copies spells.
REPEAT_SPAN = row_layout("low", "high")
# A k-mer on a `strand`: the first (0) or the last (1) of a way, or with a `side` of _ON_DRAFT at a position of a draft.
_KMER = row_layout("hash", "side", "owner", "position", "strand")
_ON_DRAFT = 2
_PLACED = row_layout("way", "side", "draft", "position", "strand")
_Source = tuple[int, Table]


def find_long_alleles(
    job: Job[Any], drafts: Table, line: File, ways: Sorted, repeats: Sorted
) -> tuple[LongAlleles, Table]:
    """`ways` has a row of WAY for each draft and each edge that lies beside the others, and `repeats` has REPEAT_SPAN.

    Returns the drafts too, with N for the flanks of those that are alleles, which would draw reads off the junctions.
    """
    tables = {_DRAFT: drafts, _EDGE: job.table(EDGES), _REMOVED: job.table(REMOVED_EDGES)}
    sources, k = [(kind, part) for kind, table in tables.items() for part in table.split() if len(part)], job.facts["k"]
    if not len(drafts) or not (ends := exchange(job, "allele-ends", _list_ends, sources, ways, k)).total_rows:
        return NO_LONG_ALLELES, drafts
    sieve = job.run("sieve", _write_sieve, ends)
    ranges = job.shuffle("allele-kmers", [ends, *job.map("sift", _sift, with_previous(drafts), sieve, k)])
    placed = exchange(job, "allele-places", _place_ends, ranges)
    rows, files, masked = zip(*job.map("alleles", _trim, sources, placed, repeats, line, k), strict=True)
    job.drop(sieve, ranges, placed)
    seeded = Table.joined(new or old for new, (kind, old) in zip(masked, sources, strict=True) if kind == _DRAFT)
    return LongAlleles(job.gather("alleles", rows), files), seeded


def _list_ends(task: Task, source: _Source, ways: Sorted, k: int) -> Sorted:
    (kind, table), ends, cursor = source, Sorter(task, _KMER, keys=len(_KMER)), None
    for batch in table.batches():
        (text, offsets), way = to_ragged(batch["sequence"]), kind << _ID_BITS | batch["id"].to_numpy()
        length = batch["length"].to_numpy()
        if kind == _REMOVED:
            # An arm of 2k + 1 bases is one substitution, or has another length than its rival by chance.
            is_way = batch["kept_edge"].is_valid().to_numpy(zero_copy_only=False) & (length != 2 * k + 1)
            is_way &= batch["coverage"].to_numpy() > MAX_SINGLE_READ_DEPTH
        else:
            cursor = cursor or Cursor(ways.between(int(way[0]), None).batches(task, 12), WAY)
            is_way = cursor.find(way)[:, WAY.way] != ABSENT
        at = np.flatnonzero(is_way & (length == np.diff(offsets)) & (length > k) & (length <= MAX_LONG_ALLELE))
        for side, starts in enumerate((offsets[at], offsets[at + 1] - k)):
            codes = CODES[_stretches(text, starts, k)]
            for hashes, number, strand in (
                rows.T for rows in sampled_kmers(codes, k * np.arange(len(at) + 1), k, 1, len(at))
            ):
                ends.add(make_rows(_KMER, hash=hashes, side=side, owner=way[at[number]], strand=strand))
    return ends.finish()


def _stretches(text: Bytes, starts: Ints, size: int) -> Bytes:
    return np.lib.stride_tricks.sliding_window_view(text, min(size, len(text)))[starts].ravel()


def _write_sieve(task: Task, ends: Sorted) -> File:
    return write_sieve(task, (rows[:, _KMER.hash] for rows in ends.batches(task)), ends.total_rows)


def _sift(task: Task, files: tuple[Table | None, Table], sieve_file: File, k: int) -> Sorted:
    def passed() -> Iterator[Rows]:
        sieve = read_sieve(sieve_file)
        for rows in target_seeds(task, files[1], k, 1, files[0]):
            hashes, target, margins = rows[passes(sieve, rows[:, TARGET_SEED.hash])].T
            place = {"owner": target >> 1, "position": (target >> 1) + (margins >> BEFORE.shift), "strand": target & 1}
            yield make_rows(_KMER, hash=hashes, side=_ON_DRAFT, **place)

    return sort(task, passed(), _KMER, keys=len(_KMER))


def _pairs(keys: Ints, most: int) -> tuple[Ints, Ints]:
    """All pairs of places with one key, the earlier first. No key has more than `most`."""
    firsts = [np.flatnonzero(keys[apart:] == keys[: len(keys) - apart]) for apart in range(1, min(most, len(keys)))]
    both = [(first, first + apart) for apart, first in enumerate(firsts, 1)] or [(keys[:0], keys[:0])]
    return np.concatenate([first for first, _ in both]), np.concatenate([second for _, second in both])


def _place_ends(task: Task, kmers: Sorted) -> Sorted:
    def placed(rows: Rows) -> Rows:
        firsts = group_starts(rows[:, _KMER.hash])
        sizes, places = (
            np.diff(firsts, append=len(rows)),
            np.add.reduceat(rows[:, _KMER.side] == _ON_DRAFT, firsts, dtype=int),
        )
        kmer = named(_KMER, rows[((sizes < most) & (places <= MAX_ALLELE_PLACES) & (places < sizes)).repeat(sizes)])
        end, on = _pairs(kmer.hash, most)
        place = {"draft": kmer.owner[on], "position": kmer.position[on], "strand": kmer.strand[end] ^ kmer.strand[on]}
        rows = make_rows(_PLACED, way=kmer.owner[end], side=kmer.side[end], **place)
        return rows[(kmer.side[end] != _ON_DRAFT) & (kmer.side[on] == _ON_DRAFT)]

    most = 4 * MAX_ALLELE_PLACES
    return sort(task, map(placed, whole_groups(kmers.batches(task, 8), most)), _PLACED, keys=len(_PLACED))


def _beside(batch: pa.RecordBatch, kind: int, placed: Rows, k: int) -> Rows:
    """For each way of a batch that may hold a long allele: its row, its strand and the nearest stretch it spans."""
    place, ways = named(_PLACED, placed), kind << _ID_BITS | batch["id"].to_numpy()
    one, other = _pairs(place.way, 2 * MAX_ALLELE_PLACES)
    row, strand = np.searchsorted(ways, place.way[one]), place.strand[one]
    apart = (place.position[other] - place.position[one]) * (1 - 2 * strand)
    is_pair = (
        (place.side[one] < place.side[other])
        & (place.draft[one] == place.draft[other])
        & (strand == place.strand[other])
    )
    is_pair &= (apart > 0) & (apart <= MAX_LONG_ALLELE) & (place.way[one] != _DRAFT << _ID_BITS | place.draft[one])
    length = batch["length"].to_numpy()[row]
    is_pair &= (np.abs(apart + k - length) > MAX_INDEL) | (length > 2 * k + MAX_INDEL)
    rows = np.column_stack([row, apart + k, np.minimum(place.position[one], place.position[other]), strand])[is_pair]
    rows = rows[np.lexsort(rows.T[::-1])]
    return rows[group_starts(rows[:, 0])]


def _trim(
    task: Task, source: _Source, placed: Sorted, repeats: Sorted, line: File, k: int
) -> tuple[Sorted, File, Table | None]:
    """Rows of LONG_ALLELE and their bases; and if some drafts are alleles, the source with their flanks masked."""
    cores: dict[int, slice] = {}
    (kind, table), alleles, bases, written = (
        source,
        Sorter(task, LONG_ALLELE, keys=LONG_ALLELE.task, share=12),
        task.scratch("bases"),
        0,
    )
    for batch in table.batches(["id", "length", "sequence"]):
        first, last = (kind << _ID_BITS | batch["id"][at].as_py() for at in (0, -1))
        text, offsets = to_ragged(batch["sequence"])
        for row, span, low, strand in _beside(batch, kind, placed.between(first, last + 1).whole(), k).tolist():
            # Between two repeats, each way belongs to a copy of its own.
            if kind != _REMOVED and _is_repeated(repeats, low, k) and _is_repeated(repeats, low + span - k, k):
                continue
            way = CODES[text[offsets[row] : offsets[row + 1]]]
            way = 3 - way[::-1] if strand else way
            draft = line_codes(line, low - HALO, span + 2 * HALO)
            left_at, left, right_at, right = _align_inwards(way, draft, empty_rows(DIFFERENCE, len(way) + 2))
            # Where both alignments take the same bases, the allele lies as far left as it can.
            overlap = max(0, left - right, left_at - right_at)
            if left_at < len(way) and right_at > 0 and overlap < min(left_at, left - HALO):
                sites = np.array([left << SITE_BITS | LEAVING, right << SITE_BITS | ARRIVING]) + (
                    low - HALO << SITE_BITS
                )
                sizes = {"bases": right - left + overlap, "size": right_at - left_at + overlap}
                position = low - HALO + left - overlap
                alleles.add(
                    make_rows(LONG_ALLELE, site=sites, position=position, **sizes, task=task.index, offset=written)
                )
                written += bases.write(LETTERS[way[left_at - overlap : right_at]])
                core = (len(way) - right_at, len(way) - left_at) if strand else (left_at, right_at)
                cores[batch["id"][row].as_py()] = slice(*core)
            elif kind == _DRAFT:
                alleles.add(np.array([[low << SITE_BITS | LEAVING, low, span, SHADOW, 0, 0]]))
    return alleles.finish(), bases.close(), _masked(task, table, cores, 2 * k) if cores and kind == _DRAFT else None


def _is_repeated(repeats: Sorted, position: int, k: int) -> bool:
    near = repeats.between(position - MAX_LONG_ALLELE, position + 1).whole()
    return bool((near[:, REPEAT_SPAN.high] >= position + k).any())


def _masked(task: Task, drafts: Table, cores: dict[int, slice], flank: int) -> Table:
    """Only a flank shorter than a read is masked, so that the draft keeps its depth."""
    writer = TableWriter(task, replace(DRAFTS, name=""))
    for batch in drafts.batches():
        (text, offsets), ids = to_ragged(batch["sequence"]), batch["id"].to_numpy()
        masked = text.copy()
        for row in np.flatnonzero(np.isin(ids, list(cores))).tolist():
            own, core = slice(*offsets[row : row + 2]), cores[ids[row]]
            masked[own][max(0, core.start - flank) : core.start] = masked[own][core.stop :][:flank] = LETTERS[N]
        writer.add(
            id=ids, length=batch["length"], start=batch["start"], sequence=from_ragged(masked, offsets, pa.string())
        )
    return writer.finish()


@kernel
def _align_inwards(way: Bytes, draft: Bytes, differences: Rows) -> tuple[int, int, int, int]:
    """Where on the way and on the draft the alignment from the left stops, and where that from the right begins."""
    draft[HALO // 2] = draft[len(draft) - HALO // 2] = N
    left_at, left, _ = extend(way, 0, draft, HALO, 1, differences, 0)
    right_at, right, _ = extend(way, len(way) - 1, draft, len(draft) - HALO - 1, -1, differences, 0)
    return left_at, left, right_at + 1, right + 1
