"""The stage `resolve`: join anchors into chains wherever reads or pairs show the way through the repeats between.

Each round walks from every open end. Walks that agree become bridges, and the longer chains give the
next round more evidence to stand on. An anchor in which several walks meet turns out to be a repeat.
"""

import logging
from typing import Any

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.sort.sorting import Sorted, sort
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import Table, write_table
from ooc.facts import AfterThread
from ooc.genome.joining import NO_JOINS, joined_chains, plan_joins
from ooc.genome.rounds import USE, first_round, next_round
from ooc.genome.tables import CHAIN_ENDS, CHAINS, OVERHANGS, SPANNED_REPEATS
from ooc.genome.voting import DEPTH_UNITS, Sample
from ooc.genome.walking import mode_rows, reach_of, walk_ends
from ooc.long_reads.evidence import index_long_evidence
from ooc.long_reads.tables import LONG_PATHS
from ooc.mapping.indexing import index_evidence
from ooc.mapping.tables import EDGE_ROLES, PATH_PAIRS, READ_PATHS
from ooc.thresholds import bound, genome, long_reads
from ooc.thresholds.genome import MAX_RESOLVING_ROUNDS

_NO_REPEATS = Sorted((), len(USE), keys=1)
log = logging.getLogger("ooc")


def resolve(job: Job[AfterThread]) -> Facts:
    roles, reach = job.table(EDGE_ROLES), reach_of(job.facts)
    evidence = index_evidence(job, job.table(READ_PATHS), job.table(PATH_PAIRS), roles)
    long, long_walks = index_long_evidence(job), []
    values = bound(genome, long_reads) | {"depth_units": DEPTH_UNITS, "mixture": job.facts["is_mixture"]}
    values["max_stray_bases"] = 0 if values["mixture"] else job.facts["k"] + genome.MAX_STRAY_MARGIN
    values["reach"] = max(reach, long.reach)
    hidden = job.run("repeats", _hidden_repeats, job.table(LONG_PATHS), roles, values) if long.reach else _NO_REPEATS
    state, bridges = first_round(job, hidden, values), 0
    sample = Sample(reach, job.facts["read_length"], job.facts["k"], job.facts["is_mixture"], job.facts["is_uneven"])
    for number in range(1, MAX_RESOLVING_ROUNDS + 1):
        walked = job.map(
            f"walk-{number}", walk_ends, state.tails, state.graph, evidence, long, mode_rows(job.facts), sample
        )
        stops, steps, helped = map(Table.joined, zip(*walked, strict=True))
        long_walks.append(helped)
        tables = {"chains": state.chains, "roles": Table.joined(part.table for part in state.roles)}
        tables |= {"walked_stops": stops, "walked_steps": steps}
        found = job.run(f"join-{number}", _join, tables, values, number == MAX_RESOLVING_ROUNDS)
        if "joins" not in found:
            break
        name, bridges = f"round-{number}", bridges + found["bridges"]
        chains = joined_chains(job, name, state.chains, found["joins"])
        job.drop(state.chains, state.tails, stops, steps)
        state = next_round(job, name, chains, found["repeats"], state.roles, state.graph, values)
    job.publish(CHAINS, *job.map("chains", _copy_chains, state.chains.split()))
    ends = job.publish(CHAIN_ENDS, found["ends"])
    job.publish(OVERHANGS, found["overhangs"])
    tables = {"chains": job.table(CHAINS), "ends": ends, "long_walks": Table.joined(long_walks)}
    if len(tables["long_walks"]):
        job.publish(SPANNED_REPEATS, job.run("spanned", _spanned_repeats, tables, job.facts["k"]))
    else:
        job.publish(SPANNED_REPEATS, job.run("spanned", write_table, SPANNED_REPEATS))
    log.info("resolve: %d bridges in %d rounds leave %d chains", bridges, number, len(ends) // 2)
    return {"bridges": bridges, "chains": len(ends) // 2}


@alone
def _hidden_repeats(task: Task, long_paths: Table, roles: Table, values: dict[str, Any]) -> Sorted:
    sql = Session(task, values, roles=roles, long_paths=long_paths)
    sql.make("long_reads/stranded")
    sql.make("long_reads/repeats")
    return _demoted(task, sql)


def _demoted(task: Task, sql: Session) -> Sorted:
    return sort(task, sql.rows("resolve/demoted", USE), USE, keys=1, share=6)


@alone
def _join(task: Task, tables: dict[str, Table], values: dict[str, Any], last: bool) -> dict[str, Any]:
    """The `joins`, the number of `bridges` and the new `repeats`; or if nothing changes, the `ends` and `overhangs`."""
    sql = Session(task, values, **tables)
    for query in ("meetings", "stops", "steps", "claims", "termini"):
        sql.make(f"resolve/{query}")
    demoted = sql.make("resolve/repeats")
    sql.make("resolve/agreed")
    bridges = sql.make("resolve/bridges") // 2
    if last or not (demoted or bridges):
        sql.make("resolve/closings")
        ends = sql.save("resolve/final_chain_ends", CHAIN_ENDS)
        return {"ends": ends, "overhangs": sql.save("resolve/final_overhangs", OVERHANGS)}
    joins = plan_joins(task, sql, has_steps=True) if bridges else NO_JOINS
    return {"joins": joins, "bridges": bridges, "repeats": _demoted(task, sql) if demoted else _NO_REPEATS}


def _copy_chains(task: Task, chains: Table) -> Table:
    return write_table(task, CHAINS, chains.batches())


@alone
def _spanned_repeats(task: Task, tables: dict[str, Table], k: int) -> Table:
    return Session(task, {"k": k}, **tables).save("long_reads/spanned_repeats", SPANNED_REPEATS)


STAGE = Stage("resolve", resolve, (CHAINS, CHAIN_ENDS, OVERHANGS, SPANNED_REPEATS), version=2)
