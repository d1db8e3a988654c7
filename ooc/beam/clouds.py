"""Each edge's read cloud: the fragments whose right read touches it, arranged for a walk to look up."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.jit.kernels import FloatRows
from ooc.engine.sort.rows import row_layout
from ooc.engine.sort.sorting import sort
from ooc.engine.sql.session import Session
from ooc.engine.storage.files import File
from ooc.engine.storage.packed import Lists, write_lists, write_packed
from ooc.engine.storage.paged import Paged, open_paged
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table, integer_spec
from ooc.engine.system import memory
from ooc.facts import AfterThread
from ooc.graph.paged_graph import PagedGraphFiles, edge_layout, write_paged_graph
from ooc.graph.tables import EDGES, LINKS
from ooc.mapping.tables import EDGE_ROLES, PAIR_MODES, READ_PATHS, READ_PLACES
from ooc.thresholds.beam import MAX_UNIQUE_COPIES, MIN_LONG_INSERT, MIN_READ_KMERS
from ooc.thresholds.genome import BIAS_VARIANCE, UNEVEN_SPAN

# `left_path` is where the left read's path is in `paths`, and `left_start` where the read starts on it. `right_path`
# is where the right read's step on this edge is, and `right_end` where the read ends, counted from the edge's start.
FRAGMENT = row_layout("kind", "left_path", "left_steps", "left_start", "right_path", "right_step", "right_end")
# A kind of fragment: how many start at each base of one copy, their sizes, and the length of their reads.
KIND = row_layout("rate", "mean", "sd", "low", "high", "read_length", "category")
SINGLE, SHORT_INSERT, LONG_INSERT = range(3)
SCORED_EDGE = edge_layout("kmer_count", "kmers", "level")
# An edge's `level` is its local depth as a multiple of the sample's, in these units.
LEVEL_UNITS = 1024
_KEYED_FRAGMENT = row_layout("edge", *FRAGMENT._fields)


@record
@dataclass(frozen=True)
class CloudFiles:
    graph: PagedGraphFiles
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
        return int(self.kinds[:, KIND.mean].max())

    def weight(self, kmers: int) -> float:
        """How many independent counts an edge's depth is worth. Bias limits that of a long edge."""
        return 1 / (
            self.read_kmers / kmers + self.unevenness * min(1, UNEVEN_SPAN / kmers) + BIAS_VARIANCE * self.depth
        )


def sampling_of(facts: AfterThread, added_depth: int = 0) -> Sampling:
    """Describe the libraries. `added_depth` is the k-mer depth that came from elsewhere than the reads.

    Rates follow from the k-mer depth, which misses reads with errors, so they err on the low side.
    """
    k, depth, libraries = facts["k"], max(1.0, facts["edge_depth"] - added_depth), facts["libraries"]
    lengths = [library["bases"] / max(1, library["reads"]) for library in libraries]
    kmers = sum(library["reads"] * max(0, length - k) for library, length in zip(libraries, lengths, strict=True))
    kinds = []
    for library, length in zip(libraries, lengths, strict=True):
        rate = depth * library["reads"] / max(1, kmers) * (length > k + MIN_READ_KMERS)
        kinds.append(
            [rate, length, 2 + library["longest_read"] - length, 0, 2 * library["longest_read"], length, SINGLE]
        )
    for mode in facts["pair_modes"]:
        rate, length = kinds[mode["library"]][KIND.rate], lengths[mode["library"]]
        sizes = [mode["mean"], mode["sd"], mode["low"] - mode["sd"], mode["high"] + mode["sd"]]
        insert = LONG_INSERT if mode["mean"] >= MIN_LONG_INSERT else SHORT_INSERT
        kinds.append([rate / 2 * mode["share"], *sizes, length, insert])
    return Sampling(k, depth, max(1, facts["read_length"] - k), facts["unevenness"], np.array(kinds, float))


def index_clouds(job: Job[AfterThread], added_depth: int = 0) -> CloudFiles:
    specs = {"roles": EDGE_ROLES, "read_paths": READ_PATHS, "places": READ_PLACES, "modes": PAIR_MODES}
    tables = {name: job.table(spec) for name, spec in specs.items()}
    values: dict[str, float] = {
        "k": job.facts["k"],
        "libraries": len(job.facts["libraries"]),
        "added_depth": added_depth,
    }
    values |= {"depth": sampling_of(job.facts, added_depth).depth, "level_units": LEVEL_UNITS}
    values["max_unique_copies"] = MAX_UNIQUE_COPIES
    return job.run("clouds", _index, tables, job.table(EDGES), job.table(LINKS), values)


def open_clouds(task: Task, files: CloudFiles, share: int) -> Clouds:
    paths = (files.fragments.starts, files.fragments.values, files.paths)
    return Clouds(*(open_paged(task, file, share) for file in paths))


@alone
def _index(task: Task, tables: dict[str, Table], edges: Table, links: Table, values: dict[str, Any]) -> CloudFiles:
    sql = Session(task, values, **tables)
    sql.make("beam/oriented_paths")
    paths, measures = write_packed(task, sql.rows("beam/path_edges")), sql.save("beam/edge_measures")
    sql.make("beam/placed_reads")
    unsorted = sql.save("beam/cloud_rows", integer_spec(*_KEYED_FRAGMENT._fields))
    sql.close()
    memory.release()
    # Every column is a key, so that a walk adds up the same numbers in the same order under any budget.
    rows = sort(task, unsorted.rows(*_KEYED_FRAGMENT._fields), _KEYED_FRAGMENT, keys=len(_KEYED_FRAGMENT), share=3)
    fragments = write_lists(task, rows.batches(task, 2), 2 * len(measures), len(FRAGMENT))
    return CloudFiles(write_paged_graph(task, SCORED_EDGE, measures, links, edges), fragments, paths)
