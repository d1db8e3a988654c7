import numpy as np
import pytest
from support import TINY, bytes_held, make_task, random_bases

from ooc.engine.errors import InputError
from ooc.engine.execute.steps import InTask
from ooc.engine.system.budget import Budget
from ooc.pathlets.gfa import TILE_BASES, check_graph, parse_gfa

TWO = "S\t1\tAACCG\nS\t2\tCCGTT\n"


def in_blocks(text, size):
    return (text[at : at + size] for at in range(0, len(text), size))


def column(table, name):
    return [value for batch in table.batches() for value in batch[name].to_pylist()]


def test_what_spades_writes_is_read(task):
    text = (
        b"H\tsp:Z:SPAdes\r\nS\t7\taacrg\tDP:f:2\tKC:i:9\r\nL\t7\t+\t7\t-\t*\nJ\t7\t+\t7\t-\t*\tSC:i:1\nP\tN\t7+;7-\t*"
    )
    segments, tiles, links = parse_gfa(task, in_blocks(text, 3), "g.gfa")
    assert (column(segments, "name"), column(tiles, "sequence"), column(links, "overlap")) == (["7"], ["AACNG"], [None])


def test_long_lines_are_never_held_whole(task):
    bases = random_bases(np.random.default_rng(0), 1001) * (20 * TINY.task_bytes // 1001)
    text = f"S\tbig\t{bases}\tLN:i:1\nP\tp\t{'big+,' * 500_000}\t*\nS\tsmall\tACGT\n".encode()
    with bytes_held() as held:
        segments, tiles, _ = parse_gfa(task, in_blocks(text, 2048), "g.gfa")
    assert held.peak < len(bases) // 4
    assert column(segments, "length") == [len(bases), 4]
    assert "".join(tile[:TILE_BASES] for tile in column(tiles, "sequence")) == bases + "ACGT"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "holds no GFA header and no segment"),
        (">EDGE_1\nACGT\n", "line 1: is not GFA.*not FASTA or FASTG"),
        ("H\tVN:Z:2.0\n", "line 1: this is GFA 2"),
        ("H\nS\t1\t*\n", r"line 2: the segment has \* in place"),
        ("S\t1\n", "line 1: a segment needs a name and a sequence"),
        ("S\t1\tAC!T\n", "line 1: base 3 is '!'"),
        (TWO + "L\t1\t+\t2\n", "line 3: a link needs"),
        (TWO + "L\t1\t+\t2\t+\t2M1I\n", "line 3: the overlap is '2M1I'"),
        (TWO + "L\t1\t+\t2\t+\t3M\nL\t1\t+\t%s'\t+\t3M\n", "line 4: there is no segment %s'"),
        (TWO + "L\t1\t+\t2\t+\t6M\n", "line 3: the overlap is longer than a segment"),
        (TWO + "S\t1\tA\n", "line 3: segment 1 is defined twice"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, text, cause):
    def read(task):
        segments, _, links = parse_gfa(task, [text.encode()], "g.gfa")
        check_graph(InTask(task), "g.gfa", segments, links)

    with pytest.raises(InputError, match=f"^g.gfa: {cause}"):
        make_task(tmp_path, Budget()).call(read)
