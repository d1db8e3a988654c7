"""Adding up the placed pairs: those on the same two read paths, and the clusters of those between two edges."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Ints, Rows
from ooc.engine.sort.rows import bit_fields, make_rows, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter
from ooc.engine.sort.streams import reduced, summed
from ooc.engine.storage.files import File
from ooc.engine.storage.packed import rows_at, write_packed
from ooc.engine.storage.paged import Paged, open_paged
from ooc.engine.storage.tables import Table, TableWriter, write_table
from ooc.graph.tables import REPEAT
from ooc.mapping.inserts import FR, RF
from ooc.mapping.tables import PAIR_CLUSTERS, PATH_PAIRS, PLACE, READ_PLACES, UNPLACED

EDGE_ROLE = row_layout("length", "role")
_KEYS = ("left_edge", "left_path", "right_path", "right_edge", "steps_and_mode")
_LEFT_STEP, _RIGHT_STEP, _MODE = bit_fields(8, 8, 47)
# A pair that runs from left to right, and the bases of its two edges that lie outside it.
_TURNED = row_layout(*_KEYS, "before", "after")
# Pairs with the same keys. What they cover of their two edges is at least `least` and at most `most`.
_GROUP = row_layout(*_KEYS, "pairs", "gaps", "least", "most", "role")
_LINKED = row_layout("source", "target", "mode", "pairs", "gaps")
Modes = Sequence[Mapping[str, Any]]


def pack_roles(task: Task, roles: Table) -> File:
    """Rows of EDGE_ROLE by id, for `rows_at`."""
    return write_packed(task, roles.rows(*EDGE_ROLE._fields), len(EDGE_ROLE))


def group_pairs(job: Job[Any], places: Table, modes: Modes, roles: Table) -> tuple[Table, Table]:
    """The tables `path_pairs` and `pair_clusters`. Pairs are sorted to their edges, to read the roles about once."""
    turned = job.shuffle("pairs", job.map("turn", _turn_pairs, places.split(), modes))
    packed = job.run("pack-roles", pack_roles, roles)
    pairs, linked = zip(*job.map("pairs", _add_up_pairs, turned, modes, packed), strict=True)
    job.drop(turned, packed)
    ranges = job.shuffle("clusters", linked)
    clusters = job.map("clusters", _add_up_clusters, ranges, modes)
    job.drop(ranges)
    return Table.joined(pairs), Table.joined(clusters)


def _turn_pairs(task: Task, places: Table, modes: Modes) -> Sorted:
    """A pair is read under each mode of its library."""
    turned = Sorter(task, _TURNED, keys=len(_KEYS), share=3)
    for rows in places.rows(*[*READ_PLACES.columns][1:]):
        libraries, first, second = np.split(rows, [1, 1 + len(PLACE)], axis=1)
        are_placed = (first[:, PLACE.edge] != UNPLACED) & (second[:, PLACE.edge] != UNPLACED)
        present = set(np.unique(libraries).tolist())
        for mode in (mode for mode in modes if mode["library"] in present):
            own = np.flatnonzero(are_placed & (libraries[:, 0] == mode["library"]))
            turned.add(_left_to_right(first[own], second[own], mode))
    return turned.finish()


def _reversed(places: Rows) -> Rows:
    path, step, edge, before, after = places.T
    return make_rows(PLACE, path=path ^ 1, step=step, edge=edge ^ 1, before=after, after=before)


def _left_to_right(first: Rows, second: Rows, mode: Mapping[str, Any]) -> Rows:
    """A mate is turned so that both run one way, and then the whole pair so that the lesser path leads."""
    first = _reversed(first) if mode["orientation"] == RF else first
    second = _reversed(second) if mode["orientation"] == FR else second
    mirrored = np.flatnonzero(first[:, PLACE.path] > second[:, PLACE.path] ^ 1)
    first[mirrored], second[mirrored] = _reversed(second[mirrored]), _reversed(first[mirrored])
    return make_rows(
        _TURNED,
        left_edge=first[:, PLACE.edge],
        left_path=first[:, PLACE.path],
        right_path=second[:, PLACE.path],
        right_edge=second[:, PLACE.edge],
        steps_and_mode=first[:, PLACE.step] | second[:, PLACE.step] << _RIGHT_STEP.shift | mode["mode"] << _MODE.shift,
        before=first[:, PLACE.before],
        after=second[:, PLACE.after],
    )


def _add_up_pairs(task: Task, turned: Sorted, modes: Modes, roles: File) -> tuple[Table, Sorted]:
    """PATH_PAIRS, and rows of _LINKED for those whose edges are not both repeats.

    Pairs that all start and end at the same bases are duplicates of one fragment, and count once.
    """
    writer, linked = TableWriter(task, PATH_PAIRS), Sorter(task, _LINKED, keys=3, share=6)
    for rows in reduced(_measured(turned.batches(task, 6), modes, open_paged(task, roles, 6)), _joined):
        left, left_path, right_path, right, packed, pairs, gaps, least, most, role = rows.T.copy()
        gap, pairs, mode = _quotient(gaps, pairs), np.where(least == most, 1, pairs), packed >> _MODE.shift
        writer.add(
            mode=mode,
            left_path=left_path,
            left_step=packed & _LEFT_STEP.mask,
            left_edge=left,
            right_path=right_path,
            right_step=packed >> _RIGHT_STEP.shift & _RIGHT_STEP.mask,
            right_edge=right,
            gap=gap,
            pairs=pairs,
        )
        # Of a cluster's two directions, the one with the lesser source is stored.
        source, target = np.minimum(left, right ^ 1), np.where(left <= right ^ 1, right, left ^ 1)
        rows = make_rows(_LINKED, source=source, target=target, mode=mode, pairs=pairs, gaps=gap * pairs)
        linked.add(rows[role > REPEAT])
    return writer.finish(), linked.finish()


def _measured(batches: Iterator[Rows], modes: Modes, roles: Paged) -> Iterator[Rows]:
    """A _GROUP of one for each pair, unless a mate lies further inside its edge than an insert reaches."""
    mean, reach = _of_modes(modes, "mean"), _of_modes(modes, "high") + _of_modes(modes, "sd")
    low = np.maximum(1, _of_modes(modes, "low") - _of_modes(modes, "sd"))
    for rows in batches:
        left, right = (
            rows_at(roles, rows[:, edge] >> 1, len(EDGE_ROLE)) for edge in (_TURNED.left_edge, _TURNED.right_edge)
        )
        on_left = left[:, EDGE_ROLE.length] - rows[:, _TURNED.before]
        on_right = right[:, EDGE_ROLE.length] - rows[:, _TURNED.after]
        mode, covered = rows[:, _TURNED.steps_and_mode] >> _MODE.shift, on_left + on_right
        # Mates that fit on one edge as they lie do not link its end to its start.
        is_plain = (rows[:, _TURNED.left_edge] == rows[:, _TURNED.right_edge]) & (
            covered - left[:, EDGE_ROLE.length] >= low[mode]
        )
        groups = make_rows(
            _GROUP,
            **dict(zip(_KEYS, rows.T, strict=False)),
            pairs=1,
            gaps=mean[mode] - covered,
            least=covered,
            most=covered,
            role=np.where(is_plain, REPEAT, np.maximum(left[:, EDGE_ROLE.role], right[:, EDGE_ROLE.role])),
        )
        yield groups.compress(np.maximum(on_left, on_right) <= reach[mode], axis=0)


def _joined(rows: Rows) -> Rows:
    firsts = np.flatnonzero(np.append(True, (rows[1:, : len(_KEYS)] != rows[:-1, : len(_KEYS)]).any(axis=1)))
    groups = rows.take(firsts, axis=0)
    combined = {_GROUP.pairs: np.add, _GROUP.gaps: np.add, _GROUP.least: np.minimum, _GROUP.most: np.maximum}
    for column, combine in (combined | {_GROUP.role: np.minimum}).items():
        groups[:, column] = combine.reduceat(rows[:, column], firsts)
    return groups


def _add_up_clusters(task: Task, linked: Sorted, modes: Modes) -> Table:
    libraries, batches = _of_modes(modes, "library"), (rows.T for rows in summed(linked.batches(task), linked.keys))
    clusters = (
        np.column_stack([source, target, mode, libraries[mode], pairs, _quotient(gaps, pairs)])
        for source, target, mode, pairs, gaps in batches
    )
    return write_table(task, PAIR_CLUSTERS, clusters)


def _of_modes(modes: Modes, name: str) -> Ints:
    return np.array([mode[name] for mode in modes], np.int64)


def _quotient(sums: Ints, counts: Ints) -> Ints:
    """Rounded towards zero, as in the queries that take these means further."""
    return np.sign(sums) * (np.abs(sums) // counts)
