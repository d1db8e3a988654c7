import pytest

from ooc.engine.errors import InputError
from ooc.formats.fasta import store_genome
from ooc.limits.text import code_blocks


def parsed(task, text, block=1 << 10):
    codes, records, _ = store_genome(task, [text[at : at + block] for at in range(0, len(text), block)], "g.fa")
    letters = "".join("ACGTN"[code] for block in code_blocks(codes) for code in block)
    return letters, [tuple(row.values()) for batch in records.batches() for row in batch.to_pylist()]


@pytest.mark.parametrize("block", [1, 2, 5, 100])
def test_blocks_may_end_anywhere(task, block):
    text = b"\n>one a>b\r\nACgt\r\n\r\nRY n\n>empty\n>'two'\tx\nGG\nT\n>last"
    names = [(1, "one", 7), (2, "empty", 0), (3, "'two'", 3), (4, "last", 0)]
    assert parsed(task, text, block) == ("NACGTNNNNNGGTNN", names)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"", "g.fa: is empty"),
        (b">a\nNNN\n", "g.fa: holds no A, C, G or T"),
        (b"@read\nACGT\n+\nIIII\n", "g.fa: is not FASTA: it starts with '@'"),
        (b">a\nACGT\n>b\nAC\nGEL\n", "g.fa: record 2: base 4 is 'E'"),
        (b">a\nACGT>b\nAC\n", "g.fa: record 1: base 5 is '>'"),
    ],
)
def test_bad_input_is_named(task, text, message):
    with pytest.raises(InputError, match=message):
        parsed(task, text)
