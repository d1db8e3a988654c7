"""Turning a long read's blocks into paths of edges, by aligning the bases between them.

Where no alignment leads from one block to the next, the path jumps a gap if the two edges fit end to end on the read.
If they do not, the read is a chimera and a new path begins.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from ooc.engine.jit.kernels import Ints, Rows, inlined, kernel, subroutine
from ooc.engine.sort.radix import copy_row
from ooc.engine.sort.rows import empty_rows, row_layout
from ooc.graph.paged_graph import edge_length, links_from
from ooc.long_reads.aligning import MAX_NODES, NODE, NONE, STATE, Aligner, extend
from ooc.long_reads.chaining import BLOCK, WINDOW_BITS, read_of
from ooc.long_reads.tables import LONG_STEP
from ooc.thresholds import long_reads as limits

# The bases of a window that lie on the graph, those that lie beyond its dead ends, and how often it was split.
TRACED = row_layout("read", "aligned", "beyond", "splits")
# In place of a block's edge: the read has unknown bases here, so no path may jump them.
UNKNOWN_BASES = -1
# A window's paths are cut short at this many steps.
_MAX_STEPS = 3 * MAX_NODES
_RIVALS = 8


def traced(aligner: Aligner, windows: Iterable[Rows], first_read: int, seed: int) -> Iterator[tuple[Rows, Rows]]:
    """Rows of LONG_STEP and of TRACED, from sorted batches that each hold all the blocks of their windows."""
    steps = empty_rows(LONG_STEP, _MAX_STEPS + MAX_NODES)
    for blocks in windows:
        blocks = blocks[: _drop_outdone(blocks)]
        while len(blocks):
            sums = np.zeros((min(len(blocks), MAX_NODES), len(TRACED)), np.int64)
            done, step_count, count = _trace_windows(aligner, blocks, first_read, seed, steps, sums)
            yield steps[:step_count], sums[:count]
            blocks = blocks[done:]


@kernel
def _drop_outdone(blocks: Rows) -> int:
    """Drop each block that a stronger one covers half of: it is another copy of a repeat. Returns how many stay."""
    for block in range(len(blocks)):
        first, last = blocks[block, BLOCK.read_first], blocks[block, BLOCK.read_last]
        for rival in range(max(0, block - _RIVALS), min(len(blocks), block + _RIVALS)):
            shared = min(last, blocks[rival, BLOCK.read_last]) - max(first, blocks[rival, BLOCK.read_first])
            if (
                blocks[rival, BLOCK.window] == blocks[block, BLOCK.window]
                and blocks[rival, BLOCK.matches] > blocks[block, BLOCK.matches]
                and 2 * shared > last - first > 0
            ):
                blocks[block, BLOCK.matched_to] = NONE
    count = 0
    for block in range(len(blocks)):
        if blocks[block, BLOCK.matched_to] != NONE:
            copy_row(blocks, block, blocks, count)
            count += 1
    return count


@inlined
def _is_dead_end(aligner: Aligner, edge: int, unaligned: int) -> bool:
    return unaligned <= limits.MAX_LAG_BASES and not links_from(aligner.graph, edge)[1]


@inlined
def _foreign_bases(aligner: Aligner, start: int) -> int:
    """The last alignment's bases, if it is long and differs by more than reads do from their own genome."""
    bases = aligner.state[STATE.at] - start
    is_foreign = bases > limits.MAX_EXPLAINED_SEED_GAP and aligner.state[STATE.edits] > limits.MAX_OWN_ERRORS * bases
    return bases * is_foreign  # type: ignore[no-any-return]


