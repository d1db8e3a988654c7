"""Reading one extension off a finished beam: the best walk, as far as no rival matches it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from ooc.beam.search import ARRIVED, CROWDED_OUT, DEAD_END, GROWN, OUTSCORED, REFUTED, WORK_LIMIT, Step, penalty_left
from ooc.thresholds.beam import CLEAR_LEAD
from ooc.thresholds.extend import MAX_LOCAL_SHIFT, MAX_STEP_PENALTY, REWARD_PER_BASE

AMBIGUOUS, UNSUPPORTED = "ambiguous", "unsupported"


class Choice(NamedTuple):
    """The winning walk, how many of its steps stand, and why it stops there."""

    best: list[Step]
    kept: int
    reason: str


def choose(steps: Sequence[Step]) -> Choice:
    ends = [(_last_supported(step), step) for step in steps if step.outcome not in (GROWN, OUTSCORED)]
    last, stop = min(ends, key=lambda end: _order(*end))
    best = last.walk()
    reason = UNSUPPORTED if last is not stop else {CROWDED_OUT: AMBIGUOUS}.get(stop.outcome, stop.outcome)
    contenders = (end for end, stop in ends if stop.outcome in (ARRIVED, DEAD_END, CROWDED_OUT, WORK_LIMIT))
    kept = _unrivalled(best, list(contenders))
    if (gapped := _first_wide_gap(best)) < kept:
        return Choice(best[:gapped], gapped, UNSUPPORTED)
    return Choice(best, kept, reason if kept == len(best) else AMBIGUOUS)


def _order(last: Step, stop: Step) -> tuple[Any, ...]:
    return last.excess_penalty - REWARD_PER_BASE * last.end, last.rank, stop.rank


def _first_wide_gap(walk: list[Step]) -> int:
    """The first step with a wide gap among reads and short inserts, or else the number of steps."""
    return next((at for at, step in enumerate(walk) if step.scores.short_penalty > MAX_STEP_PENALTY), len(walk))


def _last_supported(step: Step) -> Step:
    """The last step of a walk that leaves no running penalty."""
    return next(each for each in step.backward() if each.outcome != REFUTED and not penalty_left(each))


def _unrivalled(best: list[Step], contenders: Sequence[Step]) -> int:
    """How many steps of the best walk come before a walk that scores as well leaves it for good."""
    places, on_best = defaultdict(list), set(best)
    for index, step in enumerate(best):
        places[step.edge].append(index)
    kept = len(best)
    for rival in contenders:
        if rival in on_best:
            continue
        level = next((step for step in best if step.end >= rival.end), best[-1])
        if rival.excess_penalty < level.excess_penalty + CLEAR_LEAD:
            parting, index = next(
                (step, index)
                for step in rival.backward()
                for index in places.get(step.edge, ())
                if abs(best[index].start - step.start) <= MAX_LOCAL_SHIFT
            )
            if rival.end - parting.end > MAX_LOCAL_SHIFT:
                kept = min(kept, index + 1)
    return kept
