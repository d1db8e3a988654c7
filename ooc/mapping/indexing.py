"""Making the evidence that walks read from the read paths and the pairs, in steps over ranges of edges and paths."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ooc.engine.execute.steps import Steps, with_first_rows
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import make_rows, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter, sort
from ooc.engine.sort.streams import ABSENT, Cursor, whole_groups
from ooc.engine.storage.files import File
from ooc.engine.storage.packed import rows_at, write_lists, write_packed
from ooc.engine.storage.paged import open_paged
from ooc.engine.storage.tables import Table, TableWriter, integer_spec
from ooc.graph.tables import REPEAT
from ooc.mapping.evidence import COUNT, FIRST, ITEM, NO_MATE, REVERSED, STEPS, EvidenceFiles
from ooc.mapping.pairs import EDGE_ROLE, pack_roles
from ooc.mapping.tables import PATH_PAIRS, READ_PATH_STEP

_KEYED_ITEM = row_layout("edge", *ITEM._fields)
_STEP_ALONG = row_layout("middle", *READ_PATH_STEP._fields, "steps")
# A forward path's word, with no step marked.
_PATH_WORD = row_layout("path", "word")
# A group of pairs, with the forward path of one mate to sort by. A word lacks its path until that has been looked up.
_MATES = row_layout("path", "edge", "word", "other_path", "other_edge", "other_word", "gap", "count_and_mode")
_TURN = 1 << REVERSED.shift


def index_evidence(job: Steps, read_paths: Table, path_pairs: Table, roles: Table) -> EvidenceFiles:
    """Paths are stored in the order of their middle edges, so that those which a walk meets share pages."""
    along = job.shuffle("along", job.map("along", _sort_along, read_paths.split()))
    (packed,) = job.map("pack-roles", pack_roles, [roles])
    listed = job.map("reads", _list_reads, with_first_rows(job, "count", along), packed)
    job.drop(along, packed)
    edges, path_words, read_items = zip(*listed, strict=True)
    words = job.gather("words", path_words)
    by_left = job.shuffle("left", job.map("pairs", _sort_pairs, path_pairs.split()))
    by_right = job.shuffle("right", job.map("left", _look_up_left, by_left, words))
    job.drop(by_left)
    pair_items = job.map("right", _look_up_right, by_right, words)
    job.drop(by_right, words)
    arrays: list[Any] = [job.gather("items", [*read_items, *pair_items]), Table.joined(edges)]
    files = EvidenceFiles(*job.map("evidence", _pack, arrays, len(roles)))
    job.drop(arrays)
    return files


def _sort_along(task: Task, read_paths: Table) -> Sorted:
    def placed(rows: Rows) -> Rows:
        firsts = np.flatnonzero(rows[:, READ_PATH_STEP.step] == 0)
        steps = np.diff(firsts, append=len(rows))
        middle = rows[firsts + steps // 2, READ_PATH_STEP.edge]
        return np.column_stack([middle.repeat(steps), rows, steps.repeat(steps)])

    paths = whole_groups(read_paths.rows(*READ_PATH_STEP._fields), LARGEST)
    return sort(task, map(placed, paths), _STEP_ALONG, keys=3, share=2)


def _list_reads(task: Task, numbered: tuple[Sorted, int], roles_file: File) -> tuple[Table, Sorted, Sorted]:
    """The edges of the paths end to end, their rows of _PATH_WORD, and for each edge the paths that go on from it.

    A repeat has only the paths that start on it, which saves most of the items.
    """
    (along, before), roles = numbered, open_paged(task, roles_file, 8)
    edges, words = TableWriter(task, integer_spec("edge")), Sorter(task, _PATH_WORD, keys=1, share=8)
    items = Sorter(task, _KEYED_ITEM, keys=1)
    for rows in along.batches(task, 8):
        _, path, step, edge, reads, steps = rows.T
        word = (np.arange(before, before := before + len(rows)) - step) << FIRST.shift | steps << STEPS.shift
        edges.add(edge=edge.copy())
        words.add(make_rows(_PATH_WORD, path=path, word=word)[step == 0])
        is_trusted = rows_at(roles, edge >> 1, len(EDGE_ROLE))[:, EDGE_ROLE.role] > REPEAT
        for strand, taken in enumerate((step, steps - 1 - step)):
            at = np.flatnonzero((taken < steps - 1) & (is_trusted | (taken == 0)))
            own, count = word[at] | strand * _TURN | step[at], reads[at] << COUNT.shift
            items.add(make_rows(_KEYED_ITEM, edge=edge[at] ^ strand, own=own, mate=NO_MATE, count_and_mode=count))
    return edges.finish(), words.finish(), items.finish()


def _sort_pairs(task: Task, path_pairs: Table) -> Sorted:
    """Rows of _MATES by their left paths, for the pairs whose reads differ in their paths."""

    def mates(rows: Rows) -> Rows:
        mode, left_path, left_step, left, right_path, right_step, right, gap, pairs = rows.T
        return make_rows(
            _MATES,
            path=left_path & ~1,
            edge=left,
            word=(left_path & 1) * _TURN | left_step,
            other_path=right_path & ~1,
            other_edge=right,
            other_word=(right_path & 1) * _TURN | right_step,
            gap=gap,
            count_and_mode=pairs << COUNT.shift | mode,
        ).compress((left != right) | (left_path != right_path), axis=0)

    return sort(task, map(mates, path_pairs.rows(*PATH_PAIRS.columns)), _MATES, keys=1, share=2)


def _with_words(task: Task, mates: Sorted, words: Sorted) -> Iterator[Rows]:
    """Complete the word of each row's first mate, and swap the mates. A path that is not stored is one edge."""
    stored = Cursor(words.between(mates.low, mates.high).batches(task, 8), _PATH_WORD)
    swapped = np.array([*_MATES[_MATES.other_path : _MATES.gap], *_MATES[: _MATES.other_path], *_MATES[_MATES.gap :]])
    for rows in mates.batches(task, 6):
        word = stored.find(path := rows[:, _MATES.path])[:, _PATH_WORD.word]
        rows[:, _MATES.word] |= np.where(word == ABSENT, path >> 1 << FIRST.shift | 1 << STEPS.shift, word)
        yield rows.take(swapped, axis=1)


def _look_up_left(task: Task, mates: Sorted, words: Sorted) -> Sorted:
    return sort(task, _with_words(task, mates, words), _MATES, keys=1, share=2)


def _look_up_right(task: Task, mates: Sorted, words: Sorted) -> Sorted:
    """Each group of pairs is an item of its left edge, and turned round, of its right one."""
    items = Sorter(task, _KEYED_ITEM, keys=1, share=2)
    for _, left, own, _, right, mate, gap, count in (rows.T for rows in _with_words(task, mates, words)):
        items.add(make_rows(_KEYED_ITEM, edge=left, own=own, mate=mate, gap=gap, count_and_mode=count))
        own, mate = mate ^ _TURN, own ^ _TURN
        items.add(make_rows(_KEYED_ITEM, edge=right ^ 1, own=own, mate=mate, gap=gap, count_and_mode=count))
    return items.finish()


def _pack(task: Task, rows: Sorted | Table, edges: int) -> Any:
    """The items or the steps."""
    if isinstance(rows, Table):
        return write_packed(task, rows.rows("edge"))
    return write_lists(task, rows.batches(task, 2), 2 * edges, len(ITEM))
