"""When the reads of a trial bridge a repeat."""

from ooc.engine.jit.kernels import Ints, inlined


@inlined
def bridged_exit(support: Ints, exits: int, least: int, ratio: int) -> int:
    """The exit by which the reads from one entrance leave a repeat, or -1 if they do not settle it.

    `support` counts the reads that bridge to each of the first `exits` exits. The winner has at least
    `least` reads, and at least `ratio` times as many as all others together. A tie has no winner.
    """
    best, most, total, tied = -1, 0, 0, False
    for index in range(exits):
        total += support[index]
        if support[index] > most:
            best, most, tied = index, support[index], False
        elif support[index] == most:
            tied = True
    return best if not tied and most >= least and most >= ratio * (total - most) else -1
