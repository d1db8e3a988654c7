"""Queries over tables of any size, as steps with a task for each range of a key.

A task gets its range of each table that is `split`, and of each other table the rows `matching` those. It scans the
columns of both to find them. A table that is given as it is must be small, or be read only by sums that stream.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ooc.engine.execute.steps import Steps
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.sort.rows import Layout
from ooc.engine.sort.sorting import Sorted, sort
from ooc.engine.sql.queries import query_text
from ooc.engine.sql.session import Part, Session, scratch_spec
from ooc.engine.storage.tables import Table, TableSpec, write_table

# What a row of a split table costs a task, with the rows that match it and those that are made of it.
ROW_BYTES = 384
# Starting a session costs as much as querying so many rows.
MIN_RANGE_ROWS = 4096
_SAMPLES_A_RANGE = 32
_Tables = Mapping[str, Table | Part]


def split(table: Table, *keys: str, has_bases: bool = False) -> Part:
    """Each row goes to the range of each of its keys."""
    return Part(table, keys, has_bases=has_bases)


def matching(table: Table, *keys: str, has_bases: bool = False, **wanted: str | tuple[str, ...]) -> Part:
    """`wanted` has expressions over other tables of the session. A query must not mind being given more rows."""
    each = {name: (own,) if isinstance(own, str) else own for name, own in wanted.items()}
    return Part(table, keys, each, has_bases)


class Queries:
    """Runs a stage's queries by ranges. A query sees its range as `$low` up to `$high`.

    Where a method takes several queries, the session makes all but the last, and that gives the result.
    """

    def __init__(self, steps: Steps, values: Mapping[str, Any] | None = None, name: str = "") -> None:
        self.steps, self.values, self._name, self._uses = steps, dict(values or {}), name, Counter[str]()

    def step_for(self, query: str) -> str:
        """A name that no other step has."""
        self._uses[name := Path(query).name] += 1
        return f"{self._name}{name}" + f"-{self._uses[name]}" * (self._uses[name] > 1)

    def map(
        self, name: str, function: Callable[..., Any], *shared: Any, row_bytes: int = ROW_BYTES, **tables: Table | Part
    ) -> list[Any]:
        """The results of `function(task, session, *shared)` for each range, in order."""
        step, cut = (
            self.step_for(name),
            [each for each in tables.values() if isinstance(each, Part) and not each.wanted],
        )
        rows, budget = (
            sum(len(each.table) * len(each.keys) for each in cut),
            self.steps.budget,
        )
        count = min(budget.ranges(rows, row_bytes), 1 + rows * row_bytes // (MIN_RANGE_ROWS * ROW_BYTES))
        if count > 1:
            (bounds,) = self.steps.map(f"{step}-bounds", _find_bounds, [count], cut, rows)
        else:
            most, bounds = budget.items(row_bytes, 1), ()
            tables = {name: _whole_if_small(each, most) for name, each in tables.items()}
        ranges = list(pairwise([-LARGEST, *bounds, LARGEST]))
        return self.steps.map(step, _in_range, ranges, tables, self.values, function, *shared)

    def table(
        self, *queries: str, spec: TableSpec | None = None, row_bytes: int = ROW_BYTES, **tables: Table | Part
    ) -> Table:
        return self.tables(*queries[:-1], saved={queries[-1]: spec}, row_bytes=row_bytes, **tables)[0]

    def tables(
        self, *made: str, saved: Mapping[str, TableSpec | None], row_bytes: int = ROW_BYTES, **tables: Table | Part
    ) -> list[Table]:
        """A table for each of the queries `saved`."""
        parts = self.map(next(iter(saved)), _save, made, saved, row_bytes, row_bytes=row_bytes, **tables)
        return [Table.joined(own) for own in zip(*parts, strict=True)]

    def numbered(
        self, *queries: str, columns: Sequence[str], size: str = "", spec: TableSpec | None = None, **tables: Any
    ) -> Table:
        """As `table`, where each range numbers these columns by itself and is then moved past those before it.

        `size` is the sum that says how many numbers a range takes. By default that is the first column's values.
        """
        size = size or f"count(DISTINCT {columns[0]})"
        parts, sizes = zip(*self.map(queries[-1], _save_and_measure, queries, size, **tables), strict=True)
        if len(parts) == 1 and not spec:
            return Table.joined(parts)
        moves = list(zip(parts, accumulate(sizes, initial=0), strict=False))
        moved = Table.joined(self.steps.map(self.step_for("numbers"), _move_numbers, moves, columns, spec))
        self.steps.drop(parts)
        return moved

    def sorted(self, *queries: str, layout: Layout, keys: int = 1, **tables: Any) -> Sorted:
        parts = self.map(queries[-1], _sort, queries, layout, keys, **tables)
        return self.steps.gather(self.step_for("sorted"), parts)

    def rows(self, *queries: str, **tables: Any) -> list[dict[str, Any]]:
        """The few rows of each range."""
        return [row for rows in self.map(queries[-1], _fetch, queries, **tables) for row in rows]


def _whole_if_small(table: Table | Part, most: int) -> Table | Part:
    return table.table if isinstance(table, Part) and (not table.wanted or len(table.table) <= most) else table


def _find_bounds(task: Task, count: int, parts: list[Part], rows: int) -> list[int]:
    sql = Session(task, None, **{f"part_{number}": part.table for number, part in enumerate(parts)})
    keys = (f"SELECT {key} AS key FROM part_{number}" for number, part in enumerate(parts) for key in part.keys)
    query = query_text("engine/sampled_keys").format(keys=" UNION ALL ".join(keys))
    sample = sorted(row["key"] for row in sql.all_of(query, stride=max(1, rows // count // _SAMPLES_A_RANGE)))
    return sorted({sample[len(sample) * part // count] for part in range(1, count)}) if sample else []


def _in_range(
    task: Task, bounds: tuple[int, int], tables: _Tables, values: dict[str, Any], function: Any, *shared: Any
) -> Any:
    low, high = bounds
    own = {name: replace(each, low=low, high=high) if isinstance(each, Part) else each for name, each in tables.items()}
    sql = Session(task, values | {"low": low, "high": high}, **own)
    result = function(task, sql, *shared)
    sql.close()
    return result


def after_making(sql: Session, queries: Sequence[str]) -> str:
    """Make all of these queries but the last, and return that."""
    for query in queries[:-1]:
        sql.make(query)
    return queries[-1]


def _save(
    task: Task, sql: Session, made: Sequence[str], saved: Mapping[str, TableSpec | None], row_bytes: int
) -> list[Table]:
    after_making(sql, [*made, ""])
    return [sql.save(query, spec, row_bytes // 6) for query, spec in saved.items()]


def _save_and_measure(task: Task, sql: Session, queries: Sequence[str], size: str) -> tuple[Table, int]:
    sql.attach(saved=(table := sql.save(after_making(sql, queries))))
    return table, sql.all_of(f"SELECT coalesce({size}, 0)::BIGINT AS size FROM saved")[0]["size"]


def _move_numbers(task: Task, move: tuple[Table, int], columns: Sequence[str], spec: TableSpec | None) -> Table:
    def moved(batch: pa.RecordBatch) -> pa.RecordBatch:
        own = [pc.add(batch[name], move[1]) if name in columns else batch[name] for name in batch.schema.names]
        return pa.record_batch(own, batch.schema.names)

    return write_table(task, spec or scratch_spec(move[0].schema), map(moved, move[0].batches()))


def _sort(task: Task, sql: Session, queries: Sequence[str], layout: Layout, keys: int) -> Sorted:
    return sort(task, sql.rows(after_making(sql, queries), layout), layout, keys=keys, share=12)


def _fetch(task: Task, sql: Session, queries: Sequence[str]) -> list[dict[str, Any]]:
    return sql.all_of(query_text(after_making(sql, queries)))
