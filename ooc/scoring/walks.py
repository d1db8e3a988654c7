"""What a score is worked out from: the graph as walks see it, the walk so far, and how the reads sample the genome."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import unsigned
from ooc.engine.jit.kernels import ConstBytes, FloatRows, Ints, Rows, inlined, kernel, subroutine
from ooc.engine.sort.rows import bit_fields, bits_of, empty_rows, make_rows, named, row_layout
from ooc.engine.sort.streams import Cursor, summed
from ooc.engine.storage.files import File
from ooc.engine.storage.packed import field, write_packed
from ooc.engine.storage.paged import Paged, open_paged
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table, integer_spec, to_ragged, write_table
from ooc.facts import AfterThread
from ooc.graph.copies import odds_of_at_most
from ooc.graph.depth import COST_UNITS, DEPTH_UNITS, MOLECULE_BITS, depth_cost, dispersion_of, level_of, relative_of
from ooc.graph.paged_graph import (
    PagedGraph,
    PagedGraphFiles,
    edge_field,
    edge_layout,
    edge_length,
    open_paged_graph,
    write_paged_graph,
)
from ooc.graph.tables import EDGE_COPIES, EDGE_COPY, EDGES, LINKS, REPEAT
from ooc.long_reads.evidence import LongEvidence, LongEvidenceFiles, index_long_evidence, open_long_evidence
from ooc.mapping.evidence import Evidence, EvidenceFiles, open_evidence
from ooc.mapping.indexing import index_evidence
from ooc.mapping.tables import EDGE_PROFILES, PATH_PAIRS, READ_PATHS
from ooc.thresholds import scoring as limits
from ooc.thresholds.copies import MIN_BACKBONE_KMERS

# `trust` is the log odds of being unique, in COST_UNITS and from 0 on. A profile of 0 is unknown.
WALK_EDGE = edge_layout("kmers", "depth", "molecule", "costs", "role", "trust", "profile")
# What the joins so far have made of an edge, as one word: whether it is an anchor, a bit for each strand on which a
# join leads into it, and how often joins pass through it.
IS_ANCHOR, ENTERED, USES = bit_fields(1, 2, 32)
# A walk is rows of STEP. One that `is_guess` was one of several variants, and says nothing of the way on. One that
# `is_shared` belongs to a deeper molecule. The index has all the reads of one that `is_listed`, wherever they start.
STEP = row_layout("start", "edge", "length", "is_guess", "is_shared", "trust", "is_listed", "depth")
EXIT = row_layout("target", "overlap")
# Fragments of one kind: how many start at each base for each unit of depth, their sizes, and their reads' length.
# Reads by themselves have a `mean` of 0.
KIND = row_layout("rate", "mean", "sd", "read_length", "is_long")
# A mode of pairs: how far an insert may lie below and above its mean.
MODE = row_layout("below", "above", "sd", "is_long")
_GC = row_layout("id", "strong", "bases")
# In WALK_EDGE, a long edge has its GC in the word of its molecule.
_, _GC_PERCENT = bit_fields(MOLECULE_BITS, 7)
_PROFILE = row_layout(*EDGE_PROFILES.columns)


class Sampling(NamedTuple):
    """How the reads sample the genome. `reach` is how far behind a fork an edge can lie and still know about it.

    Where mates overlap, a read is only `read_share` of a fragment.
    """

    k: int
    read_kmers: int
    reach: int
    read_share: float
    kinds: FloatRows
    modes: Rows


class Walker(NamedTuple):
    """The molecule that a walk is on, and its depth there, which rests on so many k-mers."""

    depth: float
    kmers: int
    molecule: int
    profile: int


@record
@dataclass(frozen=True)
class SceneFiles:
    graph: PagedGraphFiles
    evidence: EvidenceFiles
    long: LongEvidenceFiles


class Scene(NamedTuple):
    """All that a walk looks up. `states` has a word for each edge."""

    graph: PagedGraph
    states: Paged
    evidence: Evidence
    long: LongEvidence
    sampling: Sampling


def reach_of(facts: AfterThread) -> int:
    return max([facts["longest_read"], *(mode["high"] + mode["sd"] for mode in facts["pair_modes"])])


def sampling_of(facts: AfterThread) -> Sampling:
    """Rates follow from the k-mer depth, which misses reads with errors, so they err on the low side."""
    k, libraries = facts["k"], facts["libraries"]
    lengths = [library["bases"] / max(1, library["reads"]) for library in libraries]
    read = counted = sum(each["reads"] * max(0, length - k) for each, length in zip(libraries, lengths, strict=True))
    kinds = [(float(each["reads"]), 0.0, 1.0, length) for each, length in zip(libraries, lengths, strict=True)]
    for mode in facts["pair_modes"]:
        pairs, length = libraries[mode["library"]]["reads"] / 2 * mode["share"], lengths[mode["library"]]
        kinds.append((pairs, mode["mean"], mode["sd"], length))
        sizes = mode["mean"] + mode["sd"] * np.array([-1.3, -0.5, 0, 0.5, 1.3])
        counted -= pairs * np.clip(2 * length - sizes - k, 0, max(0, length - k)).mean()
    modes = [
        (
            mode["mean"] - mode["low"] + mode["sd"],
            mode["high"] - mode["mean"] + mode["sd"],
            max(1, mode["sd"]),
            mode["mean"] >= limits.MIN_LONG_INSERT,
        )
        for mode in facts["pair_modes"]
    ]
    pooled = _pooled([kind for kind in kinds if kind[0] and kind[-1] > k + limits.MIN_READ_KMERS])
    pooled[:, KIND.rate] /= max(1.0, counted)
    read_kmers, share = max(1, facts["read_length"] - k), float(counted / read if read else 1)
    return Sampling(k, read_kmers, reach_of(facts), share, pooled, np.array(modes, np.int64).reshape(-1, len(MODE)))


def _pooled(kinds: list[tuple[float, float, float, float]]) -> FloatRows:
    """One KIND for all that are alike, so that the work does not grow with the number of samples."""
    alike: dict[tuple[int, ...], list[tuple[float, ...]]] = {}
    for kind in kinds:
        sizes = (round(math.log(max(1, size), limits.LIKE_LIBRARY_RATIO)) for size in kind[1::2])
        alike.setdefault(tuple(sizes), []).append(kind)
    rows = []
    for own in map(np.array, alike.values()):
        mean, sd, length = np.average(own[:, 1:], axis=0, weights=own[:, 0])
        rows.append([own[:, 0].sum(), mean, sd, length, mean >= limits.MIN_LONG_INSERT])
    return np.array(rows, float).reshape(-1, len(KIND))


def index_scene(job: Job[AfterThread], with_bases: bool = False) -> SceneFiles:
    tables = [job.table(spec) for spec in (READ_PATHS, PATH_PAIRS, EDGE_COPIES)]
    evidence, graph, long = job.together(
        "scene", lambda own: index_evidence(own, *tables), lambda own: page_graph(own, with_bases), index_long_evidence
    )
    return SceneFiles(graph, evidence, long)


def page_graph(job: Job[Any], with_bases: bool) -> PagedGraphFiles:
    """The graph with the fields of WALK_EDGE."""
    copies, profiles, links, edges = map(job.table, (EDGE_COPIES, EDGE_PROFILES, LINKS, EDGES))
    # Mate pairs thin out towards a molecule's ends, so their share says nothing of the molecule.
    has_profiles = all(mode["mean"] < limits.MIN_LONG_INSERT for mode in job.facts["pair_modes"])
    return job.run("walk-graph", _page, copies, profiles, links, edges, with_bases, has_profiles)


def _page(
    task: Task, copies: Table, profiles: Table, links: Table, edges: Table, with_bases: bool, has_profiles: bool
) -> PagedGraphFiles:
    def described(cursor: Cursor, composition: Cursor) -> Iterator[Rows]:
        for edge in (named(EDGE_COPY, rows) for rows in copies.rows(*EDGE_COPY._fields)):
            found, depth = named(_PROFILE, cursor.find(edge.id)), DEPTH_UNITS * edge.kmer_count // edge.kmers
            profile = found.profile * (found.reads >= limits.MIN_PROFILE_READS) * has_profiles
            _, strong, bases = composition.find(edge.id).T
            molecule = edge.molecule | 100 * strong // bases * (bases > 0) << _GC_PERCENT.shift
            yield np.column_stack(
                [edge.length, edge.kmers, depth, molecule, edge.costs, edge.role, trust_in(edge), profile]
            )

    spec = integer_spec(*WALK_EDGE._fields[WALK_EDGE.length :])
    cursors = Cursor(profiles.rows(*_PROFILE._fields), _PROFILE), Cursor(_gc_of_long_edges(edges), _GC)
    fields = write_table(task, spec, described(*cursors))
    return write_paged_graph(task, WALK_EDGE, fields, links, edges if with_bases else None)


def _gc_of_long_edges(edges: Table) -> Iterator[Rows]:
    def counted(batch: Any) -> Rows:
        rows = make_rows(_GC, id=batch["id"].to_numpy())
        _count_gc(*to_ragged(batch["sequence"]), rows)
        return rows

    for rows in summed(map(counted, edges.batches(["id", "sequence"])), 1):
        yield rows[rows[:, _GC.bases] >= MIN_BACKBONE_KMERS]


@kernel
def _count_gc(text: ConstBytes, offsets: Ints, rows: Rows) -> None:
    for row in range(len(rows)):
        strong = 0
        for at in range(offsets[row], offsets[row + 1]):
            strong += text[unsigned(at)] & 3 == ord("C") & ord("G") & 3
        rows[row, _GC.strong], rows[row, _GC.bases] = strong, offsets[row + 1] - offsets[row]


def trust_in(edge: Any) -> Ints:
    """From the named columns of EDGE_COPY."""
    odds = np.clip(odds_of_at_most(edge.costs, 1), 0, limits.MAX_TRUST)
    return np.asarray((COST_UNITS * odds).astype(np.int64) * (edge.role > REPEAT))


def no_states(task: Task, edges: int) -> File:
    """For walks among which nothing is joined."""
    size = task.budget.items(8, 16)
    return write_packed(task, (np.zeros(min(size, edges - first), np.int64) for first in range(0, edges, size)))


def open_scene(task: Task, files: SceneFiles, states: File, sampling: Sampling, share: int = 3) -> Scene:
    """It takes a little over two `share`-ths of the task's memory."""
    graph, evidence = open_paged_graph(task, files.graph, share), open_evidence(task, files.evidence, share)
    return Scene(graph, open_paged(task, states, 8 * share), evidence, open_long_evidence(task, files.long), sampling)


