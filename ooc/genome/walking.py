"""Walking from the end of a chain to the next anchor, or until no exit leads by the margin."""

import math
from collections.abc import Iterator

import numpy as np

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import Ints, Rows, inlined, kernel, subroutine
from ooc.engine.sort.rows import empty_rows, named
from ooc.engine.sort.sorting import Sorted, Sorter
from ooc.engine.sort.streams import whole_groups
from ooc.engine.storage.files import File
from ooc.genome.tables import CLAIM, IN_REPEAT, NO_COVERAGE, REACHED, STOP, TANGLE, TIE, WALK_STEP
from ooc.graph.depth import COST_UNITS, DEPTH_UNITS
from ooc.graph.paged_graph import edge_field
from ooc.scoring.copies_left import missing_score
from ooc.scoring.exits import Fork, best_exit, list_exits, new_fork
from ooc.scoring.fragments import SCORE
from ooc.scoring.ruled_out import forget, new_ruled_out
from ooc.scoring.shapes import NEVER, search_tangle
from ooc.scoring.walks import (
    EXIT,
    STEP,
    WALK_EDGE,
    Sampling,
    Scene,
    SceneFiles,
    Walker,
    depth_of,
    describe_step,
    empty_walk,
    end_of,
    is_anchor,
    is_foreign,
    open_scene,
    walker_of,
)
from ooc.thresholds.genome import MAX_GUESSES, MAX_WALK_STEPS
from ooc.thresholds.scoring import MARGIN, MAX_TRUST, MIN_ALLELE_FRAGMENTS


def walk_ends(task: Task, tails: Sorted, files: SceneFiles, states: File, sampling: Sampling) -> tuple[Sorted, ...]:
    """Walk on from the last edges of each chain. Returns rows of STOP, of WALK_STEP and of CLAIM."""
    stops, steps = Sorter(task, STOP, keys=1, share=24), Sorter(task, WALK_STEP, keys=2, share=12)
    claims = Sorter(task, CLAIM, keys=2, share=48)
    for stopped, taken in _walked(task, open_scene(task, files, states, sampling), tails):
        stops.add(stopped)
        steps.add(taken)
        stop = named(STOP, stopped[stopped[:, STOP.reason] == REACHED])
        claims.add(np.column_stack([stop.first ^ 1, stop.edge, stop.depth]))
    return stops.finish(), steps.finish(), claims.finish()


def _walked(task: Task, scene: Scene, tails: Sorted) -> Iterator[tuple[Rows, Rows]]:
    # The rows are a walk's own steps, and as many of the chain behind it.
    fork = new_fork(ruled_out=new_ruled_out(task.budget.items(8, 64), 2 * MAX_WALK_STEPS))
    stops = empty_rows(STOP, task.budget.items(8 * len(STOP), 64))
    steps = empty_rows(WALK_STEP, MAX_WALK_STEPS + task.budget.items(8 * len(WALK_STEP), 64))
    for rows in whole_groups(tails.batches(task, 16), LARGEST):
        bounds = np.flatnonzero(np.diff(rows[:, WALK_STEP.anchor], prepend=-1, append=-1))
        walk = empty_walk(int(np.diff(bounds).max()) + MAX_WALK_STEPS)
        while len(bounds) > 1:
            done, count = _walk_each(scene, rows, bounds, walk, fork, stops, steps)
            yield stops[:done], steps[:count]
            bounds = bounds[done:]


@kernel
def _walk_each(
    scene: Scene, tails: Rows, bounds: Ints, walk: Rows, fork: Fork, stops: Rows, steps: Rows
) -> tuple[int, int]:
    """Walk from the tail between each two bounds, while there is room. Returns the numbers of walks and of steps."""
    done = taken = 0
    while done < min(len(stops), len(bounds) - 1) and taken + MAX_WALK_STEPS <= len(steps):
        tail, stop = tails[bounds[done] : bounds[done + 1]], stops[done]
        for row in range(len(tail)):
            for column in range(STEP.trust):
                walk[row, column] = tail[row, WALK_STEP.start + column]
        walker = walker_of(scene.graph.edges, walk[: len(tail)], scene.sampling.read_kmers)
        for row in range(len(tail)):
            describe_step(scene, walker, walk, row)
        forget(fork.tally.ruled_out)
        stop[:] = -1
        stop[STOP.edge], stop[STOP.depth], stop[STOP.kmers] = (
            tail[0, WALK_STEP.anchor],
            int(DEPTH_UNITS * walker.depth),
            walker.kmers,
        )
        stop[STOP.molecule], stop[STOP.profile], stop[STOP.long_reads] = walker.molecule, walker.profile, 0
        count = _walk(scene, walker, walk[: len(tail) + MAX_WALK_STEPS], len(tail), fork, stop)
        stop[STOP.steps] = count - len(tail)
        if stop[STOP.reason] != REACHED and stop[STOP.reason] != NO_COVERAGE:
            _note_only_exit(scene, walker, walk[count - 1, STEP.edge], fork.tangles[0], stop)
        for row in range(len(tail), count):
            steps[taken, WALK_STEP.anchor] = stop[STOP.edge]
            for column in range(STEP.trust):
                steps[taken, WALK_STEP.start + column] = walk[row, column]
            stop[STOP.last_sure] = stop[STOP.last_sure] if walk[row, STEP.is_guess] else walk[row, STEP.edge]
            taken += 1
        done += 1
    return done, taken


