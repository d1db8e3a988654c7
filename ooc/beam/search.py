"""Beam search for the ways on from a walk. The shortest is always grown next, so that they stay level."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from ooc.beam.scoring_graph import Scores, ScoringGraph
from ooc.engine.jit.kernels import Rows
from ooc.scoring.walks import STEP
from ooc.thresholds.beam import (
    CHANCE_PENALTY,
    CLOSE_PENALTY,
    MAX_BEAM_STEPS,
    MAX_LEAD_BASES,
    MAX_RUNNING_PENALTY,
    MAX_WALK_STEPS,
    PENALTY_DECAY_PER_BASE,
)
from ooc.thresholds.scoring import MAX_DEPTH_COST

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
    """The last edge of a walk. `penalty`, `excess_penalty` and `support` are sums over the walk.

    Small penalties arise by chance and add up along a true walk too. `excess_penalty` leaves them out, and so
    can compare walks of unlike length. `running_penalty` decays as the walk grows, and so shows recent faults.
    """

    number: int
    parent: "Step | None"
    edge: int
    start: int
    end: int
    scores: Scores = field(default_factory=Scores)
    penalty: int = 0
    excess_penalty: int = 0
    running_penalty: int = 0
    support: int = 0
    outcome: str = GROWN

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
    """Keeps the walks within `margin` of the best, and beyond `width` of them only those within CLOSE_PENALTY.

    Of close walks it keeps `max_close`. With more, it gives up or drops the worst.
    """

    margin: int
    width: int
    max_close: int
    gives_up: bool

    def search(self, graph: ScoringGraph, walk: Rows, origin: int, has_arrived: Callable[[Step], bool]) -> list[Step]:
        """Every step that was tried, after the walk's last. A return to `origin` is a circle, not overuse."""
        start, edge, size = walk[-1, [STEP.start, STEP.edge, STEP.length]].tolist()
        steps = [Step(0, None, edge, start, start + size)]
        if has_arrived(steps[0]):
            steps[0].outcome = ARRIVED
            return steps
        live = {steps[0]: walk}
        while live:
            level = min(each.end for each in live) + MAX_LEAD_BASES
            best = min(each.penalty for each in live if each.end <= level)
            self._prune(live, best)
            if len(steps) > MAX_BEAM_STEPS or len(live) > self.max_close:
                for step in live:
                    step.outcome = WORK_LIMIT
                break
            step = min(live, key=lambda each: (each.end, each.number))
            walk = live.pop(step)
            step.outcome = self._outcome(graph, step, walk, best)
            if step.outcome != GROWN:
                continue
            for (target, overlap), scores in zip(graph[step.edge].exits, graph.scores(walk), strict=True):
                longer = graph.extended(walk, target, overlap)
                scores = scores._replace(depth_penalty=0) if target == origin else scores
                steps.append(_next_step(len(steps), step, longer, scores))
                if steps[-1].running_penalty > MAX_RUNNING_PENALTY or _is_overused(longer, scores):
                    steps[-1].outcome = REFUTED
                elif has_arrived(steps[-1]):
                    steps[-1].outcome = ARRIVED
                else:
                    live[steps[-1]] = longer
        return steps

    def _prune(self, live: dict[Step, Rows], best: int) -> None:
        while len(live) > self.width:
            worst = max(live, key=lambda each: each.rank)
            is_close = worst.penalty <= best + CLOSE_PENALTY
            if is_close and (self.gives_up or len(live) <= self.max_close):
                return
            worst.outcome = CROWDED_OUT if is_close else OUTSCORED
            del live[worst]

    def _outcome(self, graph: ScoringGraph, step: Step, walk: Rows, best: int) -> str:
        if step.penalty > best + self.margin:
            return OUTSCORED
        if not graph[step.edge].exits:
            return DEAD_END
        return WORK_LIMIT if len(walk) >= MAX_WALK_STEPS else GROWN


def penalty_left(step: Step) -> int:
    """The running penalty that is left after it decays over a step's own bases."""
    return max(0, step.running_penalty - PENALTY_DECAY_PER_BASE * (step.end - step.parent.end)) if step.parent else 0


def common_start(walks: Sequence[Sequence[int]]) -> list[int]:
    shared = []
    for edges in zip(*walks, strict=False):
        if len(set(edges)) > 1:
            break
        shared.append(edges[0])
    return shared


def _is_overused(walk: Rows, scores: Scores) -> bool:
    """Whether a walk returns to a long edge that has no copy left. Its length would otherwise outweigh the penalty."""
    is_again = (walk[:-1, STEP.edge] >> 1 == walk[-1, STEP.edge] >> 1).any()
    return bool(is_again and walk[-1, STEP.length] > MAX_LEAD_BASES and scores.depth_penalty >= 100 * MAX_DEPTH_COST)


def _next_step(number: int, parent: Step, walk: Rows, scores: Scores) -> Step:
    start, edge, size = walk[-1, : STEP.is_guess].tolist()
    penalty, excess_penalty = (
        parent.penalty + scores.penalty,
        parent.excess_penalty + max(0, scores.penalty - CHANCE_PENALTY),
    )
    running_penalty, support = penalty_left(parent) + scores.penalty, parent.support + scores.long_pairs
    return Step(number, parent, edge, start, start + size, scores, penalty, excess_penalty, running_penalty, support)
