"""The one memory budget from which every buffer, thread count and DuckDB limit is derived."""

from dataclasses import dataclass, replace

MIB = 1 << 20
SMALLEST_CAP = 512 * MIB
# The interpreter, its libraries and the loaded kernels.
RESERVED_BYTES = 280 * MIB
# What DuckDB holds beyond its own `memory_limit`, and the batches that it hands to us.
SQL_OVERHEAD_BYTES = 80 * MIB
SQL_BYTES_PER_THREAD = 72 * MIB
# Work that would fit in fewer tasks is still cut into up to so many, each of at least this share of a full one.
SPREAD_TASKS, SPREAD_SHARE = 16, 4


@dataclass(frozen=True)
class Budget:
    """The memory cap and the threads of a run, and how they are shared out.

    `task_bytes` and `fan_in` fix the task boundaries, so they never follow the cap: more memory runs more tasks at
    once. Only tests shrink the two, to make small inputs spill. So many `runs` share the process and its cap, each with
    these `threads`.
    """

    memory: int = SMALLEST_CAP
    threads: int = 1
    task_bytes: int = 96 * MIB
    fan_in: int = 256
    runs: int = 1

    def shared_by(self, runs: int) -> "Budget":
        """The budget of each of so many runs, which are no more than the workers."""
        return replace(self, threads=self.workers // runs, runs=runs)

    @property
    def workers(self) -> int:
        """How many tasks run at once; the allocator's slack adds an eighth to each."""
        return max(1, min(self.threads, (self.memory - RESERVED_BYTES) // (self.task_bytes * 9 // 8)))

    @property
    def spare_bytes(self) -> int:
        """For arrays that tasks share: most of what they leave of a cap above the smallest."""
        held = RESERVED_BYTES + self.runs * self.workers * self.task_bytes * 9 // 8
        return max(0, self.memory - max(SMALLEST_CAP, held)) * 3 // 4 // self.runs

    @property
    def session_bytes(self) -> int:
        """DuckDB's limit in a task."""
        return SQL_BYTES_PER_THREAD + self.spare_bytes // self.workers

    @property
    def sql_bytes(self) -> int:
        """DuckDB's limit for a user's query. What DuckDB holds unseen grows with it."""
        return self.memory - RESERVED_BYTES - SQL_OVERHEAD_BYTES - max(0, self.memory - SMALLEST_CAP) // 4

    @property
    def sql_threads(self) -> int:
        return max(1, min(self.threads, self.sql_bytes // SQL_BYTES_PER_THREAD))

    def items(self, item_bytes: int, share: int) -> int:
        """How many items fill one `share`-th of a task's memory."""
        return max(1, self.task_bytes // share // item_bytes)

    def ranges(self, items: int, item_bytes: int) -> int:
        """How many tasks share these items, of which each costs a task so many bytes."""
        full = self.items(item_bytes, 1)
        return max(1, -(-items // full), min(SPREAD_TASKS, items * SPREAD_SHARE // full))