@subroutine
def _add_steps(aligner: Aligner, size: int, backward: bool, steps: Rows, count: int) -> int:
    """Add the last alignment's path, in the read's order. A forward one begins with the step that is last already.

    Until `_number_steps` has run, `start` is a step's distance from the end of the one before.
    """
    nodes, node = aligner.nodes, aligner.state[STATE.node]
    last, end = nodes[node, NODE.depth], aligner.state[STATE.read_end]
    while node != NONE:
        parent, depth, overlap = nodes[node, NODE.parent], nodes[node, NODE.depth], nodes[node, NODE.overlap]
        start = end - nodes[node, NODE.length] if parent == NONE else nodes[parent, NODE.read_end] - overlap
        row = count + last - depth if backward else count - 1 + depth
        steps[row, LONG_STEP.edge] = nodes[node, NODE.edge] ^ backward
        steps[row, LONG_STEP.length], steps[row, LONG_STEP.read_end] = nodes[node, NODE.length], end
        if backward:
            steps[row, LONG_STEP.read_start], steps[row, LONG_STEP.read_end] = size - end, size - start
        elif parent != NONE:
            steps[row, LONG_STEP.read_start] = start
        if parent != NONE:
            steps[row + backward, LONG_STEP.start], steps[row + backward, LONG_STEP.linked] = -overlap, 1
        node, end = parent, start + overlap
    return count + last + backward  # type: ignore[no-any-return]


@inlined
def _lies_further_on(blocks: Rows, block: int, turn: int) -> bool:
    """Whether the next block is on the same edge and too near to be on its next turn, as after a burst of errors."""
    in_edge = blocks[block + 1, BLOCK.edge_first] - blocks[block, BLOCK.edge_last]
    in_read = blocks[block + 1, BLOCK.read_first] - blocks[block, BLOCK.read_last]
    same = blocks[block + 1, BLOCK.edge] == blocks[block, BLOCK.edge]
    return bool(same and min(in_edge, in_read) > -limits.SEED_DRIFT and 2 * (in_read - in_edge) < turn)


@inlined
def _join(steps: Rows, first: int, count: int, left: int, entered: int, k: int) -> int:
    """Join the steps from `first` on to those before, if they fit. Returns the number of steps.

    The read left the graph at its base `left`, and came back at `entered`.
    """
    before, after = steps[first - 1], steps[first]
    gap = after[LONG_STEP.read_start] - before[LONG_STEP.read_end]
    unaligned = max(0, before[LONG_STEP.read_end] - left), max(0, entered - after[LONG_STEP.read_start])
    overlap = k + limits.MAX_EXCESS_OVERLAP + limits.DISTANCE_SLACK_SHARE * (unaligned[0] + unaligned[1])
    shift = abs(gap + before[LONG_STEP.length])
    if after[LONG_STEP.edge] == before[LONG_STEP.edge] and 2 * shift < before[LONG_STEP.length] - k:
        before[LONG_STEP.read_end] = after[LONG_STEP.read_end]
        for step in range(first + 1, count):
            copy_row(steps, step, steps, step - 1)
        return count - 1
    folds_back = after[LONG_STEP.edge] == before[LONG_STEP.edge] ^ 1
    if not folds_back and gap >= -overlap and max(unaligned) <= limits.MAX_UNALIGNED_END:
        shortest = min(before[LONG_STEP.length], after[LONG_STEP.length])
        after[LONG_STEP.start], after[LONG_STEP.linked] = max(gap, 1 - shortest), 0
    return count


@inlined
def _number_steps(steps: Rows, read: int, path: int) -> int:
    """Name the paths and add up their starts. Returns how many there are."""
    first = path
    for step in range(len(steps)):
        if steps[step, LONG_STEP.linked] == NONE:
            steps[step, LONG_STEP.start], steps[step, LONG_STEP.linked], path = 0, 0, path + 1
        else:
            steps[step, LONG_STEP.start] += steps[step - 1, LONG_STEP.start] + steps[step - 1, LONG_STEP.length]
        steps[step, LONG_STEP.read], steps[step, LONG_STEP.path] = read, path - 1
    return path - first


