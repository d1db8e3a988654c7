"""The stage `recover`: of all that the reads add to the given graph, keep the variants of its repeats."""

import logging
from dataclasses import replace

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.sql.session import Session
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
    plan = cleaning_round(job.facts, job.settings)
    plan = replace(
        plan,
        rules=("pathlets/no_variant",),
        values=plan.values | bound(pathlets),
        tables={"given": job.run("given", _given, given, job.table(UNITIGS), k)},
        other_names=("faint", "outside_graph", "allele"),
    )
    editor = Editor(job)
    while editor.remove(plan) and editor.rounds < MAX_CLEANING_ROUNDS:
        pass
    facts = editor.finish(plan)
    origins, recovered = job.run("origins", _origins, given, job.table(EDGES), k)
    job.publish(EDGE_ORIGINS, origins)
    log.info("recover: %d edges, of which %d are variants that only the reads held", facts["edges"], recovered)
    return facts | {"recovered_edges": recovered}


@alone
def _given(task: Task, given: Table, unitigs: Table, k: int) -> Table:
    return Session(task, matches=match_kmers(task, given, unitigs, k + 1)).save("pathlets/given_edges")


@alone
def _origins(task: Task, given: Table, edges: Table, k: int) -> tuple[Table, int]:
    sql = Session(task, matches=match_kmers(task, given, edges, k + 1), edges=edges)
    origins = sql.save("pathlets/edge_origins", EDGE_ORIGINS)
    return origins, sum(int(rows.sum()) for rows in origins.rows("recovered"))


STAGE = Stage("recover", recover, (EDGES, LINKS, REMOVED_EDGES, EDGE_ORIGINS, EDGE_COPIES), version=3)
