"""Groups and clusters of pairs, against a slow twin."""

from collections import defaultdict

import numpy as np
import pytest
from support import stacked

from ooc.engine.storage.tables import integer_spec, write_table
from ooc.graph.tables import REPEAT
from ooc.mapping.inserts import FF, FR, RF
from ooc.mapping.pairs import group_pairs
from ooc.mapping.tables import PAIR_CLUSTERS, PATH_PAIRS, READ_PLACES, UNPLACED

MODES = [
    {
        "mode": number,
        "library": library,
        "orientation": orientation,
        "mean": 100 + number,
        "sd": 10,
        "low": 70,
        "high": 150,
    }
    for number, (library, orientation) in enumerate([(0, FR), (1, RF), (1, FR), (2, FF)])
]


def turned(place):
    path, step, edge, before, after = place
    return path ^ 1, step, edge ^ 1, after, before


def slow_groups(places, roles):
    covered = defaultdict(list)
    for _, library, *both in places:
        for mode in (mode for mode in MODES if mode["library"] == library and UNPLACED not in (both[2], both[7])):
            left = turned(both[:5]) if mode["orientation"] == RF else both[:5]
            right = turned(both[5:]) if mode["orientation"] == FR else both[5:]
            left, right = (turned(right), turned(left)) if left[0] > right[0] ^ 1 else (left, right)
            parts = roles[left[2] >> 1][0] - left[3], roles[right[2] >> 1][0] - right[4]
            if max(parts) <= mode["high"] + mode["sd"]:
                is_plain = left[2] == right[2] and sum(parts) - roles[left[2] >> 1][0] >= mode["low"] - mode["sd"]
                covered[mode["mode"], *left[:3], *right[:3]].append((sum(parts), is_plain))
    for key, found in covered.items():
        bases, are_plain = zip(*found, strict=True)
        role = REPEAT if any(are_plain) else max(roles[key[3] >> 1][1], roles[key[6] >> 1][1])
        gap = int(sum(MODES[key[0]]["mean"] - each for each in bases) / len(bases))
        yield *key, gap, len(bases) if len(set(bases)) > 1 else 1, role


def slow_clusters(groups):
    gaps = defaultdict(list)
    for mode, _, _, left, _, _, right, gap, pairs, role in groups:
        gaps[*min((left, right), (right ^ 1, left ^ 1)), mode] += [gap] * pairs * (role > REPEAT)
    return sorted(
        (*key, MODES[key[2]]["library"], len(own), int(sum(own) / len(own))) for key, own in gaps.items() if own
    )


@pytest.mark.parametrize("count", [0, 20_000])
def test_pairs_are_grouped_and_clustered_as_by_the_twin(task, new_job, count):
    rng = np.random.default_rng(0)
    roles = np.column_stack([rng.integers(100, 200, 12), rng.integers(0, 3, 12)])

    def mates():
        edge, margins = rng.integers(UNPLACED, 24, count), rng.integers(-30, 90, (2, count)) // 20 * 20
        long = rng.integers(0, 2, count) * (edge != UNPLACED)
        return [edge + (long << 61), 200 * long, edge, *margins]

    places = np.column_stack([np.arange(count), rng.integers(0, 4, count), *mates(), *mates()])
    stored = write_table(task, READ_PLACES, [places]), write_table(task, integer_spec("length", "role"), [roles])
    pairs, clusters = group_pairs(new_job(), stored[0], MODES, stored[1])

    def rows_of(table, spec):
        return list(map(tuple, stacked(table.rows(*spec.columns), len(spec.columns)).tolist()))

    groups = sorted(slow_groups(places.tolist(), roles.tolist()))
    assert sorted(rows_of(pairs, PATH_PAIRS)) == [group[:-1] for group in groups]
    assert len(groups) >= count // 10
    assert rows_of(clusters, PAIR_CLUSTERS) == slow_clusters(groups)
