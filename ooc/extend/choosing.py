"""Reading one extension off a finished beam: the best walk, as far as no rival matches it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ooc.beam.search import ARRIVED, CROWDED_OUT, DEAD_END, GROWN, OUTSCORED, REFUTED, WORK_LIMIT, Step, unpaid

# In hundredths: what a base is worth when walks of unequal length compete, and the lead that settles a contest.
WORTH_OF_BASE, CLEAR_LEAD = 0.5, 400
# Walks that pass the same edge within this many bases of each other differ only locally.
SLIP = 500
WIDE_GAP = 1800
AMBIGUOUS, UNSUPPORTED = "ambiguous", "unsupported"


class Choice(NamedTuple):
    """`best` is the winning walk, and `kept` how many of its steps stand."""

    best: list[Step]
    kept: int
    reason: str


def choose(steps: Sequence[Step]) -> Choice:
    ends = [(_solvent(step), step) for step in steps if step.fate not in (GROWN, OUTSCORED)]
    last, stop = min(ends, key=lambda end: (end[0].doubt - WORTH_OF_BASE * end[0].end, end[0].rank, end[1].rank))
    best = last.walk()
    reason = UNSUPPORTED if last is not stop else {CROWDED_OUT: AMBIGUOUS}.get(stop.fate, stop.fate)
    contenders = (end for end, stop in ends if stop.fate in (ARRIVED, DEAD_END, CROWDED_OUT, WORK_LIMIT))
    kept = _unrivalled(best, list(contenders))
    if (gapped := _first_wide_gap(best)) < kept:
        return Choice(best[:gapped], gapped, UNSUPPORTED)
    return Choice(best, kept, reason if kept == len(best) else AMBIGUOUS)


def _first_wide_gap(walk: list[Step]) -> int:
    """A long edge pays off any debt, so one wide gap among reads and short inserts must end a walk by itself."""
    return next((at for at, step in enumerate(walk) if step.scores.short_penalty > WIDE_GAP), len(walk))


def _solvent(step: Step) -> Step:
    """The last step of a walk that its evidence has paid for."""
    return next(each for each in step.backward() if each.fate != REFUTED and not unpaid(each))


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
        if rival.doubt < level.doubt + CLEAR_LEAD:
            parting, index = next(
                (step, index)
                for step in rival.backward()
                for index in places.get(step.edge, ())
                if abs(best[index].start - step.start) <= SLIP
            )
            if rival.end - parting.end > SLIP:
                kept = min(kept, index + 1)
    return kept