def empty_walk(steps: int) -> Rows:
    return empty_rows(STEP, steps)


@inlined
def state_of(states: Paged, edge: int) -> int:
    return field(states, edge >> 1, 0)


@inlined
def is_anchor(states: Paged, edge: int) -> bool:
    return bits_of(state_of(states, edge), IS_ANCHOR) > 0


@inlined
def is_entered(states: Paged, edge: int) -> bool:
    return bits_of(state_of(states, edge), ENTERED) >> (edge & 1) & 1 > 0


@inlined
def depth_of(edges: Paged, edge: int) -> float:
    return edge_field(edges, edge, WALK_EDGE.depth) / DEPTH_UNITS


@subroutine
def depth_beside(edges: Paged, edge: int, walker: Walker) -> float:
    """An edge's depth, brought as near to the walker's as a library's bias against their GC could account for."""
    own, other = (
        bits_of(edge_field(edges, edge, WALK_EDGE.molecule), _GC_PERCENT),
        bits_of(walker.molecule, _GC_PERCENT),
    )
    depth = depth_of(edges, edge)
    if own == 0 or other == 0:
        return depth
    bias = math.exp(
        min(limits.MAX_GC_BIAS, math.sqrt(dispersion_of(walker.molecule)) * abs(own - other) / limits.GC_SPREAD)
    )
    return min(max(walker.depth, depth / bias), depth * bias)


