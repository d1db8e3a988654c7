"""The stage `count` of `ooc resolve`: the reads' (k+1)-mers together with all those of the given graph.

So whatever another assembler found stays, however thin, and whatever it collapsed comes back beside it.
"""

from dataclasses import replace

from ooc.debruijn import count as counting
from ooc.debruijn.survey import choose_k_and_threshold
from ooc.dna.bases import CODES
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import Table, to_ragged
from ooc.facts import CountFacts, ReadFacts
from ooc.pathlets.gfa import TILE_BASES, link_ends
from ooc.pathlets.tables import GIVEN, SEGMENT_LINKS, SEGMENT_TILES, SEGMENTS
from ooc.reads.table import ReadWriter


def count(job: Job[ReadFacts]) -> CountFacts:
    chosen = choose_k_and_threshold(job)
    segments, tiles, links = map(job.table, (SEGMENTS, SEGMENT_TILES, SEGMENT_LINKS))
    given = job.publish(GIVEN, job.run("given", _list_given, tiles, link_ends(job, segments, links), chosen["k"]))
    return counting.count_with(job, chosen, Table.joined(job.map("as-reads", _as_reads, given.split())))


def _list_given(task: Task, tiles: Table, linked_ends: Table, k: int) -> Table:
    sql = Session(task, {"k": k, "tile_bases": TILE_BASES}, tiles=tiles, linked_ends=linked_ends)
    return sql.save("pathlets/given_sequences", GIVEN, 2 * TILE_BASES)


def _as_reads(task: Task, given: Table) -> Table:
    writer = ReadWriter(task)
    for batch in given.batches(["sequence"]):
        text, offsets = to_ragged(batch.column(0))
        writer.add_spans(0, 0, False, CODES[text], offsets[:-1], offsets[1:])
    return writer.finish()


STAGE = replace(counting.STAGE, run=count, writes=(*counting.STAGE.writes, GIVEN))
