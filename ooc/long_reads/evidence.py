"""The long reads' paths from each anchor, arranged for a walk to look up."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import empty_rows, row_layout
from ooc.engine.sql.ranges import Queries, matching, split
from ooc.engine.storage.files import File
from ooc.engine.storage.packed import Lists, write_lists, write_packed
from ooc.engine.storage.paged import Paged, open_paged
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table
from ooc.graph.tables import EDGE_COPIES
from ooc.long_reads.tables import LONG_PATHS
from ooc.thresholds import bound, long_reads

# The steps of all paths, on both strands. An item of an anchor is a path's steps from that anchor to its end.
PATH_STEP = row_layout("edge", "start", "linked")
LONG_ITEM = row_layout("first", "end", "weight")
_KEYED_ITEM = row_layout("edge", *LONG_ITEM._fields)
# What one read says at a fork: the exit that it takes, and the next anchor that it comes to.
VOTE = row_layout("way", "destination", "weight")
_SHARE = 32


@record
@dataclass(frozen=True)
class LongEvidenceFiles:
    """`reach` is 0 in a run that has no long reads to use."""

    items: Lists
    steps: File
    reach: int


class LongEvidence(NamedTuple):
    """`votes` is room for a VOTE of each read of one anchor."""

    starts: Paged
    items: Paged
    steps: Paged
    reach: int
    votes: Rows


def index_long_evidence(job: Job[Any]) -> LongEvidenceFiles:
    if reach := job.facts.get("long_reach", 0):
        sql = Queries(job, bound(long_reads))
        onward = sql.table("long_reads/onward", **paths_with_roles(job))
        items = sql.table("long_reads/items", onward=split(onward, "edge"))
        return job.run("long-evidence", _index, job.table(LONG_PATHS), items, job.facts["edges"], reach)
    return job.run("long-evidence", _index_nothing)


def paths_with_roles(job: Job[Any]) -> dict[str, Any]:
    """The tables `stranded` and `roles`, for queries by read."""
    roles = matching(job.table(EDGE_COPIES), "id", stranded="id_of(edge)")
    return {"stranded": split(job.table(LONG_PATHS), "read"), "roles": roles}


def open_long_evidence(task: Task, files: LongEvidenceFiles) -> LongEvidence:
    return LongEvidence(
        starts=open_paged(task, files.items.starts, _SHARE),
        items=open_paged(task, files.items.values, _SHARE),
        steps=open_paged(task, files.steps, _SHARE),
        reach=files.reach,
        votes=empty_rows(VOTE, long_reads.MAX_VOTING_READS),
    )


def _index(task: Task, paths: Table, items: Table, edges: int, reach: int) -> LongEvidenceFiles:
    lists = write_lists(task, items.rows(*_KEYED_ITEM._fields), 2 * edges, len(LONG_ITEM))
    return LongEvidenceFiles(lists, write_packed(task, paths.rows(*PATH_STEP._fields), len(PATH_STEP)), reach)


def _index_nothing(task: Task) -> LongEvidenceFiles:
    return LongEvidenceFiles(write_lists(task, [], 0, 1), write_packed(task, []), 0)