@inlined
def end_of(walk: Rows, row: int) -> int:
    return walk[row, STEP.start] + walk[row, STEP.length]  # type: ignore[no-any-return]


@subroutine
def walker_of(edges: Paged, walk: Rows, read_kmers: int) -> Walker:
    """By the walk's most trusted and longest edge. Its depth is drawn towards the level of its molecule, if it fits."""
    best, most = len(walk) - 1, -1
    for row in range(len(walk)):
        worth = walk[row, STEP.length] * (1 + 100 * (edge_field(edges, walk[row, STEP.edge], WALK_EDGE.role) > REPEAT))
        best, most = (row, worth) if worth >= most else (best, most)
    edge = walk[best, STEP.edge]
    molecule, kmers = edge_field(edges, edge, WALK_EDGE.molecule), edge_field(edges, edge, WALK_EDGE.kmers)
    depth, level, relative = depth_of(edges, edge), level_of(molecule), relative_of(molecule)
    level = relative if depth * depth < level * relative else level
    is_repeat = edge_field(edges, edge, WALK_EDGE.role) == REPEAT
    if is_repeat or depth_cost(depth, level, kmers, read_kmers, dispersion_of(molecule)) < limits.FOREIGN_DEPTH_COST:
        own = kmers * (not is_repeat)
        depth, kmers = (own * depth + limits.LEVEL_KMERS * level) / (own + limits.LEVEL_KMERS), own + limits.LEVEL_KMERS
    return Walker(max(depth, 0.5), kmers, molecule, edge_field(edges, edge, WALK_EDGE.profile))


