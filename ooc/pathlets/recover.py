"""The stage `recover`: of all that the reads add to the given graph, keep the variants of its repeats."""

import logging
from dataclasses import replace

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.sql.ranges import Queries, matching, split
from ooc.engine.storage.tables import Table
from ooc.facts import AfterCount
from ooc.graph.clean import cleaning_round
from ooc.graph.editing import Editor
from ooc.graph.tables import EDGE_COPIES, EDGES, LINKS, REMOVED_EDGES, UNITIGS
from ooc.mapping.matching import match_kmers
from ooc.pathlets.tables import EDGE_ORIGINS, GIVEN
from ooc.thresholds import bound, pathlets
from ooc.thresholds.genome import MAX_CLEANING_ROUNDS

log = logging.getLogger("ooc")


def recover(job: Job[AfterCount]) -> Facts:
    given, k = job.table(GIVEN), job.facts["k"]
    plan, sql = cleaning_round(job.facts, job.settings), Queries(job)
    matches = job.run("given", match_kmers, given, job.table(UNITIGS), k + 1)
    unitigs = sql.table("pathlets/given_edges", matches=split(matches, "id_of(edge)"))
    plan = replace(
        plan,
        rules=("pathlets/no_variant",),
        values=plan.values | bound(pathlets),
        tables={"given": matching(unitigs, "id", members="unitig")},
        other_names=("faint", "outside_graph", "allele"),
    )
    editor = Editor(job)
    while editor.remove(plan) and editor.rounds < MAX_CLEANING_ROUNDS:
        pass
    facts = editor.finish(plan)
    matches = job.run("origins", match_kmers, given, job.table(EDGES), k + 1)
    edges, matched = split(job.table(EDGES), "id"), split(matches, "id_of(edge)")
    origins = sql.table("pathlets/edge_origins", spec=EDGE_ORIGINS, edges=edges, matches=matched)
    recovered = job.run("recovered", _count_recovered, job.publish(EDGE_ORIGINS, origins))
    log.info("recover: %d edges, of which %d are variants that only the reads held", facts["edges"], recovered)
    return facts | {"recovered_edges": recovered}


def _count_recovered(task: Task, origins: Table) -> int:
    return sum(int(rows.sum()) for rows in origins.rows("recovered"))


STAGE = Stage("recover", recover, (EDGES, LINKS, REMOVED_EDGES, EDGE_ORIGINS, EDGE_COPIES), version=3)
