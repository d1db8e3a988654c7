"""How a long sequence is cut into the rows of a table, each with its `start`."""

from ooc.engine.system.budget import Budget


def row_bases_of(budget: Budget) -> int:
    """The most bases in a stored row: 1,048,576 unless a test shrinks the task. Rows pack into whole words."""
    return 32 * budget.items(32, 96)
