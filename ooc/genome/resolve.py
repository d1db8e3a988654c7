"""The stage `resolve`: join anchors into chains wherever reads or pairs show the way through the repeats between.

Each round walks from every open end. Walks that agree become bridges, and the longer chains give the
next round more evidence to stand on. An anchor in which several walks meet turns out to be a repeat.
"""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.streams import whole_groups
from ooc.engine.sql.session import Session
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table, write_table
from ooc.facts import AfterThread
from ooc.genome.tables import CHAIN_ENDS, CHAINS, OVERHANGS, SPANNED_REPEATS, WALK_STEP
from ooc.genome.voting import DEPTH_UNITS, WALK_EDGE, Sample
from ooc.genome.walking import STEPS, mode_rows, reach_of, walk_ends
from ooc.graph.chains import chain_joins
from ooc.graph.paged_graph import PagedGraphFiles, write_paged_graph
from ooc.graph.tables import LINKS
from ooc.long_reads.evidence import index_long_evidence
from ooc.long_reads.tables import LONG_PATHS
from ooc.mapping.evidence import index_evidence
from ooc.mapping.tables import EDGE_PROFILES, EDGE_ROLES, PATH_PAIRS, READ_PATHS
from ooc.thresholds import bound, genome, long_reads
from ooc.thresholds.genome import MAX_RESOLVING_ROUNDS

MAX_TAIL_ROWS, MIN_ENDS = 1 << 20, 200
_RESULTS = (CHAINS, CHAIN_ENDS, OVERHANGS)
log = logging.getLogger("ooc")


@record
@dataclass(frozen=True)
class RoundState:
    """The chains and roles after a round, and what the next round's walks read."""

    chains: Table
    roles: Table
    tails: tuple[Table, ...]
    graph: PagedGraphFiles


def resolve(job: Job[AfterThread]) -> Facts:
    links, reach = job.table(LINKS), reach_of(job.facts)
    evidence = index_evidence(job, job.table(READ_PATHS), job.table(PATH_PAIRS), job.table(EDGE_ROLES))
    long, long_walks = index_long_evidence(job), []
    values = bound(genome, long_reads) | {"depth_units": DEPTH_UNITS, "mixture": job.facts["is_mixture"]}
    values["max_stray_bases"] = 0 if values["mixture"] else job.facts["k"] + genome.MAX_STRAY_MARGIN
    values["reach"] = max(reach, long.reach)
    tables = {"links": links, "profiles": job.table(EDGE_PROFILES)}
    tables |= {"long_paths": job.table(LONG_PATHS)} if long.reach else {}
    state, bridges = job.run("anchors", _start, job.table(EDGE_ROLES), tables, values), 0
    sample = Sample(reach, job.facts["read_length"], job.facts["k"], job.facts["is_mixture"], job.facts["is_uneven"])
    for number in range(1, MAX_RESOLVING_ROUNDS + 1):
        walked = job.map(
            f"walk-{number}",
            walk_ends,
            state.tails,
            state.graph,
            evidence,
            long,
            mode_rows(job.facts),
            sample,
        )
        stops, steps, helped = map(Table.joined, zip(*walked, strict=True))
        long_walks.append(helped)
        outcome, made = job.run(
            f"join-{number}", _join, state, stops, steps, tables, values, number == MAX_RESOLVING_ROUNDS
        )
        if not isinstance(outcome, RoundState):
            break
        job.drop(state, stops, steps)
        state, bridges = outcome, bridges + made
    for spec, table in zip(_RESULTS, outcome, strict=True):  # type: ignore[arg-type]
        job.publish(spec, table)
    tables = {"chains": job.table(CHAINS), "ends": job.table(CHAIN_ENDS), "long_walks": Table.joined(long_walks)}
    job.publish(SPANNED_REPEATS, job.run("spanned", _spanned_repeats, tables, job.facts["k"]))
    chains = len(job.table(CHAIN_ENDS)) // 2
    log.info("resolve: %d bridges in %d rounds leave %d chains", bridges, number, chains)
    return {"bridges": bridges, "chains": chains}


def merge_chains(task: Task, sql: Session) -> None:
    """From the session's `chains`, `termini`, `bridges` and `bridge_steps` to its `merged_chains`."""
    sql.make("resolve/joins")
    chain_joins(task, sql)
    sql.make("resolve/merged_chains")


@alone
def _start(task: Task, roles: Table, tables: dict[str, Table], values: dict[str, Any]) -> RoundState:
    sql = Session(task, values, roles=roles, **tables)
    sql.make("resolve/first_chains", "merged_chains")
    if "long_paths" in tables:
        sql.make("long_reads/stranded")
    sql.make("long_reads/repeats" if "long_paths" in tables else "resolve/no_repeats", "repeats")
    return _next_state(task, sql, tables["links"])


@alone
def _join(
    task: Task,
    state: RoundState,
    stops: Table,
    steps: Table,
    tables: dict[str, Table],
    values: dict[str, Any],
    last: bool,
) -> tuple[RoundState | tuple[Table, ...], int]:
    """The next round's state and the number of bridges made; or, if nothing changes, the stage's tables."""
    sql = Session(task, values, chains=state.chains, roles=state.roles, walked_stops=stops, walked_steps=steps)
    sql.attach(**tables)
    for query in ("meetings", "stops", "steps", "claims", "termini"):
        sql.make(f"resolve/{query}")
    demoted = sql.make("resolve/repeats")
    sql.make("resolve/agreed")
    bridges = sql.make("resolve/bridges") // 2
    if last or not (demoted or bridges):
        sql.make("resolve/closings")
        return tuple(sql.save(f"resolve/final_{spec.name}", spec) for spec in _RESULTS), 0
    sql.make("resolve/bridge_steps")
    merge_chains(task, sql)
    return _next_state(task, sql, tables["links"]), bridges


@alone
def _spanned_repeats(task: Task, tables: dict[str, Table], k: int) -> Table:
    return Session(task, {"k": k}, **tables).save("long_reads/spanned_repeats", SPANNED_REPEATS)


def _next_state(task: Task, sql: Session, links: Table) -> RoundState:
    chains, roles = sql.save("resolve/next_chains"), sql.save("resolve/next_roles")
    tails = [write_table(task, STEPS, [rows]) for rows in _shares(sql.rows("resolve/tails", WALK_STEP))]
    sql.close()
    graph = write_paged_graph(task, WALK_EDGE, roles, links)
    return RoundState(chains, roles, tuple(tails or [write_table(task, STEPS)]), graph)


def _shares(tails: Iterable[Rows]) -> Iterator[Rows]:
    """A task's worth of ends. Walks into satellites are few and slow, so even a short list is shared out."""
    for rows in whole_groups(tails, MAX_TAIL_ROWS):
        firsts = np.flatnonzero(np.diff(rows[:, WALK_STEP.anchor], prepend=-1))
        step = max(MIN_ENDS, -(-len(firsts) // 8))
        yield from np.split(rows, firsts[step::step])


STAGE = Stage("resolve", resolve, (*_RESULTS, SPANNED_REPEATS), version=2)
