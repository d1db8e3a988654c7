"""Making contigs of the edges that no walk has spelt, such as a repeat of many copies or an array of unknown count.

      .--.      .--.                 They follow each other wherever the only other ways are variants of the same
====>o====>o===>o====>o====>         length. Such a contig has the commonest variant at each place.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.steps import exchange
from ooc.engine.execute.tasks import Task
from ooc.engine.sort.rows import make_rows, row_layout
from ooc.engine.sort.sorting import Sorted, in_order, sort
from ooc.engine.storage.tables import Table
from ooc.genome.chains import Chains, count_uses, list_uses
from ooc.genome.tables import ANCHOR_ROW, BY_BACKBONE, JOIN, SPELT_LEFTOVER, UNSPELT_LEFTOVER
from ooc.graph.copies import edge_copies_of
from ooc.graph.depth import COST_UNITS
from ooc.graph.partitions import Ids, send
from ooc.graph.tables import EDGE_COPIES, LINK, LINKS
from ooc.thresholds.scoring import MAX_TRUST

# For a link from `source` to an edge that is no variant: whether that has a copy left.
_OFFER = row_layout(*LINK._fields, "is_left")
_LEFT = row_layout(*ANCHOR_ROW._fields, "is_arm")


def with_leftovers(job: Job[Any], parts: Sequence[Ids], chains: Chains, extensions: Sorted) -> Chains:
    """The chains, and more whose members are the edges with copies left."""
    uses = exchange(job, "spelt", list_uses, parts, chains.steps, extensions)
    left, offers = exchange(job, "left", _offer, parts, chains.anchors, uses, job.table(EDGE_COPIES), job.table(LINKS))
    choices = exchange(job, "left-choices", _choose, parts, left, offers)
    anchors, joins = exchange(job, "left-joins", _join, parts, chains, left, choices)
    job.drop(uses, left, offers, choices, chains.anchors, chains.joins)
    return Chains(anchors, joins, chains.steps)


def _offer(task: Task, part: Ids, anchors: Sorted, uses: Sorted, copies: Table, links: Table) -> tuple[Sorted, Sorted]:
    edge, spelt = edge_copies_of(part, copies), count_uses(task, part, uses)
    is_left = spelt < np.maximum(1, edge.copies)
    is_left[part.read(ANCHOR_ROW, anchors, 0).id - part.low] = False
    kind = np.where(spelt, SPELT_LEFTOVER, UNSPELT_LEFTOVER)
    left = make_rows(_LEFT, id=edge.id, length=edge.length, kind=kind, is_arm=edge.is_arm)[is_left]
    offers = (
        np.column_stack([target ^ 1, source ^ 1, overlap, is_left[(source >> 1) - part.low]])[
            edge.is_arm[(source >> 1) - part.low] == 0
        ]
        for source, target, overlap in (
            rows.T for rows in links.rows_between(2 * part.low, 2 * part.high, *LINK._fields)
        )
    )
    return in_order(task, [left], _LEFT, keys=1), sort(task, offers, _OFFER, keys=1)


def _choose(task: Task, part: Ids, all_left: Sorted, offers: Sorted) -> Sorted:
    """Each link that is the only way on, in both directions."""
    left, offer = part.read(_LEFT, all_left, 0), part.read(_OFFER, offers)
    differs = np.diff(offer.source, prepend=-1, append=-1) != 0
    is_chosen = differs[:-1] & differs[1:] & (offer.is_left > 0) & (offer.source >> 1 != offer.target >> 1)
    source, target, overlap, _ = (
        column[is_chosen & np.isin(offer.source >> 1, left.id[left.is_arm == 0])] for column in offer
    )
    return send(
        task,
        LINK,
        2,
        source=np.append(source, target ^ 1),
        target=np.append(target, source ^ 1),
        overlap=np.tile(overlap, 2),
    )


def _join(task: Task, part: Ids, chains: Chains, all_left: Sorted, choices: Sorted) -> tuple[Sorted, Sorted]:
    source, target, overlap = part.read(LINK, choices)
    at = np.flatnonzero((source[1:] == source[:-1]) & (target[1:] == target[:-1]))
    told = {"confidence": int(COST_UNITS * MAX_TRUST), "method": BY_BACKBONE, "has_steps": source[at] < target[at] ^ 1}
    joins = make_rows(JOIN, source=source[at], target=target[at], distance=-overlap[at], **told)
    left = part.own(all_left, 0).whole()[:, : _LEFT.is_arm]
    left = left[(left[:, _LEFT.kind] == UNSPELT_LEFTOVER) | np.isin(left[:, _LEFT.id], source[at] >> 1)]
    anchors = sort(task, [part.own(chains.anchors, 0).whole(), left], ANCHOR_ROW, keys=1)
    return anchors, sort(task, [part.own(chains.joins).whole(), joins], JOIN, keys=1)
