"""The stage `resolve`: join anchors into chains wherever reads or pairs show the way through the repeats between.

Each round walks from every open end. Walks that agree become bridges, and the longer chains give the
next round more evidence to stand on. An anchor in which several walks meet turns out to be a repeat.
"""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ooc.engine.jobs import Job
from ooc.engine.kernels import Rows
from ooc.engine.records import record
from ooc.engine.sql import Session
from ooc.engine.stages import Facts, Stage
from ooc.engine.streams import whole_groups
from ooc.engine.tables import Table, write_table
from ooc.engine.tasks import Task, alone
from ooc.genome.evidence import index_evidence
from ooc.genome.tables import CHAIN_ENDS, CHAINS, EDGE_ROLES, OVERHANGS, PATH_PAIRS, READ_PATHS
from ooc.genome.walking import STEPS, mode_rows, reach_of, walk_ends
from ooc.graph.atlas import AtlasFiles, write_atlas
from ooc.graph.chains import chain_joins
from ooc.graph.tables import LINKS

MOST_ROUNDS = 6
MOST_TAIL_ROWS, LEAST_ENDS = 1 << 20, 200
log = logging.getLogger("ooc")


@record
@dataclass(frozen=True)
class Standing:
    """The chains and roles after a round, and what the next round's walks read."""

    chains: Table
    roles: Table
    tails: tuple[Table, ...]
    atlas: AtlasFiles


def resolve(job: Job) -> Facts:
    links, reach = job.table(LINKS), reach_of(job.facts)
    evidence = job.run("evidence", index_evidence, job.table(READ_PATHS), job.table(PATH_PAIRS), job.table(EDGE_ROLES))
    standing, bridges = job.run("anchors", _start, job.table(EDGE_ROLES), links, reach), 0
    for number in range(1, MOST_ROUNDS + 1):
        walked = job.map(
            f"walk-{number}",
            walk_ends,
            standing.tails,
            standing.atlas,
            evidence,
            mode_rows(job.facts),
            reach,
            job.facts["edge_depth"],
        )
        stops, steps = map(Table.joined, zip(*walked, strict=True))
        outcome, made = job.run(f"join-{number}", _join, standing, stops, steps, links, reach, number == MOST_ROUNDS)
        if not isinstance(outcome, Standing):
            break
        job.drop(standing, walked)
        standing, bridges = outcome, bridges + made
    for spec, table in zip(STAGE.writes, outcome, strict=True):  # type: ignore[arg-type]
        job.publish(spec, table)
    chains = len(job.table(CHAIN_ENDS)) // 2
    log.info("resolve: %d bridges in %d rounds leave %d chains", bridges, number, chains)
    return {"bridges": bridges, "chains": chains}


def merge_chains(task: Task, sql: Session) -> None:
    """From the session's `chains`, `termini`, `bridges` and `bridge_steps` to its `merged_chains`."""
    sql.make("resolve/joins")
    chain_joins(task, sql)
    sql.make("resolve/merged_chains")


@alone
def _start(task: Task, roles: Table, links: Table, reach: int) -> Standing:
    sql = Session(task, {"reach": reach}, roles=roles)
    sql.make("resolve/first_chains", "merged_chains")
    sql.run("resolve/macros")
    sql.run("resolve/no_repeats")
    return _standing(task, sql, links)


@alone
def _join(
    task: Task, standing: Standing, stops: Table, steps: Table, links: Table, reach: int, last: bool
) -> tuple[Standing | tuple[Table, ...], int]:
    """The next round's standing and the number of bridges made; or, if nothing changes, the stage's tables."""
    sql = Session(
        task,
        {"reach": reach},
        chains=standing.chains,
        roles=standing.roles,
    )
    sql.attach(walked_stops=stops, walked_steps=steps)
    sql.run("resolve/macros")
    sql.run("resolve/meetings")
    sql.make("resolve/termini")
    demoted = sql.make("resolve/repeats")
    sql.make("resolve/agreed")
    bridges = sql.make("resolve/bridges") // 2
    if last or not (demoted or bridges):
        return tuple(sql.save(f"resolve/final_{spec.name}", spec) for spec in STAGE.writes), 0
    sql.make("resolve/bridge_steps")
    merge_chains(task, sql)
    return _standing(task, sql, links), bridges


def _standing(task: Task, sql: Session, links: Table) -> Standing:
    chains, roles = sql.save("resolve/next_chains"), sql.save("resolve/next_roles")
    tails = [write_table(task, STEPS, [rows]) for rows in _shares(sql.rows("resolve/tails"))]
    sql.close()
    atlas = write_atlas(task, roles.rows("length", "depth", "role"), links, None)
    return Standing(chains, roles, tuple(tails or [write_table(task, STEPS)]), atlas)


def _shares(tails: Iterable[Rows]) -> Iterator[Rows]:
    """A task's worth of ends. Walks into satellites are few and slow, so even a short list is shared out."""
    for rows in whole_groups(tails, MOST_TAIL_ROWS):
        firsts = np.flatnonzero(np.diff(rows[:, 0], prepend=-1))
        step = max(LEAST_ENDS, -(-len(firsts) // 8))
        yield from np.split(rows, firsts[step::step])


STAGE = Stage("resolve", resolve, (CHAINS, CHAIN_ENDS, OVERHANGS))
