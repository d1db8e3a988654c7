"""Choosing a tangle's pathlets by an integer program.

    variables    how often each pathlet is in the genome, and whether each entrance is left open
    flow         a flank has one copy, so one unit leaves each entrance; a pathlet carries it through
    cost         minus the log likelihood: each pathlet's pairs, and each edge's depth given its multiplicity

The cost of a depth is made convex in the multiplicity, so a line for each step bounds it exactly. Costs
are whole hundredths and the limits count work, not time, so any machine finds the same likelihoods.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import highspy
import numpy as np

from ooc.pathlets.tangles import Tangle
from ooc.thresholds.beam import CLEAR_LEAD
from ooc.thresholds.pathlets import MAX_NODES, MAX_SOLUTIONS, OPEN_COST

OPTIONS = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.25, "random_seed": 0}
# An edge's id and a multiplicity, to the log likelihood that its depth loses.
DepthLoss = Callable[[int, int], float]


class Solutions(NamedTuple):
    """How far the best solution with each pathlet, or with each entrance open, falls short; only the near ones.

    If the work ran out, whatever was not ruled out is listed, with None.
    """

    pathlets: dict[int, int | None]
    open_entrances: set[int]
    complete: bool


def solve(tangle: Tangle, depth_loss: DepthLoss) -> Solutions:
    """Find the near-best solutions, by asking again and again for the best with something that no earlier one had."""
    program, entrances = _program(tangle, depth_loss)
    count = len(tangle.pathlets)
    unseen, losses = list(range(count + len(entrances))), dict[int, int | None]()
    best, complete = None, False
    for _ in range(MAX_SOLUTIONS):
        program.run()
        status = program.getModelStatus()
        if status != highspy.HighsModelStatus.kOptimal:
            complete = status == highspy.HighsModelStatus.kInfeasible
            break
        cost, values = round(program.getObjectiveValue()), program.getSolution().col_value
        best = cost if best is None else best
        losses |= {column: cost - best for column in unseen if values[column] > 0.5 and cost - best <= CLEAR_LEAD}
        unseen = [column for column in unseen if column not in losses]
        if complete := cost - best > CLEAR_LEAD or not unseen:
            break
        _require(program, dict.fromkeys(unseen, 1), 1, highspy.kHighsInf)
    if not complete:
        losses |= dict.fromkeys(unseen)
    opened = {entrances[column - count] for column in losses if column >= count}
    return Solutions({column: loss for column, loss in losses.items() if column < count}, opened, complete)


def _program(tangle: Tangle, depth_loss: DepthLoss) -> tuple[highspy.Highs, list[int]]:
    """The integer program and its entrances. Its columns are the pathlets, those entrances, and the edges' costs."""
    leaving: dict[int, Counter[int]] = defaultdict(Counter, {entrance: Counter() for entrance in tangle.entrances})
    uses: dict[int, Counter[int]] = defaultdict(Counter)
    program = highspy.Highs()
    for name, value in (OPTIONS | {"mip_max_nodes": MAX_NODES}).items():
        program.setOptionValue(name, value)
    for pathlet in tangle.pathlets:
        column = _add_column(program, pathlet.penalty, whole=True)
        for entrance in pathlet.entrances:
            leaving[entrance][column] += 1
        for edge in pathlet.inner:
            uses[edge >> 1][column] += 1
    # Where some pathlets are unknown, they may explain any depth, and an entrance that they may use is free.
    partly_known = not tangle.whole or bool(tangle.unfinished) or not all(leaving.values())
    for entrance, columns in leaving.items():
        searched = entrance in tangle.entrances and entrance not in tangle.unfinished
        _require(program, {**columns, _add_column(program, OPEN_COST * searched, whole=True): 1}, 1, 1)
    for edge, columns in sorted(uses.items()):
        max_copies = min(sum(columns.values()), len(leaving) * max(columns.values()))
        costs = [round(100 * depth_loss(edge, copies)) for copies in range(max_copies + 1)]
        if partly_known:
            costs = np.minimum.accumulate(costs[::-1])[::-1].tolist()
        _add_convex_cost(program, columns, costs)
    return program, list(leaving)


def _add_convex_cost(program: highspy.Highs, uses: Mapping[int, int], costs: Sequence[int]) -> None:
    """Add a piecewise linear cost of an edge's multiplicity. `costs` has a value for each from 0."""
    multiplicity, cost = _add_column(program, 0, whole=False), _add_column(program, 1, whole=False)
    _require(program, {**uses, multiplicity: -1}, 0, 0)
    best, steps = int(np.argmin(costs)), np.diff(costs)
    slopes = np.append(np.minimum.accumulate(steps[:best][::-1])[::-1], np.maximum.accumulate(steps[best:]))
    convex = np.append(0, np.cumsum(slopes))
    for copies, slope in enumerate(slopes.tolist()):
        lower = int(convex[copies] - convex[best]) - slope * copies
        _require(program, {cost: 1, multiplicity: -slope}, lower, highspy.kHighsInf)


def _add_column(program: highspy.Highs, cost: int, whole: bool) -> int:
    column: int = program.getNumCol()
    program.addCol(cost, 0, 1 if whole else highspy.kHighsInf, 0, np.empty(0, np.int32), np.empty(0))
    if whole:
        program.changeColIntegrality(column, highspy.HighsVarType.kInteger)
    return column


def _require(program: highspy.Highs, terms: Mapping[int, int], lower: float, upper: float) -> None:
    program.addRow(lower, upper, len(terms), np.array(list(terms), np.int32), np.array(list(terms.values()), float))