@inlined
def misfit(depth: float, mean: float, kmers: int, walker: Walker, read_kmers: int) -> float:
    """The cost of an edge's depth about a mean that the walker's depth gives, and that is itself uncertain."""
    kmers = max(1, kmers * walker.kmers // (kmers + walker.kmers))
    return depth_cost(depth, mean, kmers, read_kmers, dispersion_of(walker.molecule))


@subroutine
def is_foreign(edges: Paged, edge: int, walker: Walker, read_kmers: int) -> bool:
    """Whether an edge is too deep to be the walker's alone."""
    depth, kmers = depth_beside(edges, edge, walker), edge_field(edges, edge, WALK_EDGE.kmers)
    is_deep = depth > 1.5 * walker.depth
    return is_deep and misfit(depth, walker.depth, kmers, walker, read_kmers) > limits.FOREIGN_DEPTH_COST


@inlined
def is_shared(edges: Paged, edge: int, walker: Walker) -> bool:
    """Whether an edge belongs to a deeper molecule, whose copies say nothing of the walker's."""
    level = level_of(edge_field(edges, edge, WALK_EDGE.molecule))
    least = min(level, depth_beside(edges, edge, walker))
    return math.log(least / min(walker.depth, level_of(walker.molecule))) > limits.MAX_LEVEL_SPREAD


@subroutine
def describe_step(scene: Scene, walker: Walker, walk: Rows, row: int) -> None:
    """Fill in a step from its start and edge. An edge that is passed twice is a repeat, whatever its depth."""
    edges, edge = scene.graph.edges, walk[row, STEP.edge]
    trust, state = edge_field(edges, edge, WALK_EDGE.trust), state_of(scene.states, edge)
    if bits_of(state, USES) + bits_of(state, IS_ANCHOR) > 1 or is_foreign(
        edges, edge, walker, scene.sampling.read_kmers
    ):
        trust = 0
    for before in range(row):
        if walk[before, STEP.edge] >> 1 == edge >> 1:
            trust = walk[before, STEP.trust] = 0
    walk[row, STEP.length], walk[row, STEP.depth] = edge_length(edges, edge), edge_field(edges, edge, WALK_EDGE.depth)
    walk[row, STEP.is_shared] = is_shared(edges, edge, walker)
    walk[row, STEP.trust] = trust * (1 - walk[row, STEP.is_guess])
    walk[row, STEP.is_listed] = edge_field(edges, edge, WALK_EDGE.role) > REPEAT and not walk[row, STEP.is_guess]


@inlined
def exit_to(exits: Rows, edge: int) -> int:
    """The number of the exit to an edge, or -1."""
    for way in range(len(exits)):
        if exits[way, EXIT.target] == edge:
            return way
    return -1
