"""Drawn molecules, and the tables that evenly spaced fragments of them would leave. A letter is an edge."""

import itertools
from collections import Counter
from dataclasses import replace
from statistics import NormalDist

import numpy as np
from support import make_task, stacked

from ooc.engine.sort.rows import make_rows, named, row_layout
from ooc.engine.storage.tables import write_table
from ooc.engine.system.budget import Budget
from ooc.graph.depth import COST_BITS, COST_UNITS, MANY, pack_molecules
from ooc.graph.tables import ANCHOR, EDGE_COPIES, EDGE_COPY, EDGES, LINKS, REPEAT, TRUSTED
from ooc.mapping import profiles
from ooc.mapping.inserts import FF
from ooc.mapping.pairs import group_pairs
from ooc.mapping.tables import EDGE_PROFILES, PATH_PAIRS, READ_PATHS, READ_PLACES

K, READ, DEPTH = 31, 100, 20
ANCHOR_KMERS, OTHER_KMERS = 2000, 30
_LONG_PATH = 1 << 61


class Sample:
    """`molecules` gives each path its depth, or is paths of DEPTH with spaces between. A capital is an anchor.

    An edge belongs to the deepest molecule that has it. `links` are further paths that no read takes, and
    `copies` are those that the model got wrong.
    """

    def __init__(self, molecules, kmers=(), insert=None, links="", shares=(), diploid=False, dispersion=0.0, copies=()):
        self.molecules = dict.fromkeys(molecules.split(), DEPTH) if isinstance(molecules, str) else molecules
        self.names = sorted(set("".join(self.molecules) + links) - {" "})
        self.edge = {name: 2 * id for id, name in enumerate(self.names)}
        self.kmers = {name: ANCHOR_KMERS if name.isupper() else OTHER_KMERS for name in self.names} | dict(kmers)
        self.insert, self.links, self.shares = insert, links, dict(shares)
        self.diploid, self.dispersion, self.copies = diploid, dispersion, dict(copies)

    def job(self, job):
        """The job of a stage after `thread`."""
        job = replace(job, budget=Budget())
        task = make_task(job.places.run, job.budget)

        def table(spec, rows):
            return write_table(task, spec, [np.array(rows, np.int64).reshape(-1, len(spec.columns))])

        paths = [*self.molecules, *self.links.split()]
        steps = {(self.edge[a], self.edge[b]) for path in paths for a, b in itertools.pairwise(path)}
        links = sorted({link for a, b in steps for link in ((a, b, K), (b ^ 1, a ^ 1, K))})
        copies, (reads, places), modes = table(EDGE_COPIES, [*self._copies()]), self._fragments(), self._modes()
        tables = {
            EDGE_COPIES.name: copies,
            EDGES.name: write_table(task, EDGES),
            LINKS.name: table(LINKS, links),
            READ_PATHS.name: table(READ_PATHS, reads),
            PATH_PAIRS.name: group_pairs(job, table(READ_PLACES, places), modes, copies)[0],
            EDGE_PROFILES.name: table(EDGE_PROFILES, self._profiles()),
        }
        facts = {"k": K, "read_length": READ, "longest_read": READ, "edges": len(self.names), "pair_modes": modes}
        return job.within("drawn", facts | {"libraries": [{"reads": 10**6, "bases": READ * 10**6}]}, tables)

    def spelt(self, edges):
        return "".join(self.names[edge >> 1] for edge in edges)

    def _modes(self):
        if not self.insert:
            return []
        mean, sd = self.insert, self.insert // 10
        sizes = {"mean": mean, "sd": sd, "low": mean - 3 * sd, "high": mean + 3 * sd}
        return [{"mode": 0, "library": 0, "orientation": FF, "share": 1.0, **sizes}]

    def _role(self, name):
        times = max(path.count(name) for path in [*self.molecules, name])
        sharing = sum(name in path for path in self.molecules) > 1 + self.diploid
        return ANCHOR if name.isupper() else REPEAT if times > 1 or sharing else TRUSTED

    def _copies(self):
        for id, name in enumerate(self.names):
            depth = sum(path.count(name) * own for path, own in self.molecules.items()) or 2
            level = max([own for path, own in self.molecules.items() if name in path] or [DEPTH]) * (1 + self.diploid)
            copies, kmers, role = self.copies.get(name, int(depth / level + 0.5)), self.kmers[name], self._role(name)
            costs = sum(12 * COST_UNITS << COST_BITS * other for other in range(MANY + 1) if other != min(copies, MANY))
            molecule = pack_molecules(np.array([level]), self.dispersion, 0, 0.01 * self.diploid)
            sizes = {"length": kmers + K, "kmers": kmers, "kmer_count": int(kmers * depth)}
            judged = {"costs": costs, "copies": copies, "role": role, "priority": role}
            yield make_rows(EDGE_COPY, id=id, molecule=molecule, **sizes, **judged)[0]

    def _profiles(self):
        for_each = [(self.edge[name] >> 1, np.array(reads)) for name, reads in sorted(self.shares.items())]
        rows = (make_rows(profiles.GROUP_READS, id=id, group=np.arange(len(own)), reads=own) for id, own in for_each)
        return stacked(map(profiles._packed, rows), len(EDGE_PROFILES.columns))

    def _fragments(self):
        """The rows of READ_PATHS and of READ_PLACES."""
        numbers, reads, pairs = {}, Counter(), []

        def place(path, starts, at):
            steps = [step for step in range(len(path)) if starts[step] < at + READ - K and starts[step + 1] > at]
            best, own = max(steps, key=lambda step: self._role(path[step])), path[steps[0] : steps[-1] + 1]
            number = _LONG_PATH | 2 * numbers.setdefault(own, len(numbers)) if len(own) > 1 else self.edge[own]
            reads[own] += 1
            return number, best - steps[0], self.edge[path[best]], at - starts[best], starts[best + 1] + K - at - READ

        for path, depth in self.molecules.items():
            starts = [0, *itertools.accumulate(self.kmers[name] for name in path)]
            last = starts[-1] + K - READ
            for count, at in enumerate(np.arange(0, last, (READ - K) * (1 + bool(self.insert)) / depth).astype(int)):
                first = place(path, starts, at)
                if self.insert:
                    size = int(
                        NormalDist(self.insert, self.insert // 10).inv_cdf((count * 0.618 + 0.3) % 1 * 0.998 + 0.001)
                    )
                    if at + size - READ <= last:
                        pairs.append((2 * len(pairs), 0, *first, *place(path, starts, at + size - READ)))
        steps = [
            (_LONG_PATH | 2 * number, step, self.edge[name], reads[path])
            for path, number in numbers.items()
            for step, name in enumerate(path)
        ]
        return steps, pairs


def columns_of(job, spec):
    """The named columns of a table of integers."""
    return named(row_layout(*spec.columns), stacked(job.table(spec).rows(*spec.columns), len(spec.columns)))
