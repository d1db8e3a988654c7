"""The graph in GFA 1.0. A segment's name is its edge's id."""

from itertools import pairwise
from typing import Any

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.sql.session import Session
from ooc.engine.storage.files import File
from ooc.engine.storage.tables import Table, to_ragged
from ooc.output.text import slices_of, write_text

_MEASURES = ("id", "length", "kmers", "kmer_count", "start")


def save_gfa_lines(task: Task, sql: Session) -> list[File]:
    """The pieces after the segments, from the session's `gfa_links` and `gfa_paths`."""
    return [write_text(task.scratch("gfa"), sql.batches(f"write/gfa_{kind}_lines")) for kind in ("link", "path")]


def segment_pieces(job: Job[Any], segments: Table) -> list[File]:
    """The header and the segments."""
    return job.map("segments", _write_segments, segments.split())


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
