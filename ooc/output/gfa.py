"""The graph in GFA 1.0. A segment's name is its edge's id."""

from itertools import pairwise
from typing import Any

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.sql.session import Session
from ooc.engine.storage.files import File
from ooc.engine.storage.tables import KeyRange, Table, to_ragged
from ooc.output.text import slices_of, write_text

_MEASURES = ("id", "length", "kmers", "kmer_count", "start")
_LINK_BYTES = 128


def graph_pieces(job: Job[Any], edges: Table, links: Table, fills: Table | None = None) -> list[File]:
    """All but the paths: the header, the segments and the links."""
    segments = Table.joined([edges, fills] if fills else [edges])
    count = job.budget.ranges(len(links), _LINK_BYTES)
    ranges = list(pairwise([*(2 * len(edges) * part // count for part in range(count)), LARGEST]))
    return job.map("segments", _write_segments, segments.split()) + job.map("links", _write_links, ranges, links, fills)


def _write_links(task: Task, sources: tuple[int, int], links: Table, fills: Table | None) -> File:
    sql, own = Session(task, {"low": sources[0], "high": sources[1]}), KeyRange(links, "source", *sources)
    if fills and len(fills):
        sql.attach(links=own, fills=fills)
        sql.make("write/gfa_links")
    else:
        sql.attach(gfa_links=own)
    return write_text(task.scratch("gfa"), sql.batches("write/gfa_link_lines")).close()


def _write_segments(task: Task, segments: Table) -> File:
    draft = task.scratch("gfa")
    draft.write(b"H\tVN:Z:1.0\n" * (task.index == 0))
    for batch in slices_of(task, segments.batches([*_MEASURES, "sequence"])):
        (text, offsets), parts = to_ragged(batch["sequence"]), list[Any]()
        rows = zip(pairwise(offsets.tolist()), *(batch[name].to_numpy().tolist() for name in _MEASURES), strict=True)
        for (low, high), edge, length, kmers, kmer_count, start in rows:
            parts += b"S\t%d\t" % edge * (start == 0), text.data[low:high]
            if start + high - low == length:
                parts.append(b"\tDP:f:%.3f\tKC:i:%d\n" % (kmer_count / kmers, kmer_count))
        draft.write(b"".join(parts))
    return draft.close()
