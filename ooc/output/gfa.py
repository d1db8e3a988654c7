"""The graph in GFA 1.0. A segment's name is its edge's id."""

from ooc.engine.execute.tasks import Task
from ooc.engine.sql.session import Session
from ooc.engine.storage.files import File
from ooc.engine.storage.tables import Table
from ooc.output.fasta import rows_with_bases, write_text


def save_gfa_lines(sql: Session) -> Table:
    """The text after the segments, from the session's `gfa_links` and `gfa_paths`."""
    return Table.joined(sql.save(f"write/gfa_{kind}_lines") for kind in ("link", "path"))


def write_gfa(task: Task, segments: Table, links_and_paths: Table) -> File:
    draft = task.output("graph.gfa")
    draft.write(b"H\tVN:Z:1.0\n")
    for batch in segments.batches(["id", "length", "kmers", "kmer_count", "start", "sequence"]):
        lines = []
        for row, bases in rows_with_bases(batch):
            lines += [b"S\t%d\t" % row["id"] * (row["start"] == 0), bases]
            if row["start"] + len(bases) == row["length"]:
                lines.append(b"\tDP:f:%.3f\tKC:i:%d\n" % (row["kmer_count"] / row["kmers"], row["kmer_count"]))
        draft.write(b"".join(lines))
    write_text(draft, links_and_paths.batches())
    return draft.close()
