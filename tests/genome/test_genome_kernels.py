"""The kernels of threading and filling against slow twins."""

import itertools
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from hypothesis import given
from hypothesis import strategies as st
from made_reads import interleaved, pairs_of, parts, spelt
from running import assemble
from support import make_task, rows

from ooc.dna.bases import CODES, reverse_complement
from ooc.engine.storage.tables import integer_spec, write_table
from ooc.engine.system.budget import Budget
from ooc.genome import filling, routes
from ooc.graph.paged_graph import write_paged_graph
from ooc.graph.tables import EDGES, LINKS
from ooc.mapping import inserts, seeds
from ooc.mapping.placing import PLACING_EDGE, PathFinder
from ooc.mapping.read_places import placed_batches
from ooc.reads.table import ReadBatch, ReadWriter
from ooc.thresholds.copies import MAX_VARIANT_INDEL

K = 21


def stored(folder, table):
    return [
        row
        for path in sorted((folder / "tables" / table).glob("*/*.parquet"))
        for row in pq.read_table(path).to_pylist()
    ]


def test_read_paths_equal_looking_up_every_kmer(tmp_path):
    genome = spelt("arbsrcsdrse", parts(0, r=30, s=25, a=400, b=15, c=300, d=9, e=400))
    pairs = pairs_of(genome, 30, length=120, errors=0)
    run = assemble(
        tmp_path / "run", interleaved=[interleaved(tmp_path, pairs)], k=K, min_count=1, trim=False, stop_after="thread"
    )
    edge_of = {
        strand[at : at + K + 1]: (2 * id + turned, at)
        for id, sequence in rows(run, "SELECT id, sequence FROM edges")
        for turned, strand in enumerate((sequence, reverse_complement(sequence)))
        for at in range(len(sequence) - K)
    }

    def either_way(path):
        return min(tuple(path), tuple(edge ^ 1 for edge in reversed(path)))

    places = ([edge_of[read[at : at + K + 1]] for at in range(len(read) - K)] for pair in pairs for read in pair)
    expected = Counter(either_way([edge for step, (edge, at) in enumerate(read) if not step * at]) for read in places)
    steps = itertools.groupby(stored(tmp_path / "run", "read_paths"), lambda row: (row["path"], row["reads"]))
    found = {either_way([row["edge"] for row in path]): reads for (_, reads), path in steps}
    assert found == {path: count for path, count in expected.items() if len(path) > 1}
    assert max(map(len, found)) >= 5


@given(st.integers(0, 10_000))
def test_the_route_search_finds_a_length_that_fits_and_says_if_it_is_the_only_one(seed):
    rng = np.random.default_rng(seed)
    to = np.where(rng.random((7, 4)) < 0.35, rng.integers(0, 7, (7, 4)), routes.NONE)
    advance, weight = rng.integers(5, 15, (7, 4)), rng.integers(5, 15, (7, 4))
    low, high, reached = 15, 40, {(0, 0)}
    for _ in range(8):
        reached |= {(to[n, w], d + advance[n, w]) for n, d in reached for w in range(4) if to[n, w] >= 0}
    lengths = {distance for node, distance in reached if node == 1 and low <= distance <= high}
    route, is_fixed = routes.find_route(np.hstack([np.arange(7)[:, None], to, advance, weight]), 0, 1, low, high)
    assert (route is None) == (not lengths)
    if lengths:
        assert {(node, distance) for _, node, distance in route.tolist()} <= reached
        assert route[-1, 1] == 1 and route[-1, 2] in lengths
        assert is_fixed == all(abs(length - route[-1, 2]) <= MAX_VARIANT_INDEL for length in lengths)


@given(st.text("AACN", min_size=1, max_size=80), st.integers(1, 6))
def test_the_local_graph_counts_each_kmer_and_its_next_base(text, length):
    codes = CODES[np.frombuffer(text.encode(), np.uint8)]
    nodes, node_at = np.empty((len(codes), len(routes.NODE)), np.int64), np.empty(len(codes), np.int64)
    count = filling._link_kmers(codes, length, np.full(256, routes.NONE, np.int64), nodes, node_at)
    ends = {text[at - length + 1 : at + 1]: at for at in range(length - 1, len(text))}
    ends = {kmer: at for kmer, at in ends.items() if "N" not in kmer}
    assert count == len(ends)
    for (kmer, at), base in itertools.product(ends.items(), range(2)):
        expected = sum(text.startswith(kmer + "AC"[base], start) for start in range(len(text)))
        assert nodes[node_at[at], routes.NODE.weight_0 + base] == expected


def test_insert_sizes_ignore_chimeras():
    rng = np.random.default_rng(0)
    sizes = np.concatenate([rng.normal(400, 30, 5000), rng.integers(1, 50_000, 200)]).astype(np.int64)
    orientations = np.where(np.arange(len(sizes)) < 5100, inserts.FR, inserts.FF)
    counted = inserts.histogram(0, orientations, sizes)
    (mode,) = inserts.modes_of(counted[np.lexsort(counted.T[2::-1])], None)
    assert (mode["orientation"], round(mode["mean"], -1), round(mode["sd"], -1)) == (inserts.FR, 400, 30)


def test_a_few_long_outward_pairs_are_mate_pairs_unless_chimeras_are_as_common():
    sizes = np.concatenate([np.full(900, 300), np.arange(3000, 3050), np.arange(3000, 3050)])
    for chimeras, expected in ((inserts.FR, [inserts.RF, inserts.FR]), (inserts.FF, [inserts.FR])):
        counted = inserts.histogram(0, np.repeat([inserts.FR, inserts.RF, chimeras], [900, 50, 50]), sizes)
        modes = inserts.modes_of(counted[np.lexsort(counted.T[2::-1])], None)
        assert [mode["orientation"] for mode in modes] == expected


def test_reads_with_ids_past_a_hundred_billion_are_placed(tmp_path):
    task, genome, first = make_task(tmp_path, Budget()), parts(1, a=500)["a"], 2 * 10**11
    edge = {
        "id": 0,
        "length": 500,
        "coverage": 1,
        "kmers": 500 - K,
        "kmer_count": 1 << 50,
        "start": 0,
        "sequence": genome,
    }
    edges = write_table(task, EDGES, [pa.RecordBatch.from_pylist([edge], EDGES.schema)])
    graph = write_paged_graph(
        task,
        PLACING_EDGE,
        write_table(task, integer_spec("length", "priority"), [np.array([[500, 3]])]),
        write_table(task, LINKS),
        edges,
        leads=True,
    )
    text, writer = genome[40:140] + reverse_complement(genome[300:400]), ReadWriter(task)
    writer.add_reads(ReadBatch(0, first, True, CODES[np.frombuffer(text.encode(), np.uint8)], np.array([0, 100, 200])))
    reads = writer.finish()
    seeding = seeds.Seeding(K + 1, 4, 3)
    part = seeds._index_part(task, seeds._seed_targets(task, (None, edges), seeding), seeding)
    hits = seeds.Hits(seeding, part, seeds._look_up_sorted(task, part, seeds._seed_reads(task, reads, seeding)))
    (placed,) = placed_batches(task, reads, hits, PathFinder(task, graph), K)
    assert (placed.reads.first, placed.places.tolist()) == (first, [[0, 0, 0, 40, 360], [1, 0, 1, 100, 300]])
