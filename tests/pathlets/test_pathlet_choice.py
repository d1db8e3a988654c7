import itertools
import math
from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from ooc.pathlets import solving
from ooc.pathlets.solving import solve
from ooc.pathlets.stage import shared_around
from ooc.pathlets.tangles import Pathlet, Tangle
from ooc.thresholds.beam import CLEAR_LEAD
from ooc.thresholds.pathlets import OPEN_COST

ENTRANCES = [0, 2, 5, 7]
INNER = st.lists(st.sampled_from([20, 22, 25]), max_size=4)
ENDS = list(itertools.product([0, 2], [4, 6]))


def poisson(copies):
    def depth_loss(edge, multiplicity):
        seen, expected = 4 * copies[edge - 10], 4 * max(0.03, multiplicity)
        return expected - seen + seen * math.log(seen / expected)

    return depth_loss


def by_trying_all(pathlets, depth_loss):
    costs, edges = {}, {edge >> 1 for each in pathlets for edge in each.inner}
    for chosen in (own for size in range(3) for own in itertools.combinations(range(len(pathlets)), size)):
        used = [entrance for number in chosen for entrance in pathlets[number].entrances]
        if len(used) == len(set(used)):
            uses = Counter(edge >> 1 for number in chosen for edge in pathlets[number].inner)
            depths = sum(round(100 * depth_loss(edge, uses[edge])) for edge in edges)
            costs[chosen] = depths + OPEN_COST * (4 - len(used)) + sum(pathlets[n].penalty for n in chosen)
    best, losses = min(costs.values()), {}
    for chosen, cost in sorted(costs.items(), key=lambda item: -item[1]):
        losses |= dict.fromkeys(chosen if cost - best <= CLEAR_LEAD else (), cost - best)
    return losses


@given(
    st.lists(st.tuples(INNER, st.integers(0, 900)), min_size=4, max_size=8),
    st.lists(st.floats(0.5, 4), min_size=3, max_size=3),
)
def test_the_solver_agrees_with_trying_every_choice(ways, copies):
    pathlets = [Pathlet((ENDS[n % 4][0], *way, ENDS[n % 4][1]), True, cost) for n, (way, cost) in enumerate(ways)]
    found = solve(Tangle(ENTRANCES, pathlets=pathlets), poisson(copies))
    assert found.complete
    assert found.pathlets == by_trying_all(pathlets, poisson(copies))


def test_when_the_work_runs_out_nothing_is_ruled_out(monkeypatch):
    monkeypatch.setattr(solving, "MAX_SOLUTIONS", 1)
    pathlets = [Pathlet((first, 20, last), True, 9000 * (last - first != 4)) for first, last in ENDS]
    found = solve(Tangle(ENTRANCES, pathlets=pathlets), poisson([2]))
    assert found == ({0: 0, 1: None, 2: None, 3: 0}, set(ENTRANCES), False)


def test_a_stretch_is_shared_on_either_strand():
    assert shared_around([(2, 4, 6, 8, 10), (13, 9, 7, 5, 15), (2, 20, 10)], 6) == (4, 6, 8)
