"""A beam of alternative walks from one trail. The shortest is always grown next, so that they keep abreast."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ooc.beam.scoring import EDGE, SIZE, START
from ooc.beam.scoring_graph import Scores, ScoringGraph
from ooc.engine.jit.kernels import Rows

# Penalties are in hundredths. Each new base pays off two of a walk's debt, and too much debt ends it.
PAID_PER_BASE, MAX_DEBT = 2, 3000
CLOSE, BY_CHANCE = 800, 200
# A walk that a long edge has carried further ahead than this has been tested less, and outscores no other.
ABREAST = 500
MAX_STEPS, MAX_TRAIL_STEPS = 60_000, 5000
# What became of a step.
GROWN, ARRIVED, DEAD_END, REFUTED, OUTSCORED, CROWDED_OUT, WORK_LIMIT = (
    "grown",
    "arrived",
    "dead end",
    "refuted",
    "outscored",
    "crowded out",
    "work limit",
)


@dataclass(slots=True, eq=False)
class Step:
    """The last edge of a walk. `penalty`, `doubt` and `support` are sums over the walk.

    Small penalties arise by chance and add up along a true walk too. `doubt` leaves them out, and so can
    compare walks of unlike length.
    """

    number: int
    parent: "Step | None"
    edge: int
    start: int
    end: int
    scores: Scores = field(default_factory=Scores)
    penalty: int = 0
    doubt: int = 0
    debt: int = 0
    support: int = 0
    fate: str = GROWN

    def backward(self) -> Iterator["Step"]:
        step: Step | None = self
        while step:
            yield step
            step = step.parent

    def walk(self) -> list["Step"]:
        return list(self.backward())[::-1]

    @property
    def rank(self) -> tuple[int, int, int]:
        return self.penalty, -self.support, self.number


@dataclass(frozen=True)
class Beam:
    """Keeps the walks within `margin` of the best, and beyond `width` of them only those within CLOSE.

    Of close walks it keeps `most`. With more, it gives up or drops the worst.
    """

    margin: int
    width: int
    most: int
    gives_up: bool

    def search(self, terrain: ScoringGraph, trail: Rows, home: int, has_arrived: Callable[[Step], bool]) -> list[Step]:
        """Every step that was tried, after the trail's last. A return to `home` is a circle, not overuse."""
        start, edge, size = trail[-1, [START, EDGE, SIZE]].tolist()
        steps = [Step(0, None, edge, start, start + size)]
        if has_arrived(steps[0]):
            steps[0].fate = ARRIVED
            return steps
        live = {steps[0]: trail}
        while live:
            level = min(each.end for each in live) + ABREAST
            best = min(each.penalty for each in live if each.end <= level)
            self._thin(live, best)
            if len(steps) > MAX_STEPS or len(live) > self.most:
                for step in live:
                    step.fate = WORK_LIMIT
                break
            step = min(live, key=lambda each: (each.end, each.number))
            trail = live.pop(step)
            step.fate = self._fate(terrain, step, trail, best)
            for target, overlap in terrain[step.edge].exits if step.fate == GROWN else ():
                longer = np.concatenate([trail, [terrain.row(step.end - overlap, target)]])
                scores = terrain.score(longer)
                scores = scores._replace(depth_penalty=0) if target == home else scores
                steps.append(_next_step(len(steps), step, longer, scores))
                if steps[-1].debt > MAX_DEBT:
                    steps[-1].fate = REFUTED
                elif has_arrived(steps[-1]):
                    steps[-1].fate = ARRIVED
                else:
                    live[steps[-1]] = longer
        return steps

    def _thin(self, live: dict[Step, Rows], best: int) -> None:
        while len(live) > self.width:
            worst = max(live, key=lambda each: each.rank)
            is_close = worst.penalty <= best + CLOSE
            if is_close and (self.gives_up or len(live) <= self.most):
                return
            worst.fate = CROWDED_OUT if is_close else OUTSCORED
            del live[worst]

    def _fate(self, terrain: ScoringGraph, step: Step, trail: Rows, best: int) -> str:
        if step.penalty > best + self.margin:
            return OUTSCORED
        if not terrain[step.edge].exits:
            return DEAD_END
        return WORK_LIMIT if len(trail) >= MAX_TRAIL_STEPS else GROWN


def unpaid(step: Step) -> int:
    """The debt that a step's own bases leave."""
    return max(0, step.debt - PAID_PER_BASE * (step.end - step.parent.end)) if step.parent else 0


def common_start(walks: Sequence[Sequence[int]]) -> list[int]:
    shared = []
    for edges in zip(*walks, strict=False):
        if len(set(edges)) > 1:
            break
        shared.append(edges[0])
    return shared


def _next_step(number: int, parent: Step, trail: Rows, scores: Scores) -> Step:
    start, edge, size, _ = trail[-1].tolist()
    penalty, doubt = parent.penalty + scores.penalty, parent.doubt + max(0, scores.penalty - BY_CHANCE)
    debt, support = unpaid(parent) + scores.penalty, parent.support + scores.long_pairs
    return Step(number, parent, edge, start, start + size, scores, penalty, doubt, debt, support)
