"""The one memory budget from which every buffer, thread count and DuckDB limit is derived."""

from dataclasses import dataclass, replace
from math import isqrt

MIB = 1 << 20
SMALLEST_CAP = 512 * MIB
# The interpreter, its libraries and the loaded kernels.
RESERVED_BYTES = 280 * MIB
# What DuckDB holds beyond its own `memory_limit`, and the batches that it hands to us.
SQL_OVERHEAD_BYTES = 80 * MIB
SQL_BYTES_PER_THREAD = 72 * MIB
# Work that would fit in fewer tasks is still cut into up to SPREAD_TASKS. Each task reads a file of each task before
# it, so what that costs grows with their number squared, and so does the work that they must have: this much for one.
SPREAD_TASKS, SPREAD_BYTES = 64, MIB
# So many threads hardly ever wait for each other's GIL.
WORKERS_A_PROCESS = 2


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
        """How many tasks run at once."""
        return max(1, min(self.threads, (self.memory - RESERVED_BYTES) // self._worker_bytes))

    @property
    def process_workers(self) -> list[int]:
        """How many of a run's workers are in each worker process. Each holds the libraries again, and so needs room.

        A single run keeps its share of the workers in its own process, and runs that share one keep none.
        """
        own, room = int(self.runs == 1), (self.memory - self._held_bytes) // RESERVED_BYTES // self.runs
        count = min(-(-self.workers // WORKERS_A_PROCESS), own + max(0, room))
        return [(self.workers + process) // count for process in range(own, count)]

    def process_bytes(self, workers: int) -> int:
        """The part of the cap that a worker process with so many workers may hold."""
        return RESERVED_BYTES + workers * (self._worker_bytes + self._spare_a_worker)

    @property
    def spare_bytes(self) -> int:
        """For arrays that the tasks of one process share: most of what they leave of a cap above the smallest."""
        return self._spare_a_worker * (self.workers // (len(self.process_workers) + (self.runs == 1) or 1))

    @property
    def session_bytes(self) -> int:
        """DuckDB's limit in a task."""
        return SQL_BYTES_PER_THREAD + self._spare_a_worker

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

    def ranges(self, items: int, item_bytes: int, overhead: int = 1) -> int:
        """How many tasks share these items of so many bytes each. A task has the `overhead` of so many plain ones."""
        spread = min(SPREAD_TASKS, isqrt(items * item_bytes // (SPREAD_BYTES * overhead)))
        return max(1, -(-items // self.items(item_bytes, 1)), spread)

    @property
    def _worker_bytes(self) -> int:
        """The allocator's slack adds an eighth to a task."""
        return self.task_bytes * 9 // 8

    @property
    def _held_bytes(self) -> int:
        return RESERVED_BYTES + self.runs * self.workers * self._worker_bytes

    @property
    def _spare_a_worker(self) -> int:
        held = self._held_bytes + self.runs * len(self.process_workers) * RESERVED_BYTES
        return max(0, self.memory - max(SMALLEST_CAP, held)) * 3 // 4 // self.runs // self.workers
