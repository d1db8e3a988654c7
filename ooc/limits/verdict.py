"""A read length, a depth or both, judged in plain words."""

from ooc.limits.curves import Statistics, needed_depth, shortest_read
from ooc.limits.names import ALGORITHMS, BOUNDS
from ooc.thresholds.limits import MAX_FAILURE

RELIABLY = f"at least {1 - MAX_FAILURE:.0%} of the time"


def judge(statistics: Statistics, read_length: int | None, depth: float | None) -> dict[str, object] | None:
    """The verdict. Its `outcome` is feasible, infeasible, or uncertain between the bounds and the best algorithm."""
    if read_length is not None:
        outcome, text = _judge_read_length(statistics, read_length, depth)
    elif depth is not None:
        outcome, text = _judge_depth(statistics, depth)
    else:
        return None
    return {"read_length": read_length, "depth": depth, "outcome": outcome, "text": text}


def _judge_read_length(statistics: Statistics, read_length: int, depth: float | None) -> tuple[str, str]:
    reads = f"Reads of {read_length:,} bases" + ("" if depth is None else f" at {depth:g}x")
    if read_length <= statistics.critical:
        return "infeasible", (
            f"{reads} cannot give the whole genome, and no depth would help: its repeats leave more than one "
            f"possible order. Reads must be longer than {statistics.critical:,} bases."
        )
    needs = {name: need for key, name in ALGORITHMS.items() if (need := needed_depth(statistics, key, read_length))}
    listed = ", ".join(f"{name} needs {need:g}x" for name, need in sorted(needs.items(), key=lambda item: item[1]))
    listed = listed or "None of the four algorithms is sure to succeed at any depth"
    if enough := [name for name, need in needs.items() if depth is None or need <= depth]:
        how = "given the depth" if depth is None else f"with {_either(enough)}"
        return "feasible", f"{reads} are enough to rebuild the whole genome {RELIABLY}, {how}. {listed}."
    coverage, bridging = (needed_depth(statistics, bound, read_length) or 0 for bound in BOUNDS)
    if depth is not None and depth < max(coverage, bridging):
        goal = "cover every base" if coverage >= bridging else "bridge the repeats"
        return "infeasible", (
            f"{reads} are long enough but too few to rebuild the whole genome {RELIABLY}: "
            f"any method needs {max(coverage, bridging):g}x to {goal}. {listed}."
        )
    return "uncertain", f"{reads} pass the lower bounds, but may not be enough. {listed}."


def _judge_depth(statistics: Statistics, depth: float) -> tuple[str, str]:
    needs = {name: need for key, name in ALGORITHMS.items() if (need := shortest_read(statistics, key, depth))}
    if not needs:
        return "infeasible", f"A depth of {depth:g}x is too low to rebuild the whole genome {RELIABLY}."
    listed = ", ".join(f"{name} needs {need:,} bases" for name, need in sorted(needs.items(), key=lambda item: item[1]))
    return "feasible", (
        f"A depth of {depth:g}x is enough to rebuild the whole genome {RELIABLY}, given long enough reads. {listed}."
    )


def _either(names: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
