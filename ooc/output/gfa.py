"""The graph in GFA 1.0. A segment's name is its edge's id."""

from ooc.engine.execute.tasks import Task
from ooc.engine.sql.session import Session
from ooc.engine.storage.files import File
from ooc.engine.storage.tables import Table
from ooc.output.fasta import rows_with_bases, write_text


def write_gfa(task: Task, sql: Session, segments: Table) -> File:
    """Write `graph.gfa`.

    The session has `gfa_links(source, target, overlap)` and `gfa_paths(path, name, step, steps, edge)`.
    """
    draft = task.output("graph.gfa")
    draft.write(b"H\tVN:Z:1.0\n")
    for batch in segments.batches(["id", "length", "kmers", "kmer_count", "start", "sequence"]):
        lines = []
        for row, bases in rows_with_bases(batch):
            lines += [b"S\t%d\t" % row["id"] * (row["start"] == 0), bases]
            if row["start"] + len(bases) == row["length"]:
                lines.append(b"\tDP:f:%.3f\tKC:i:%d\n" % (row["kmer_count"] / row["kmers"], row["kmer_count"]))
        draft.write(b"".join(lines))
    write_text(draft, sql.batches("write/gfa_link_lines"))
    write_text(draft, sql.batches("write/gfa_path_lines"))
    return draft.close()