@subroutine
def _note_only_exit(scene: Scene, walker: Walker, edge: int, tangle: Ints, stop: Ints) -> None:
    """Note the one free anchor beyond a stop, as past a tandem array, and how far off the depth between puts it."""
    count, stop[STOP.only_exit], stop[STOP.taken_exits] = search_tangle(scene.graph, scene.states, edge, 0, tangle)
    edges, bases = scene.graph.edges, 0.0
    for at in range(count):
        copies = depth_of(edges, tangle[at]) / walker.depth / (1 + stop[STOP.taken_exits]) - (at == 0)
        bases += edge_field(edges, tangle[at], WALK_EDGE.kmers) * max(0.0, copies)
    stop[STOP.exit_gap] = stop[STOP.distance] + int(bases)


@inlined
def _is_circling(walk: Rows, last_fork: int, edge: int) -> bool:
    """Whether a walk has come round to this edge with no fork on the way."""
    found = False
    for row in range(last_fork, len(walk)):
        found |= walk[row, STEP.edge] == edge
    return found


@subroutine
def _walk(scene: Scene, walker: Walker, walk: Rows, own: int, fork: Fork, stop: Ints) -> int:
    """Extend the walk's first `own` rows, and return how many it has then."""
    count, last_fork, guessed_until, guesses, doubt = own, own, -NEVER, 0, math.exp(-2 * MAX_TRUST)
    while True:
        edge, end = walk[count - 1, STEP.edge], end_of(walk, count - 1)
        ways, way = list_exits(scene.graph, edge, fork.exits), 0
        stop[STOP.reason], stop[STOP.distance] = TANGLE if ways else NO_COVERAGE, end
        stop[STOP.confidence] = int(-COST_UNITS * math.log(doubt))
        if ways == 0 or ways > len(fork.exits) or count == len(walk):
            return count
        # Only out of a repeat can a single exit be another copy's, and only where the walk's own may be missing.
        is_open = (
            walk[count - 1, STEP.trust] == 0
            and count > own
            and (scene.long.reach > 0 or missing_score(walker, 0) > -MAX_TRUST)
        )
        if ways > 1 or is_open:
            (way, rival, own_doubt, guessed), scored = best_exit(scene, walker, walk[:count], own, ways, fork)
            guesses = 0 if fork.scores[way, SCORE.total] >= MARGIN else guesses + (guessed > -NEVER)
            if own_doubt > math.exp(-MARGIN) or guesses > MAX_GUESSES:
                sure = fork.scores[:, SCORE.sure_fragments]
                is_split = rival >= 0 and min(sure[way], sure[rival]) >= MIN_ALLELE_FRAGMENTS
                stop[STOP.reason], stop[STOP.first] = TIE if is_split else IN_REPEAT, fork.exits[way, EXIT.target]
                stop[STOP.second] = fork.exits[rival, EXIT.target] if rival >= 0 else -1
                return count
            doubt, guessed_until = doubt + own_doubt, max(guessed_until, end + guessed)
            last_fork = count if ways > 1 else last_fork
            if ways > 1 and fork.scores[way, SCORE.long_reads] > 0 == fork.scores[way, SCORE.support]:
                stop[STOP.long_reads] = scored.long_reads
        edge, start = fork.exits[way, EXIT.target], end - fork.exits[way, EXIT.overlap]
        if is_anchor(scene.states, edge) and not is_foreign(scene.graph.edges, edge, walker, scene.sampling.read_kmers):
            is_guess = start < guessed_until
            stop[STOP.reason], stop[STOP.first] = IN_REPEAT if is_guess else REACHED, edge
            stop[STOP.distance], stop[STOP.confidence] = end if is_guess else start, int(-COST_UNITS * math.log(doubt))
            return count
        if ways == 1 and _is_circling(walk[:count], last_fork, edge):
            return count
        walk[count, STEP.start], walk[count, STEP.edge], walk[count, STEP.is_guess] = start, edge, start < guessed_until
        describe_step(scene, walker, walk, count)
        count += 1