@subroutine
def _follow(
    aligner: Aligner, read: int, blocks: Rows, block: int, steps: Rows, count: int, sums: Ints
) -> tuple[int, int]:
    """Align from block to block for as long as that succeeds. Returns the last block and the number of steps."""
    size = edge_length(aligner.reads, read)
    while True:
        sums[TRACED.aligned] -= blocks[block, BLOCK.unseeded]
        at, edge, offset = blocks[block, BLOCK.read_last], blocks[block, BLOCK.edge], blocks[block, BLOCK.edge_last]
        if block + 1 < len(blocks) and _lies_further_on(blocks, block, steps[count - 1, LONG_STEP.length] - aligner.k):
            block += 1
            unseeded = blocks[block, BLOCK.read_first] - at
            sums[TRACED.aligned] -= unseeded * (unseeded > limits.MAX_EXPLAINED_SEED_GAP)
            continue
        extend(aligner, read, at, min(size, at + limits.MAX_UNSEEDED_BASES), edge, offset, blocks[block + 1 :])
        count = _add_steps(aligner, size, False, steps, count)
        sums[TRACED.aligned] -= _foreign_bases(aligner, at)
        if aligner.state[STATE.block] == NONE or count + MAX_NODES > len(steps):
            return block, count
        block += 1 + aligner.state[STATE.block]


@subroutine
def _trace(aligner: Aligner, read: int, blocks: Rows, seed: int, steps: Rows, sums: Ints) -> int:
    """The steps of one window of an oriented read. A step that begins a path has `linked` NONE."""
    size, state = edge_length(aligner.reads, read), aligner.state
    block = count = left = followed = 0
    may_jump = at_dead_end = False
    while block < len(blocks) and count + 2 * MAX_NODES <= len(steps):
        edge, at = blocks[block, BLOCK.edge], blocks[block, BLOCK.read_first] + seed
        if edge == UNKNOWN_BASES or blocks[block, BLOCK.read_last] < left:
            may_jump &= edge != UNKNOWN_BASES or at < left - limits.MAX_UNALIGNED_END
            block += 1
            continue
        # The last alignment may have run on along another copy of what this block holds.
        while count > followed and steps[count - 1, LONG_STEP.read_start] + aligner.k > at:
            count -= 1
        left = min(left, at)
        offset = edge_length(aligner.graph.edges, edge) - blocks[block, BLOCK.edge_first] - seed
        limit = size - max(left, at - limits.MAX_UNSEEDED_BASES)
        extend(aligner, read ^ 1, size - at, limit, edge ^ 1, offset, blocks[:0])
        first, count, entered = count, _add_steps(aligner, size, True, steps, count), size - state[STATE.at]
        sums[TRACED.aligned] -= _foreign_bases(aligner, size - at)
        steps[first, LONG_STEP.linked] = NONE
        at_dead_end |= _is_dead_end(aligner, steps[first, LONG_STEP.edge] ^ 1, state[STATE.read_end] - state[STATE.at])
        sums[TRACED.beyond] += (entered - left) * at_dead_end
        if may_jump:
            count = _join(steps, first, count, left, entered, aligner.k)
        block, count = _follow(aligner, read, blocks, block, steps, count, sums)
        followed, left = count - aligner.nodes[state[STATE.node], NODE.depth], state[STATE.at]
        sums[TRACED.aligned] += left - entered
        at_dead_end = _is_dead_end(aligner, steps[count - 1, LONG_STEP.edge], state[STATE.read_end] - left)
        block, may_jump = block + 1, True
    sums[TRACED.beyond] += (size - left) * at_dead_end
    return count


@kernel
def _trace_windows(
    aligner: Aligner, blocks: Rows, first_read: int, seed: int, steps: Rows, sums: Rows
) -> tuple[int, int, int]:
    """Trace windows while there is room. Returns how many blocks were used, and how many steps and sums written."""
    done = step_count = count = 0
    while done < len(blocks) and step_count + _MAX_STEPS <= len(steps) and count < len(sums):
        first, window = done, blocks[done, BLOCK.window]
        while done < len(blocks) and blocks[done, BLOCK.window] == window:
            done += 1
        read, own = read_of(window), steps[step_count : step_count + _MAX_STEPS]
        made = _trace(aligner, 2 * (read - first_read), blocks[first:done], seed, own, sums[count])
        # A window has fewer paths than bases, so paths that count from its first base are distinct.
        paths = _number_steps(own[:made], read, blocks[first, BLOCK.read_first] >> WINDOW_BITS << WINDOW_BITS)
        sums[count, TRACED.read], sums[count, TRACED.splits] = read, max(0, paths - 1)
        step_count, count = step_count + made, count + 1
    return done, step_count, count
