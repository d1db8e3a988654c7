"""Queries by ranges give what one query over whole tables gives, and each task holds only its share."""

import numpy as np
import pytest
from support import stacked

from ooc.engine.sql import ranges
from ooc.engine.sql.ranges import Queries, matching, split
from ooc.engine.storage.tables import integer_spec, to_rows, write_table

TEXTS = {
    "sums": "SELECT id, sum(weight)::BIGINT AS weight FROM links JOIN weights ON key = other GROUP BY id",
    "ends": "SELECT id, other FROM links WHERE other >= $low AND other < $high",
    "ranks": "SELECT id, dense_rank() OVER (ORDER BY id) - 1 AS number FROM links GROUP BY id",
    "held": "SELECT (SELECT count(*) FROM links) AS links, (SELECT count(*) FROM weights) AS weights",
}


@pytest.fixture
def made(task, new_job, monkeypatch, tmp_path):
    for name, text in TEXTS.items():
        (tmp_path / f"{name}.sql").write_text(text)
    monkeypatch.setattr(ranges, "MIN_RANGE_ROWS", 500)
    rng = np.random.default_rng(0)
    links, weights = rng.integers(0, 2000, (4000, 2)), np.stack([np.arange(20_000), rng.integers(0, 9, 20_000)], 1)
    tables = (
        write_table(task, integer_spec("id", "other"), [links]),
        write_table(task, integer_spec("key", "weight"), [weights]),
    )
    return Queries(new_job()), {name: str(tmp_path / name) for name in TEXTS}, links, weights, *tables


def rows_of(table, width):
    return sorted(map(tuple, stacked(map(to_rows, table.batches()), width).tolist()))


def test_a_join_by_ranges_is_the_whole_join_and_a_task_holds_only_its_share(made):
    sql, names, links, weights, link_table, weight_table = made
    parts = {"links": split(link_table, "id"), "weights": matching(weight_table, "key", links="other")}
    sums = np.bincount(links[:, 0], weights[links[:, 1], 1])
    assert rows_of(sql.table(names["sums"], **parts), 2) == [(each, sums[each]) for each in np.unique(links[:, 0])]
    held = sql.rows(names["held"], **parts)
    assert len(held) > 5 and sum(each["links"] for each in held) == len(links)
    assert max(max(each.values()) for each in held) < 2 * len(links) / len(held)


def test_a_row_with_two_keys_goes_to_the_range_of_each(made):
    sql, names, links, _, link_table, _ = made
    ends = sql.table(names["ends"], links=split(link_table, "id", "other"))
    assert rows_of(ends, 2) == sorted(map(tuple, links.tolist()))


def test_the_numbers_of_ranges_follow_each_other(made):
    sql, names, links, _, link_table, _ = made
    numbered = sql.numbered(names["ranks"], columns=["number"], links=split(link_table, "id"))
    assert rows_of(numbered, 2) == [(each, number) for number, each in enumerate(np.unique(links[:, 0]))]
