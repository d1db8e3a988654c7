"""Each edge's read cloud: the fragments whose right read touches it, arranged for a walk to look up."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.jit.kernels import FloatRows
from ooc.engine.sort.sorting import sort
from ooc.engine.sql.session import Session
from ooc.engine.storage.files import File
from ooc.engine.storage.paged import Lists, Paged, open_paged, write_array, write_lists
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table, integer_spec
from ooc.engine.system import memory
from ooc.graph.paged_graph import PagedGraphFiles, edge_layout, write_paged_graph
from ooc.graph.tables import EDGES, LINKS
from ooc.mapping.tables import EDGE_ROLES, PAIR_MODES, READ_PATHS, READ_PLACES

# A fragment: its kind; where its left read's path is in `paths`, the steps of that path, and where the
# read starts on it; where the right read's step on this edge is, which step it is, and where the read
# ends, counted from the edge's start.
KIND, LEFT_PATH, LEFT_STEPS, LEFT_START, RIGHT_PATH, RIGHT_STEP, RIGHT_END = range(7)
FRAGMENT_WORDS = 7
# A kind of fragment: how many start at each base of one copy, their sizes, and the length of their reads.
RATE, MEAN, SD, LOW, HIGH, READ_LENGTH, CLASS = range(7)
SINGLE, SHORT_INSERT, LONG_INSERT = range(3)
MIN_LONG_INSERT = 1000
SCORED_EDGE = edge_layout("kmer_count", "kmers")
_ROWS = integer_spec("edge", "kind", "left_path", "left_steps", "left_start", "right_path", "right_step", "right_end")


@record
@dataclass(frozen=True)
class CloudFiles:
    atlas: PagedGraphFiles
    fragments: Lists
    paths: File


class Clouds(NamedTuple):
    starts: Paged
    fragments: Paged
    paths: Paged


@dataclass(frozen=True)
class Sampling:
    """How the reads sample the genome. `depth` is the k-mer depth of one copy; `kinds` has a row a kind."""

    k: int
    depth: float
    read_kmers: int
    unevenness: float
    kinds: FloatRows

    @property
    def longest_insert(self) -> int:
        return int(self.kinds[:, MEAN].max())

    def weight(self, kmers: int) -> float:
        """How many independent counts an edge's depth is worth. Bias limits that of a long edge."""
        return 1 / (self.read_kmers / kmers + self.unevenness * min(1, 1000 / kmers) + 0.003 * self.depth)


def sampling_of(facts: Mapping[str, Any], lift: int = 0) -> Sampling:
    """Rates follow from the k-mer depth, which misses reads with errors, so they err on the low side."""
    k, depth, libraries = facts["k"], max(1.0, facts["edge_depth"] - lift), facts["libraries"]
    lengths = [library["bases"] / max(1, library["reads"]) for library in libraries]
    kmers = sum(library["reads"] * max(0, length - k) for library, length in zip(libraries, lengths, strict=True))
    kinds = []
    for library, length in zip(libraries, lengths, strict=True):
        rate = depth * library["reads"] / max(1, kmers) * (length > k + 5)
        kinds.append(
            [rate, length, 2 + library["longest_read"] - length, 0, 2 * library["longest_read"], length, SINGLE]
        )
    for mode in facts["pair_modes"]:
        rate, length = kinds[mode["library"]][:2]
        sizes = [mode["mean"], mode["sd"], mode["low"] - mode["sd"], mode["high"] + mode["sd"]]
        insert = LONG_INSERT if mode["mean"] >= MIN_LONG_INSERT else SHORT_INSERT
        kinds.append([rate / 2 * mode["share"], *sizes, length, insert])
    return Sampling(k, depth, max(1, facts["read_length"] - k), facts["unevenness"], np.array(kinds, float))


def index_clouds(job: Job, lift: int = 0) -> CloudFiles:
    specs = {"roles": EDGE_ROLES, "read_paths": READ_PATHS, "places": READ_PLACES, "modes": PAIR_MODES}
    tables = {name: job.table(spec) for name, spec in specs.items()}
    values = {"k": job.facts["k"], "libraries": len(job.facts["libraries"]), "lift": lift}
    return job.run("clouds", _index, tables, job.table(EDGES), job.table(LINKS), values)


def open_clouds(task: Task, files: CloudFiles, share: int) -> Clouds:
    paths = (files.fragments.starts, files.fragments.values, files.paths)
    return Clouds(*(open_paged(task, file, share) for file in paths))


@alone
def _index(task: Task, tables: dict[str, Table], edges: Table, links: Table, values: dict[str, Any]) -> CloudFiles:
    sql = Session(task, values, **tables)
    sql.make("beam/oriented_paths")
    paths, measures = write_array(task, sql.rows("beam/path_edges")), sql.save("beam/edge_measures")
    unsorted = sql.save("beam/cloud_rows", _ROWS)
    sql.close()
    memory.release()
    # Every column is a key, so that a walk adds up the same numbers in the same order under any budget.
    rows = sort(task, unsorted.rows(*_ROWS.columns), 1 + FRAGMENT_WORDS, 1 + FRAGMENT_WORDS, 3)
    fragments = write_lists(task, rows.batches(task, 2), 2 * len(measures))
    return CloudFiles(write_paged_graph(task, SCORED_EDGE, measures, links, edges), fragments, paths)
