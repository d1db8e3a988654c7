import numpy as np
import pytest
from support import bytes_held, make_task, stacked

from ooc.engine.sort.ranking import END, LIST_NODE, RANK, rank_in_steps, rank_lists
from ooc.engine.sort.sorting import sort
from ooc.engine.sort.streams import columns
from ooc.engine.system.budget import Budget


def made_lists(count, longest, first_id):
    """Shuffled lists, a third of them cycles, and the ranks that walking them gives."""
    rng = np.random.default_rng(count + longest)
    ids = (first_id + rng.permutation(3 * count)[:count]).tolist()
    nodes, ranks = [], []
    while ids:
        size = int(rng.integers(1, longest + 1))
        members, ids = ids[:size], ids[size:]
        weights, closed = rng.integers(1, 1 << 34, len(members)).tolist(), rng.random() < 1 / 3
        if closed:
            at = members.index(min(members))
            members = members[at:] + members[:at]
        nodes += zip(members, [*members[1:], members[0] if closed else END], weights, strict=True)
        offsets = np.cumsum([0, *weights]).tolist()
        ranks += [[node, members[0], offsets[at], closed * offsets[-1]] for at, node in enumerate(members)]
    return np.array(nodes, np.int64).reshape(-1, 3), sorted(ranks)


@pytest.mark.parametrize(("count", "longest"), [(0, 1), (1, 1), (200, 20), (5000, 1), (5000, 3), (12_000, 4000)])
def test_ranks_equal_a_walk_along_each_list(task, count, longest):
    nodes, expected = made_lists(count, longest, first_id=2 * 10**10)
    ranks = rank_lists(task, sort(task, [nodes], LIST_NODE, keys=1))
    assert stacked(ranks.batches(task), 4).tolist() == expected


def test_ranking_as_tasks_gives_the_same_ranks_and_leaves_no_other_file(new_job, task, tmp_path):
    nodes, expected = made_lists(5000, 300, first_id=7)
    job = new_job()
    ranks = rank_in_steps(job, "rank", job.run("nodes", sort, [nodes], LIST_NODE, 1))
    assert {*tmp_path.rglob("*.rows")} == {file.path for file in ranks.files}
    assert stacked(ranks.batches(task), 4).tolist() == expected


def test_a_cycle_20_times_the_budget_is_ranked_in_bounded_memory(tmp_path):
    task = make_task(tmp_path, Budget(task_bytes=1 << 20, fan_in=48))
    order = np.random.default_rng(0).permutation(20 * task.budget.task_bytes // 24)
    nodes = sort(task, [columns(order, np.roll(order, -1), 1)], LIST_NODE, keys=1)
    rank_lists(task, sort(task, [made_lists(2000, 50, 0)[0]], LIST_NODE, keys=1))
    with bytes_held() as held:
        ranks = rank_lists(task, nodes)
    assert (
        stacked(ranks.batches(task), 4)[np.roll(order, -order.argmin()), RANK.offset] == np.arange(len(order))
    ).all()
    # At this size the records of its thousands of files weigh more than its buffers.
    assert held.peak < 4 * task.budget.task_bytes
